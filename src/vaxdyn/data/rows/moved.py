"""Rows that lost a column, once a spreadsheet has saved the file and padded them with blanks.

A column then goes blank for good, just where the cells to its left jump to its values.
"""

from collections.abc import Collection

import numpy as np
import pyarrow.compute as pc

from vaxdyn.core.errors import InputError
from vaxdyn.data.cells.calendar import is_date
from vaxdyn.data.shapes.ragged import CLEARLY_CLOSER, cell_size, row_distance
from vaxdyn.data.table import Table

FEWEST_ROWS_BEFORE = 4
JUMP = 4
"""Times the change from one row to the next."""
LEAST_JUMP = 0.1


def check_none_moved(table: Table, names: Collection[str]) -> None:
    """Refuse a table in which this seems to have happened to one of the columns ``names``."""
    grid, used = table.grid, set(map(table.find, names))
    for column, cell in enumerate(grid.texts(len(grid.lines) - 1, len(grid.lines))[0]):
        if cell.strip() or column < 2 or not grid.headings[column]:
            continue
        filled = np.flatnonzero(pc.not_equal(grid.columns[column].strings(), "").to_numpy())
        if len(filled) < FEWEST_ROWS_BEFORE:
            continue
        row = filled[-1] + 1
        gap = _lost_column(*(texts[: column + 1] for texts in grid.texts(row - 2, row + 1)))
        if gap is not None and used.intersection(grid.headings[gap:column]):
            raise InputError(
                f"{table.name}, {grid.line_word} {grid.lines[row]}: from here on "
                f"'{grid.headings[column]}' is blank, and its values seem to stand one column to "
                "the left. Move them back."
            )


def _lost_column(*rows: list[str]) -> int | None:
    """Given the last two full rows and the next."""
    if len(rows) < 3:
        return None
    older, last, (*cells, _) = rows
    labels = [(a, b) for a, b in zip(last, cells, strict=False) if cell_size(a) is None]
    if not all(a == b or is_date(a) for a, b in labels):
        return None
    distances = [row_distance(cells, last[:gap] + last[gap + 1 :]) for gap in range(len(last))]
    least = max(JUMP * row_distance(last, older), min(distances) / CLEARLY_CLOSER, LEAST_JUMP)
    return int(np.argmin(distances)) if distances[-1] > least else None
