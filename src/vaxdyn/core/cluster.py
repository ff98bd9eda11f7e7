"""Sending parallel work to a Dask cluster instead of this machine's threads."""

import logging
import platform
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import ExitStack, contextmanager
from typing import Any

from vaxdyn.core import parallel, progress
from vaxdyn.core.errors import InputError, VaxdynError
from vaxdyn.core.version import VERSION

Scheduler = Any
"""An address such as ``tcp://host:8786``, a ``distributed.Client``, or None for threads."""

SECONDS_TO_CONNECT = 10
# Enough queued that a worker which joins later finds work at once.
LEAST_THREADS_ASSUMED = 16


@contextmanager
def running_on(scheduler: Scheduler) -> Iterator[None]:
    """Within this block, ``parallel_map`` and ``as_finished`` run on the cluster, if any."""
    if scheduler is None:
        yield
        return
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install the extra: pip install ".[cluster]" in the checkout.'
        ) from None
    with ExitStack() as stack:
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            stack.enter_context(_without_dasks_logs())
            client = stack.enter_context(_connected(str(scheduler)))
        address = client.scheduler.address if client.scheduler else "closed"
        try:
            with parallel.using(lambda: _Pool(client), _threads(client, address)):
                yield
        except distributed.KilledWorker:
            raise VaxdynError(
                f"Workers at {address} died repeatedly on one task. Check that they have vaxdyn "
                "installed and enough memory, and run the command again."
            ) from None
        except Exception as error:
            if not isinstance(error, CancelledError) and client.status == "running":
                raise
            raise VaxdynError(
                f"Lost the scheduler at {address}. Start it, and run the command again."
            ) from error


def _connected(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address, which reads like "
            "tcp://host:8786, or leave out --scheduler to run on this machine."
        ) from None


def _threads(client: Any, address: str) -> int:
    threads = sum(client.nthreads().values())
    if not threads:
        progress.notify(f"Waiting for a worker to join {address}.")
    return max(threads, LEAST_THREADS_ASSUMED)


class _Pool(Executor):
    """Checks the version in every task, since workers may join at any time."""

    def __init__(self, client: Any) -> None:
        self._inner = client.get_executor(pure=False)

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        return self._inner.submit(_with_version, VERSION, function, *arguments)


def _with_version(version: str, function: Callable[..., Any], *arguments: Any) -> Any:
    if version != VERSION:
        raise InputError(
            f"A worker on {platform.node()} has vaxdyn {VERSION}, and the command has {version}, "
            "which could give other numbers. Install the same version on every worker."
        )
    return function(*arguments)


@contextmanager
def _without_dasks_logs() -> Iterator[None]:
    """Dask logs tracebacks for the failures that get one plain message here."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)
