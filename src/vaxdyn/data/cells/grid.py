"""Cells under their headings, whatever kind of file they came from."""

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

    def take(self, rows: Ints | slice) -> "Grid":
        """A slice copies nothing."""
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])

    def texts(self, start: int, stop: int) -> list[list[str]]:
        """A few rows, cell by cell."""
        columns = [column.strings().to_pylist() for column in self.take(slice(start, stop)).columns]
        return [list(row) for row in zip(*columns, strict=True)]


def mixed_column(cells: Sequence[Any]) -> Column:
    """A column of Python values of any types."""
    numbers = [type(cell) is float or _is_number(cell) for cell in cells]
    texts = [cell if type(cell) is str else _text(cell) for cell in cells]
    return text_column(texts, np.array(numbers, bool))


def _is_number(cell: Any) -> bool:
    return not isinstance(cell, str | bool) and isinstance(cell, Real)


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell)
