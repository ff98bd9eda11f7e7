"""Many quick replicates of several subjects, spread over threads."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import TypeVar

from vaxdyn.core.parallel import parallel_map

Outcome = TypeVar("Outcome")

PER_TASK = 20


def replicated(
    subjects: Sequence[Callable[[int], Outcome]], count: int, *, workers: int | None, label: str
) -> list[list[Outcome]]:
    """For each subject, its outcomes for the replicates from 0 to ``count - 1``."""
    batches = [range(count)[first : first + PER_TASK] for first in range(0, count, PER_TASK)]
    # Subjects differ in cost, so they take turns to keep the estimate of the time left steady.
    done = parallel_map(
        lambda task: [task[1](replicate) for replicate in task[0]],
        list(product(batches, subjects)),
        workers=workers,
        label=label,
    )
    return [
        [outcome for batch in done[place :: len(subjects)] for outcome in batch]
        for place in range(len(subjects))
    ]
