"""Finding a recipe's files, reading each once, and filtering their rows."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from vaxdyn.core.arrays import Flags
from vaxdyn.core.errors import InputError, suggest
from vaxdyn.core.files import as_path, data_folder
from vaxdyn.core.text import listed
from vaxdyn.data import datasets
from vaxdyn.data.cells.column import tidy
from vaxdyn.data.reading import Reading
from vaxdyn.data.recipes.schema import Condition, Source
from vaxdyn.data.table import Table, read_table


@dataclass
class Files:
    folder: Path
    fallback: Reading
    """How to read a file where its source does not say."""
    paths: list[Path] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)
    _last: tuple[tuple[Path, Reading], Table] | None = None

    def table(self, name: str, source: Source) -> Table:
        path, reading = request = self._path(name), source.reading(self.fallback)
        # Sources that share a file usually follow each other, and older tables can be let go.
        if self._last is None or self._last[0] != request:
            self._last = None
            self._last = request, read_table(path, reading=reading, expect=source.headings)
        table = self._last[1]
        table.require(*source.headings, remedy="Correct the heading in the recipe.")
        self.paths.append(path)
        self.hashes[name] = table.hashes[path.name]
        return table

    def _path(self, name: str) -> Path:
        relative = as_path(name.replace("\\", "/"))
        folders = [self.folder, *filter(None, [data_folder()])]
        for folder in folders:
            if os.path.exists(folder / relative):  # noqa: PTH110 (it never raises)
                return folder / relative
        if relative.parent == Path(datasets.US_2021) and relative.name in datasets.HASHES:
            return datasets.us_2021_file(relative.name)
        places = listed([str(folder.absolute()) for folder in folders])
        remedy = "Put it there, or correct 'file' or 'folder'."
        if not name.isprintable():
            remedy = "Write the path with / in place of each backslash."
        raise InputError(f"no file {name!r} in {places}. {remedy}")


def filtered(table: Table, where: dict[str, Condition]) -> Table:
    for heading, condition in where.items():
        keep = np.ones(len(table), bool)
        if condition.among:
            keep &= _is_among(table, heading, condition.among, each_found=True)
        if condition.other_than:
            keep &= ~_is_among(table, heading, condition.other_than, each_found=False)
        table = table.rows(keep)
        if len(table) and (condition.min is not None or condition.max is not None):
            values = table.numbers(heading)
            low = -np.inf if condition.min is None else condition.min
            high = np.inf if condition.max is None else condition.max
            table = table.rows((values >= low) & (values <= high))
        if not len(table):
            raise InputError(f"no row of {table.name} meets the filter on '{heading}'. Widen it.")
    return table


def _is_among(table: Table, heading: str, wanted: list[str], *, each_found: bool) -> Flags:
    texts, rows = table.labels(heading)
    present = list(map(_comparable, texts))
    for value in wanted if each_found else ():
        if _comparable(value) not in present:
            raise InputError(
                f"no row of {table.name} has '{value}' under '{heading}'. {suggest(value, texts)}"
            )
    choices = set(map(_comparable, wanted))
    return np.array([text in choices for text in present], bool)[rows]


def _comparable(text: str) -> str | float:
    """So that 'ADMIN' matches 'Admin', and 10 matches '010' and '10.0'."""
    return float(text) if text.replace(".", "", 1).isdecimal() else tidy(text).casefold()
