"""Rows with more or fewer cells than there are headings."""

import math
import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from vaxdyn.core.errors import InputError
from vaxdyn.core.text import count_of
from vaxdyn.data.cells.column import key
from vaxdyn.data.cells.grid import Grid

PLACES_COMPARED = 30
ROWS_AROUND = COLUMNS_COMPARED = 60
COST_OF_A_MOVE = 1e-6
"""So that of two equal matches, the one that leaves the cells alone wins."""
CLEARLY_CLOSER = 0.7
_REMARKS = re.compile(r"note|comment|remark|flag|annotation|source|revis", re.IGNORECASE)


def check_ragged(
    grid: Grid,
    cell_counts: dict[int, int],
    source: str,
    expected: Collection[str],
    *,
    ends_cleanly: bool,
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
    if (line := _first_shifted(grid, short, cell_counts, width, expected)) is not None:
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
    grid: Grid, short: list[int], cell_counts: dict[int, int], width: int, expected: Collection[str]
) -> int | None:
    """The first short row that seems to have lost a cell in its middle.

    Some programs leave out the blank cells that end a row, which does no harm. Such a row goes on
    from the full ones near it. One that lost a column fits them better with its cells moved.
    """
    is_short = np.isin(grid.lines, short)
    if is_short.all():
        lacking = grid.headings[min(cell_counts[line] for line in short) : width]
        # A form may have been filled in with its last columns left out.
        known = set(map(key, expected))
        return None if all(_REMARKS.search(h) or key(h) in known for h in lacking) else short[0]
    changes = np.flatnonzero(np.diff(is_short))[:PLACES_COMPARED]
    as_it_stands, rearranged, worst = 0.0, 0.0, []
    for row in np.where(is_short[changes], changes, changes + 1):
        start, line = max(row - ROWS_AROUND, 0), int(grid.lines[row])
        first = max(cell_counts[line] - COLUMNS_COMPARED, 0)
        near = [cells[:width][first:] for cells in grid.texts(start, row + ROWS_AROUND)]
        full = [other for other, cut in zip(near, is_short[start:], strict=False) if not cut]
        matches = [matched(near[row - start], other) for other in full]
        own, best = min(m.as_it_stands for m in matches), min(m.rearranged for m in matches)
        as_it_stands, rearranged = as_it_stands + own, rearranged + best
        worst += [line] * (best < CLEARLY_CLOSER * own)
    return worst[0] if rearranged < CLEARLY_CLOSER * as_it_stands else None


class Match(NamedTuple):
    """How unlike another a row is, before and after its cells go to the likeliest columns."""

    as_it_stands: float
    rearranged: float
    moved: list[int]
    """The columns whose cells belong elsewhere."""


def matched(cells: list[str], others: list[str]) -> Match:
    """Numbers are unlike by their ratio, and a number is far from any text."""
    from scipy.optimize import linear_sum_assignment

    filled = np.flatnonzero([bool(cell.strip()) for cell in cells])
    own, other = (np.array(list(map(cell_size, row)), float) for row in (cells, others))
    own = own[filled, None]
    costs = np.fmin(np.abs(own - other), 1.0) * ~(np.isnan(own) & np.isnan(other))
    is_blank = np.array([not cell.strip() for cell in others])
    in_place = np.where(is_blank[filled], 0.0, costs[np.arange(len(filled)), filled])
    # A blank is no sign that a cell belongs there.
    costs[:, is_blank] = in_place[:, None]
    is_move = filled[:, None] != np.arange(len(others))
    rows, places = linear_sum_assignment(costs + COST_OF_A_MOVE * is_move)
    return Match(
        float(in_place.sum()), float(costs[rows, places].sum()), filled[places != filled].tolist()
    )


def cell_size(cell: str) -> float | None:
    """Roughly the logarithm of a number, whatever its locale."""
    found = re.fullmatch(r"-?(\d{1,3}(?:[,.\s'\u2019]\d{3})+|\d+)(?:[.,]\d*)?%?", cell.strip())
    return math.log1p(float(re.sub(r"\D", "", found[1])[:99])) if found else None
