"""What the outside world may do to a command: stop it, or stop reading from it."""

import errno
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self, TextIO

import typer

# A shell reports a command that a signal ended by this plus the signal's number.
SIGNALLED = 128
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Interrupts:
    """Holds back Ctrl-C and SIGTERM, except where they are ``allowed``. A second one always acts.

    Either then raises KeyboardInterrupt, and the command exits with that signal's status.
    """

    def __init__(self) -> None:
        self._received: list[int] = []
        self._handlers: dict[int, Any] = {}
        self._is_allowed = False

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            heeded = [one for one in STOP_SIGNALS if signal.getsignal(one) != signal.SIG_IGN]
            self._handlers = {one: signal.signal(one, self._receive) for one in heeded}
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        if self._received and isinstance(error, KeyboardInterrupt):
            raise typer.Exit(SIGNALLED + self._received[0])

    @contextmanager
    def allowed(self) -> Iterator[None]:
        self._is_allowed = True
        try:
            if self._received:
                raise KeyboardInterrupt
            yield
        except Exception:
            # Compiled libraries may turn an interrupt into an error of their own.
            if self._received:
                raise KeyboardInterrupt from None
            raise
        finally:
            self._is_allowed = False

    def _receive(self, number: int, _: object) -> None:
        self._received.append(number)
        if self._is_allowed or len(self._received) > 1:
            raise KeyboardInterrupt


class _Pipe(io.FileIO):
    """Discards what its reader no longer wants, as after ``| head``."""

    _has_failed = False

    def write(self, content: Any, /) -> int:
        try:
            return len(content) if self._has_failed else super().write(content)
        except OSError as error:
            # Any other fault is raised once, and not again when the program ends.
            self._has_failed = True
            # Windows reports a closed pipe as EINVAL.
            if error.errno not in (errno.EPIPE, errno.EINVAL):
                raise
            return len(content)


def protect_output() -> None:
    """Have neither a closed pipe nor a letter that the code page lacks stop a command."""
    sys.stdout, sys.stderr = _protected(sys.stdout), _protected(sys.stderr)


def _protected(stream: TextIO | None) -> TextIO:
    if stream is None:  # It was closed before the program started.
        return io.TextIOWrapper(io.FileIO(os.devnull, "w"), "utf-8", "backslashreplace")
    if stream not in (sys.__stdout__, sys.__stderr__) or not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="backslashreplace")
    if stream.isatty():
        return stream
    # Without a buffer, which would write a line again if Ctrl-C came just after it was written.
    pipe = _Pipe(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=True)
