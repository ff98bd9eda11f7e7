"""Rows with more or fewer cells than there are headings."""

import math
import re

import numpy as np
import pyarrow.compute as pc

from vaxdyn.core.errors import InputError
from vaxdyn.core.text import count_of
from vaxdyn.data.cells.grid import Grid

PLACES_COMPARED = 30
ROWS_AROUND = 60
CLEARLY_CLOSER = 0.7
_REMARKS = re.compile(r"note|comment|remark|flag|annotation", re.IGNORECASE)


def check_ragged(
    grid: Grid, cell_counts: dict[int, int], source: str, *, ends_cleanly: bool
) -> list[str]:
    """Refuse rows that do not fit under the headings. ``cell_counts`` has the suspects by line."""
    width = max(index for index, heading in enumerate(["?", *grid.headings]) if heading)
    lines = grid.lines[np.isin(grid.lines, list(cell_counts))].tolist()
    for line in lines:
        if cell_counts[line] > len(grid.headings):
            raise _too_many_cells(source, line, cell_counts[line], width, grid.delimiter)
    short = [line for line in lines if cell_counts[line] < width]
    if short == grid.lines[-1:].tolist() != [] and not ends_cleanly:
        raise InputError(
            f"{source}, line {short[0]}: the file stops in the middle of this row. "
            "Export it again, or delete the row."
        )
    for column in grid.columns[width:]:
        filled = pc.not_equal(pc.utf8_trim_whitespace(column.values), "").to_numpy()
        if filled.sum() > len(filled) / 2 and cell_counts:
            line = grid.lines[filled.argmax()]
            raise _too_many_cells(source, line, len(grid.headings), width, grid.delimiter)
    if not short:
        return []
    if (line := _first_shifted(grid, short, cell_counts, width)) is not None:
        raise InputError(
            f"{source}, line {line}: has {cell_counts[line]} cells under {width} headings, so its "
            "values may stand under the wrong ones. Put back the missing cells, even if blank."
        )
    return [
        f"{count_of(len(short), 'row')} had too few cells (first on line {short[0]}), and the "
        "last columns were taken to be blank there"
    ]


def _too_many_cells(source: str, line: int, count: int, width: int, sign: str | None) -> InputError:
    return InputError(
        f"{source}, line {line}: has {count} cells under {width} headings. Put quotation marks "
        f"around a name or number that contains {sign!r}, or give --delimiter."
    )


def _first_shifted(
    grid: Grid, short: list[int], cell_counts: dict[int, int], width: int
) -> int | None:
    """The first short row that seems to have lost a cell in its middle.

    Some programs leave out the blank cells that end a row, which does no harm. Such a row goes on
    from the full ones near it. One that lost a column fits them better once a gap is put back.
    """
    is_short = np.isin(grid.lines, short)
    if is_short.all():
        lacking = grid.headings[min(cell_counts[line] for line in short) : width]
        return None if all(map(_REMARKS.search, lacking)) else short[0]
    changes = np.flatnonzero(np.diff(is_short))[:PLACES_COMPARED]
    as_it_stands, with_gap, worst = 0.0, 0.0, []
    for row in np.where(is_short[changes], changes, changes + 1):
        count, line = cell_counts[grid.lines[row]], int(grid.lines[row])
        start = max(row - ROWS_AROUND, 0)
        near = [cells[:width] for cells in grid.texts(start, row + ROWS_AROUND)]
        cells = near[row - start][:count]
        full = [other for other, cut in zip(near, is_short[start:], strict=False) if not cut]
        # The last place for the gap is the end of the row.
        distances = [
            min(row_distance(cells, other[:gap] + other[gap + width - count :]) for other in full)
            for gap in range(max(count - ROWS_AROUND, 0), count + 1)
        ]
        as_it_stands, with_gap = as_it_stands + distances[-1], with_gap + min(distances)
        worst += [line] * (min(distances) < CLEARLY_CLOSER * distances[-1])
    return worst[0] if with_gap < CLEARLY_CLOSER * as_it_stands else None


def row_distance(cells: list[str], others: list[str]) -> float:
    """How unlike two rows are: numbers by their ratio, and a number is far from any text."""
    total = 0.0
    for cell, other in zip(cells, others, strict=True):
        sizes = [cell_size(cell), cell_size(other)]
        if not (cell.strip() and other.strip()) or cell == other:
            continue
        if sizes[0] is None or sizes[1] is None:
            total += 0.0 if sizes[0] is sizes[1] else 1.0
        else:
            total += min(abs(sizes[0] - sizes[1]), 1.0)
    return total


def cell_size(cell: str) -> float | None:
    """Roughly the logarithm of a number, whatever its locale."""
    found = re.fullmatch(r"-?(\d{1,3}(?:[,.\s'\u2019]\d{3})+|\d+)(?:[.,]\d*)?%?", cell.strip())
    return math.log1p(float(re.sub(r"\D", "", found[1])[:99])) if found else None
