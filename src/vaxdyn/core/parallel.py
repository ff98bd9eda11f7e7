"""Independent pieces of work, spread over threads. Kernels release the GIL, so threads suffice."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import islice
from typing import NamedTuple, TypeVar

from vaxdyn.core import progress
from vaxdyn.core.errors import check_count
from vaxdyn.core.resources import available_cores

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

MOST_WORKERS = 1024
QUEUED_PER_WORKER = 2


class _Pools(NamedTuple):
    make: Callable[[], Executor]
    threads: int
    watch: Callable[[], None] = lambda: None


_elsewhere: ContextVar[_Pools | None] = ContextVar("pools", default=None)


@contextmanager
def using(
    make_pool: Callable[[], Executor], threads: int, watch: Callable[[], None]
) -> Iterator[None]:
    """Within this block, work goes to pools from ``make_pool``, so it must be picklable.

    ``watch`` is called while work is awaited, and raises if it can never finish.
    """
    token = _elsewhere.set(_Pools(make_pool, threads, watch))
    try:
        yield
    finally:
        _elsewhere.reset(token)


def worker_count(workers: int | None) -> int:
    """``workers``, checked, or the number of cores that this process may use."""
    if workers is None:
        return available_cores()
    return check_count("workers", workers, 1, MOST_WORKERS)


def as_finished(
    function: Callable[[Item], Outcome], items: Sequence[Item], *, workers: int | None, label: str
) -> Iterator[tuple[int, Outcome]]:
    """Yield ``(index, function(item))`` as each finishes, showing progress.

    Few items are queued at a time, so memory stays flat and Ctrl-C waits only for those that
    are running. Keep each item to a second or two.
    """
    threads = worker_count(workers)
    make_pool, threads, watch = _elsewhere.get() or _Pools(
        partial(ThreadPoolExecutor, threads), threads
    )
    waiting = enumerate(items)
    running: dict[Future[Outcome], int] = {}
    pool = make_pool()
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
                if running:
                    watch()
    finally:
        for future in running:
            future.cancel()
        pool.shutdown(wait=False)


def parallel_map(
    function: Callable[[Item], Outcome], items: Sequence[Item], *, workers: int | None, label: str
) -> list[Outcome]:
    """``[function(item) for item in items]``, in parallel."""
    outcomes = dict(as_finished(function, items, workers=workers, label=label))
    return [outcomes[index] for index in range(len(items))]
