"""Bootstraps and Monte Carlo studies: many replicates of several subjects, such as regions."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain, product
from typing import TypeVar

from vaxdyn.core.parallel import parallel_map

Subject = TypeVar("Subject")
Draw = TypeVar("Draw")


def resample(
    draw: Callable[[Subject, range], Iterable[Draw]],
    subjects: Sequence[Subject],
    count: int,
    *,
    batch_size: int,
    workers: int | None,
    label: str,
) -> list[list[Draw]]:
    """For each subject, its draws from 0 to ``count - 1``, made a batch of numbers at a time.

    ``draw`` seeds itself from those numbers, so that the workers change no result.
    """
    batches = [range(count)[first : first + batch_size] for first in range(0, count, batch_size)]
    # Subjects differ in cost, so they take turns to keep the estimate of the time left steady.
    tasks = list(product(batches, subjects))
    done = parallel_map(partial(_drawn, draw), tasks, workers=workers, label=label)
    return [list(chain(*done[place :: len(subjects)])) for place in range(len(subjects))]


def _drawn(
    draw: Callable[[Subject, range], Iterable[Draw]], task: tuple[range, Subject]
) -> list[Draw]:
    return list(draw(task[1], task[0]))
