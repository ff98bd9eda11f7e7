"""Sending parallel work to a Dask cluster instead of this machine's threads."""

import logging
import pickle
import pkgutil
import platform
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from vaxdyn.core import parallel, progress
from vaxdyn.core.errors import InputError, VaxdynError
from vaxdyn.core.version import VERSION

Scheduler = Any
"""An address such as ``tcp://host:8786``, a ``distributed.Client``, or None for threads."""

SECONDS_TO_CONNECT = 10
SECONDS_BETWEEN_CHECKS = 5
SECONDS_TO_ANSWER = 60
# Enough queued that a worker which joins later finds work at once.
LEAST_THREADS_ASSUMED = 16

_INSTALL = f"Install vaxdyn {VERSION} for the scheduler and every worker, and start them again."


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
        cluster = _Cluster(client)
        try:
            cluster.check_installation()
            threads = max(cluster.threads(), LEAST_THREADS_ASSUMED)
            with parallel.using(lambda: _Pool(client), threads, cluster.watch):
                yield
        except distributed.KilledWorker:
            raise VaxdynError(
                f"Workers at {cluster.address} died repeatedly on one task. Check that they have "
                "enough memory, and run the command again."
            ) from None
        except Exception as error:
            if isinstance(error, ModuleNotFoundError) and error.name == "vaxdyn":
                raise InputError(
                    f"A worker at {cluster.address} has no vaxdyn. {_INSTALL}"
                ) from None
            lost = isinstance(error, CancelledError | distributed.comm.CommClosedError)
            if not lost and client.status == "running":
                raise
            raise VaxdynError(
                f"Lost the scheduler at {cluster.address}. Start it, and run the command again."
            ) from error


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    from distributed import Client
    from distributed.versions import VersionMismatchWarning

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", VersionMismatchWarning)
            client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except Exception as error:  # Dask has no class of its own for these.
        raise InputError(_why_not_connected(address, error)) from None
    if any(each.category is VersionMismatchWarning for each in caught):
        progress.notify(f"Note: Python or its libraries at {address} differ from the command's.")
    try:
        yield client
    finally:
        # A scheduler that is gone cannot be told, and that must not hide the real outcome.
        with suppress(OSError, CancelledError):
            client.close(timeout=SECONDS_TO_CONNECT)


def _why_not_connected(address: str, error: Exception) -> str:
    import dask.config

    tls = address.startswith("tls://")
    certificates = (
        "DASK_DISTRIBUTED__COMM__TLS__CA_FILE, DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT and "
        "DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY"
    )
    if tls and isinstance(error, TypeError):
        return f"{address} needs TLS certificates. Name their files in {certificates}."
    if tls:
        return (
            f"No TLS connection to {address} could be made ({' '.join(str(error).split())}). "
            f"Check the address, and the files named in {certificates}."
        )
    if dask.config.get("distributed.comm.require-encryption", None):
        return f"Dask's settings require encryption, and {address} has none. Begin it with tls://."
    return (
        f"No Dask scheduler answers at {address}. Check the address, which reads like "
        "tcp://host:8786, or leave out --scheduler to run on this machine."
    )


class _Cluster:
    """Asks the scheduler questions, so that no command waits in silence on a dead cluster."""

    def __init__(self, client: Any) -> None:
        self._client, self._checked, self._had_workers = client, time.monotonic(), True
        self.address = client.scheduler.address if client.scheduler else "a closed client"

    def check_installation(self) -> None:
        # A function of Python's own, since one of ours could not be unpickled without vaxdyn.
        try:
            self._client.run_on_scheduler(pkgutil.resolve_name, "vaxdyn:__version__")
        except ImportError:
            raise InputError(f"The scheduler at {self.address} has no vaxdyn. {_INSTALL}") from None

    def threads(self) -> int:
        from distributed.comm import CommClosedError

        try:
            threads = sum(self._client.nthreads(callback_timeout=SECONDS_TO_ANSWER).values())
        except OSError as error:
            raise CommClosedError from error
        if self._had_workers and not threads:
            progress.notify(f"Waiting for a worker to join {self.address}.")
        self._checked, self._had_workers = time.monotonic(), threads > 0
        return threads

    def watch(self) -> None:
        """Dask never finishes a task whose result was on its way when the scheduler died."""
        if self._client.status != "running":
            raise CancelledError
        if time.monotonic() - self._checked > SECONDS_BETWEEN_CHECKS:
            self.threads()


class _Pool(Executor):
    """Checks the installation in every task, since workers may join at any time."""

    def __init__(self, client: Any) -> None:
        self._inner = client.get_executor(pure=False)

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        import cloudpickle

        # A worker that cannot unpickle a task dies. So the unpickling is itself the task, and its
        # failure comes back as an ordinary error.
        return self._inner.submit(
            pickle.loads, pickle.dumps(_Task(cloudpickle.dumps((function, arguments))))
        )


class _Task:
    """Runs the pickled call when it is unpickled."""

    def __init__(self, call: bytes) -> None:
        self._call = call

    def __reduce__(self) -> tuple[Any, ...]:
        return _with_version, (VERSION, self._call)


def _with_version(version: str, call: bytes) -> Any:
    if version != VERSION:
        raise InputError(
            f"A worker on {platform.node()} has vaxdyn {VERSION}, and the command has {version}, "
            "which could give other numbers. Install the same version on every worker."
        )
    try:
        function, arguments = pickle.loads(call)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"A worker on {platform.node()} cannot load its task ({error}). "
            "Give every worker the same Python environment as the command."
        ) from None
    return function(*arguments)


@contextmanager
def _without_dasks_logs() -> Iterator[None]:
    """Dask and its event loop log tracebacks for the failures that get one plain message here."""
    # Dask gives some of the loggers below its own a level and a handler of theirs.
    noisy = ("distributed", "tornado", "asyncio")
    names = {*noisy, *logging.root.manager.loggerDict}
    loggers = [logging.getLogger(name) for name in names if name.partition(".")[0] in noisy]
    before = [(logger.handlers, logger.propagate) for logger in loggers]
    for logger in loggers:
        logger.handlers, logger.propagate = [logging.NullHandler()], False
    try:
        yield
    finally:
        for logger, (handlers, propagate) in zip(loggers, before, strict=True):
            logger.handlers, logger.propagate = handlers, propagate
