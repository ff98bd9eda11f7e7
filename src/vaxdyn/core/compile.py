"""The one way in which code is compiled: serial, free of the GIL, and safely cached."""

import functools
import hashlib
import inspect
import shutil
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core import event
from numba.core.codegen import get_host_cpu_features

from vaxdyn.core.files import cache_folder
from vaxdyn.core.progress import notify

Function = TypeVar("Function", bound=Callable[..., Any])

SECONDS_KEPT_UNUSED = 90 * 24 * 3600

_decorating = threading.Lock()


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function with Numba, which takes ``options`` such as ``inline="always"``.

    Numba's own cache notices a change to the function's file only. Here the cache is keyed on
    every source file in the function's folder, so a kernel may use nothing from outside it.
    """
    if function is None:
        return functools.partial(_compiled, options=options)
    return _compiled(function, options)


def _compiled(function: Function, options: dict[str, Any]) -> Function:
    _announce_compilation()
    folder = _cache_for(Path(inspect.getfile(function)).parent)
    options = {"nogil": True, "error_model": "numpy", "cache": folder is not None} | options
    # Numba reads this setting as it decorates. Put it back for the user's own functions.
    with _decorating:
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        try:
            dispatcher = numba.njit(**options)(function)
        finally:
            numba.config.CACHE_DIR = users_folder
    if hasattr(dispatcher, "_cache"):
        dispatcher._cache = _Forgiving(dispatcher._cache)
    return cast(Function, dispatcher)


@functools.cache
def _cache_for(sources: Path) -> Path | None:
    # Machines that share a home folder would otherwise race for Numba's file names.
    machine = [numba.__version__, get_host_cpu_name(), get_host_cpu_features()]
    digest = hashlib.sha256(repr(machine).encode())
    for source in [Path(__file__), *sorted(sources.rglob("*.py"))]:
        digest.update(source.read_bytes())
    folder = cache_folder() / "kernels" / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # This also marks the folder as in use.
        (folder / "used").touch()
    except OSError:
        return None
    for mark in folder.parent.glob("*/used"):
        with suppress(OSError):
            if time.time() - mark.stat().st_mtime > SECONDS_KEPT_UNUSED:
                shutil.rmtree(mark.parent)
    return folder


class _Forgiving:
    """Numba's cache, except that a damaged file or a full disk costs only a compilation."""

    def __init__(self, cache: Any) -> None:
        self._inner = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._inner.load_overload(*arguments)
        except Exception:  # Unpickling can raise anything.
            with suppress(OSError):
                self._inner.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):
            self._inner.save_overload(*arguments)


class _Announcer(event.Listener):
    """Numba reports a compilation only when the cache had nothing."""

    announced = False

    def on_start(self, happened: Any) -> None:
        function = happened.data["dispatcher"].py_func
        if self.announced or not function.__module__.startswith("vaxdyn."):
            return
        self.announced = True
        cached = _cache_for(Path(inspect.getfile(function)).parent) is not None
        notify(
            "Compiling the model for this machine. "
            + (
                "This happens once, and takes up to a minute."
                if cached
                else f"{cache_folder()} cannot be written, so this will happen on every run: "
                "set VAXDYN_CACHE to a folder that can."
            )
        )

    def on_end(self, happened: Any) -> None:
        pass


@functools.cache
def _announce_compilation() -> None:
    event.register("numba:compile", _Announcer())
