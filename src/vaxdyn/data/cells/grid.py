"""Cells under their headings, whatever kind of file they came from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from numbers import Real
from typing import Any

import numpy as np

from vaxdyn.core.arrays import Ints
from vaxdyn.data.cells.column import Column, text_column


@dataclass(frozen=True)
class Grid:
    headings: list[str]
    columns: list[Column]
    lines: Ints
    """Where each row stands in the file, counted from 1."""
    line_word: str = "row"
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    levels: list[tuple[str, ...]] = field(default_factory=list)
    """Where headings have several rows, the parts of each: ('Dose 1', 'North')."""
    heading_line: int = 0

    def parts(self, column: int) -> tuple[str, ...]:
        return self.levels[column] if self.levels else (self.headings[column],)

    def take(self, rows: Ints | slice) -> "Grid":
        """A slice copies nothing."""
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])

    def texts(self, start: int, stop: int) -> list[list[str]]:
        """A few rows, cell by cell."""
        columns = [column.strings().to_pylist() for column in self.take(slice(start, stop)).columns]
        return [list(row) for row in zip(*columns, strict=True)]


def joined_levels(levels: Sequence[Sequence[str]]) -> tuple[list[str], list[tuple[str, ...]]]:
    """The headings and levels of a grid, from each column's texts. Blanks and repeats go."""
    parts = [tuple(dict.fromkeys(filter(None, texts))) for texts in levels]
    return [" ".join(own) for own in parts], parts


def mixed_column(cells: Sequence[Any]) -> Column:
    """A column of Python values of any types."""
    numbers = [type(cell) is float or _is_number(cell) for cell in cells]
    texts = [cell if type(cell) is str else _text(cell) for cell in cells]
    return text_column(texts, np.array(numbers, bool))


def _is_number(cell: Any) -> bool:
    return not isinstance(cell, str | bool) and isinstance(cell, Real)


def _text(cell: Any) -> str:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    if isinstance(cell, date):
        # A time in UTC may turn out to be midnight somewhere else.
        return cell.isoformat()[: None if getattr(cell, "tzinfo", None) else 10]
    return str(cell)
