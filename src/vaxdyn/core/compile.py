"""The one way in which code is compiled: serial, free of the GIL, and safely cached."""

import functools
import hashlib
import inspect
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event

from vaxdyn.core.files import cache_folder
from vaxdyn.core.progress import notify

Function = TypeVar("Function", bound=Callable[..., Any])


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
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    try:
        return cast(Function, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


@functools.cache
def _cache_for(sources: Path) -> Path | None:
    digest = hashlib.sha256(numba.__version__.encode())
    for source in [Path(__file__), *sorted(sources.rglob("*.py"))]:
        digest.update(source.read_bytes())
    folder = cache_folder() / "kernels" / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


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
