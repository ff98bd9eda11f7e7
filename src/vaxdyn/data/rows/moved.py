"""Rows that lost a column, once a spreadsheet has saved the file and padded them with blanks.

A column then goes blank for good, just where the cells of others jump to its values.
"""

from collections.abc import Collection

import numpy as np
import pyarrow.compute as pc

from vaxdyn.core.errors import InputError
from vaxdyn.data.cells.calendar import is_date
from vaxdyn.data.shapes.ragged import CLEARLY_CLOSER, cell_size, matched
from vaxdyn.data.table import Table

FEWEST_ROWS_BEFORE = 4
JUMP = 4
"""Times the change from one row to the next."""
LEAST_JUMP = 0.1


def check_none_moved(table: Table, names: Collection[str]) -> None:
    """Refuse a table in which this seems to have happened to one of the columns ``names``."""
    grid, used = table.grid, set(map(table.find, names))
    is_used = [heading in used for heading in grid.headings]
    ends = set()
    for column, cell in enumerate(grid.texts(len(grid.lines) - 1, len(grid.lines))[0]):
        if cell.strip() or not grid.headings[column]:
            continue
        filled = np.flatnonzero(pc.not_equal(grid.columns[column].strings(), "").to_numpy())
        if len(filled) < FEWEST_ROWS_BEFORE or (row := filled[-1] + 1) in ends:
            continue
        ends.add(row)
        older, last, cells = grid.texts(row - 2, row + 1)
        labels = [
            (last[index], cells[index])
            for index in range(len(cells))
            if (index < column or is_used[index]) and cell_size(last[index]) is None
        ]
        if not all(a == b or is_date(a) for a, b in labels):
            continue
        match, step = matched(cells, last), matched(last, older).as_it_stands
        least = max(JUMP * step, match.rearranged / CLEARLY_CLOSER, LEAST_JUMP)
        moved = [grid.headings[index] for index in match.moved if is_used[index]]
        if moved and match.as_it_stands > least:
            raise InputError(
                f"{table.name}, {grid.line_word} {grid.lines[row]}: from here on "
                f"'{grid.headings[column]}' is blank, and '{moved[0]}' seems to hold the values "
                "of another column. Move them back."
            )
