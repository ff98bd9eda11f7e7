"""Tables with a column for each date or region, turned into a row for each."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyarrow as pa

from vaxdyn.core.errors import InputError
from vaxdyn.core.text import count_of, listed
from vaxdyn.data import limits
from vaxdyn.data.cells.calendar import is_date
from vaxdyn.data.cells.column import Column, key, quoted, text_column
from vaxdyn.data.cells.grid import Grid
from vaxdyn.data.shapes.header import FEWEST_DATES_ACROSS

VALUE = "value"
"""The heading of the cells, if theirs said no more than the date or the region."""

_REMARK = re.compile(r"\s*([*†‡¹²³]+|\((prov|prel|rev|note)[^)]*\)|\(\w\)|\[.*\])$", re.IGNORECASE)
_WITH_A_YEAR = re.compile(r"20\d\d|\d/\d\d?/\d")

Labels = dict[int, str]
"""By column, the part of its heading that is a date or a region."""


def dates_across(grid: Grid) -> Labels:
    """Empty unless the table has dates across the top."""
    labels = {
        column: text
        for column in range(len(grid.columns))
        for part in grid.parts(column)
        for text in (_bare(part), part)
        if is_date(text)
    }
    return labels if len(set(labels.values())) >= FEWEST_DATES_ACROSS else {}


def _bare(heading: str) -> str:
    """R saves the heading 2021-01-10 as X2021.01.10, and databases as _2021_01_10."""
    return _REMARK.sub("", heading).lstrip("Xx_").replace("_", "-")


def regions_across(grid: Grid, columns: Collection[int], quantities: Collection[str]) -> Labels:
    """The region of each of ``columns``. In a heading of two rows, it is not the quantity."""
    keys = set(map(key, quantities))
    if any(len(grid.parts(column)) > 1 for column in columns):
        columns = [column for column in columns if len(grid.parts(column)) > 1]
    is_below = not any(key(grid.parts(column)[-1]) in keys for column in columns if grid.levels)
    return {column: grid.parts(column)[-1 if is_below else 0] for column in columns}


def stacked(grid: Grid, labels: Labels, name: str, source: str) -> Grid:
    """The labelled columns one below the other, beside a new column ``name`` of their labels."""
    found: dict[str, dict[str, int]] = defaultdict(dict)
    for column, label in labels.items():
        rest = [part for part in grid.parts(column) if label not in (part, _bare(part))]
        quantity = " ".join(rest) or VALUE
        if (first := found[quantity].setdefault(label, column)) != column:
            raise InputError(
                f"{source}: columns {first + 1} and {column + 1} are both headed "
                f"{quoted(grid.headings[column])}. Rename or delete one."
            )
    order, count = list(dict.fromkeys(labels.values())), len(grid.lines)
    limits.check_limit(source, count * len(order), limits.ROWS, f"rows, with one for each {name}")
    others = [column for column in range(len(grid.columns)) if column not in labels]
    headings = [grid.headings[column] for column in others]
    if name == "date" and headings[:1] == [""] and "region" not in map(key, headings):
        headings[0] = "region"
    rows, blank = np.tile(np.arange(count), len(order)), text_column([""] * count)
    columns = [grid.columns[column].take(rows) for column in others]
    columns.append(text_column(order).take(np.repeat(np.arange(len(order)), count)))
    for own in found.values():
        columns.append(_joined([grid.columns[own[at]] if at in own else blank for at in order]))
    examples = listed(list(map(quoted, order)), 2 if name == "date" else 8)
    note = (
        f"has {count_of(len(order), name)} across the top ({examples}), "
        f"and their cells were read as {listed(list(map(quoted, found)))}"
    )
    if name == "date" and (unread := list(filter(_WITH_A_YEAR.search, headings))):
        note += f". No date was found in {listed(list(map(quoted, unread)), 3)}"
    return replace(
        grid,
        headings=[*headings, name, *found],
        levels=[],
        columns=columns,
        lines=grid.lines[rows],
        notes=[*grid.notes, note],
    )


def _joined(columns: list[Column]) -> Column:
    texts = pa.chunked_array(
        [c for column in columns for c in column.strings().chunks], pa.string()
    )
    stored = [
        np.full(len(column.values), not column.is_text)
        if column.stored_as_number is None
        else column.stored_as_number
        for column in columns
    ]
    return Column(texts, np.concatenate(stored))
