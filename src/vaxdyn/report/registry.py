"""Which report belongs to which result: the one way up from the models.

A result's ``kind`` is its command, and names its folder here: ``groups fit`` has ``groups/fit/``.
In that folder, ``summary.py`` has ``summary(result)`` and ``page.py`` has ``page(result)``. Both
are imported on demand, so that Matplotlib loads only when something is drawn.
"""

from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from vaxdyn.core.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from vaxdyn.report.blocks import Page


def summary(result: Result) -> str:
    return _module(result.kind, "summary").summary(result)


def page(result: Result) -> "Page":
    return _module(result.kind, "page").page(result)


def figure(result: Result, name: str | None) -> "Figure":
    return _module("render").figure(page(result), name)


def write(result: Result, folder: Path) -> None:
    _module("render").write(page(result), result.run, folder)


def notebook_view(result: Result, table_names: list[str]) -> str:
    return _module("render").notebook_view(page(result), table_names)


def _module(*parts: str) -> ModuleType:
    return import_module(".".join(["vaxdyn.report", *parts]).replace(" ", "."))
