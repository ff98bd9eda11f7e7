"""A lock that is held for the length of a command, and that no kill leaves behind."""

import errno
import sys
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from vaxdyn.core.progress import notify

SECONDS_BETWEEN_BEATS = 1.0
MISSED_BEATS = 5
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)


class Busy(Exception):
    """Another process holds the lock."""


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """The system's lock on a file, or a heartbeat beside it where the file system has none."""
    if not _can_lock(path):
        with _heartbeat(path.with_suffix(".heartbeat")):
            yield
        return
    lock = filelock.FileLock(path, timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise Busy from None
    try:
        yield
    finally:
        lock.release()


def _can_lock(path: Path) -> bool:
    """Asked here, since filelock would fall back on a file that outlives a killed process."""
    if sys.platform == "win32":
        return True
    import fcntl

    with path.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _NO_LOCKS
    return True


@contextmanager
def _heartbeat(path: Path) -> Iterator[None]:
    """The holder rewrites the file every second. Watching it needs no clock that nodes share."""
    notify(f"{path.parent} cannot be locked on this file system, so a heartbeat file stands in.")
    if (seen := _read(path)) is not None:
        for _ in range(MISSED_BEATS):
            time.sleep(SECONDS_BETWEEN_BEATS)
            if _read(path) not in (seen, None):
                raise Busy
        path.unlink(missing_ok=True)
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        raise Busy from None
    stopped = threading.Event()

    def beat() -> None:
        while not stopped.wait(SECONDS_BETWEEN_BEATS):
            with suppress(OSError):
                path.write_text(uuid.uuid4().hex)

    beating = threading.Thread(target=beat, daemon=True)
    beating.start()
    try:
        yield
    finally:
        stopped.set()
        beating.join()
        path.unlink(missing_ok=True)


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
