"""Sending parallel work to a Dask cluster instead of this machine's threads."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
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
            threads = max(_checked_threads(client, address), LEAST_THREADS_ASSUMED)
            with parallel.using(lambda: client.get_executor(pure=False), threads):
                yield
        except distributed.KilledWorker:
            raise VaxdynError(
                f"Workers at {address} died repeatedly on one task. Give them more memory, and "
                "run the command again."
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


def _checked_threads(client: Any, address: str) -> int:
    """The cluster's threads. Another version of vaxdyn there could give other numbers."""

    def version() -> str:
        # Defined here so that it is sent by value, and runs where vaxdyn is missing too.
        from importlib import metadata

        try:
            return metadata.version("vaxdyn")
        except metadata.PackageNotFoundError:
            return "none"

    versions = client.run(version)
    if not versions:
        progress.notify(f"Waiting for a worker to join {address}.")
    for worker, found in versions.items():
        if found != VERSION:
            raise InputError(
                f"The worker {worker} has vaxdyn version {found}, and this machine has {VERSION}. "
                "Install the same version on every worker."
            )
    return sum(client.nthreads().values())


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
