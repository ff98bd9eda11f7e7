"""Independent pieces of work, spread over threads. Kernels release the GIL, so threads suffice."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

from vaxdyn.core import progress
from vaxdyn.core.errors import check_count

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

MOST_WORKERS = 1024
QUEUED_PER_WORKER = 2


def worker_count(workers: int | None) -> int:
    """``workers``, checked, or the number of cores that this process may use."""
    if workers is not None:
        return check_count("workers", workers, 1, MOST_WORKERS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def as_finished(
    function: Callable[[Item], Outcome], items: Sequence[Item], *, workers: int | None, label: str
) -> Iterator[tuple[int, Outcome]]:
    """Yield ``(index, function(item))`` as each finishes, showing progress.

    Few items are queued at a time, so memory stays flat and Ctrl-C waits only for those that
    are running. Keep each item to a second or two.
    """
    threads = worker_count(workers)
    waiting = enumerate(items)
    running: dict[Future[Outcome], int] = {}
    pool = ThreadPoolExecutor(threads)
    try:
        with progress.task(label, len(items)) as advance:
            while True:
                for index, item in islice(waiting, QUEUED_PER_WORKER * threads - len(running)):
                    running[pool.submit(function, item)] = index
                if not running:
                    return
                # Without a timeout, Windows does not deliver Ctrl-C.
                for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
                    advance(1)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def parallel_map(
    function: Callable[[Item], Outcome], items: Sequence[Item], *, workers: int | None, label: str
) -> list[Outcome]:
    """``[function(item) for item in items]``, in parallel."""
    outcomes = dict(as_finished(function, items, workers=workers, label=label))
    return [outcomes[index] for index in range(len(items))]
