"""Tables whose dates or regions are not yet in one column."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from vaxdyn.core.errors import InputError
from vaxdyn.core.text import listed
from vaxdyn.data.cells.calendar import possible_dates
from vaxdyn.data.cells.column import key, quoted, text_column
from vaxdyn.data.rows import seasons
from vaxdyn.data.shapes import across
from vaxdyn.data.table import Table

FIRST_MONTH, FIRST_WEEK = 7, 27
"""A season such as 2023-24 runs from July."""
_WEEK = re.compile(r"week|wk|woche|kw|semaine|semana", re.IGNORECASE)
_NO_REGION = re.compile(
    r"(?!(?-i:ID|NO|KW)$)(\w*_|object|f|row ?)?(id|index|n[or]\.?|#|unnamed: \d+|"
    r"((mmwr|epi|iso)[ _]?)?(year|quarter|month|week|day|jahr|monat|woche|kw)"
    r"([ _]?(no\.?|num(ber)?))?)",
    re.IGNORECASE,
)
"""Row numbers and parts of dates. In capitals, ID, NO and KW may be Idaho, Norway and Kuwait."""


def dates_down(table: Table) -> Table:
    """A table with dates across the top, given a column 'date'."""
    if not (labels := across.dates_across(table.grid)):
        raise InputError(f"{table.name}: has no dates across the top. Leave out --across.")
    return table.with_grid(across.stacked(table.grid, labels, "date", table.name))


def regions_down(table: Table, *, wanted: Collection[str], kept: Collection[str]) -> Table:
    """A table with regions across the top, given a column 'region'.

    They are the columns of numbers, but for those ``kept``. ``wanted`` names the quantities.
    """
    grid, others = table.grid, set(map(key, kept))
    spare = {at: name for at, name in enumerate(grid.headings) if name and key(name) not in others}
    if passed := list(filter(_NO_REGION.fullmatch, spare.values())):
        table.notes.append(
            f"{table.name}: took no region from {listed(list(map(quoted, passed)))}."
        )
    columns = [at for at, name in spare.items() if name not in passed and table.is_numeric(name)]
    if not columns:
        raise InputError(f"{table.name}: has no regions across the top. Leave out --across.")
    labels = across.regions_across(grid, columns, wanted)
    return table.with_grid(across.stacked(grid, labels, "region", table.name))


def headings_in(table: Table, name: str) -> list[str]:
    """The one heading for ``name``, or those that it joins, as in 'Year + Week'."""
    heading = table.heading_for(name)
    parts = [part.strip() for part in heading.split("+")]
    return parts if not table.has(name) and all(map(table.has, parts)) else [heading]


def with_joined_date(table: Table, name: str) -> Table:
    """Where a date is given as 'Year + Week' or 'Season + Month', a column under that name."""
    if len(parts := headings_in(table, name)) == 1:
        return table
    found: list[tuple[str, ...]] = [()]
    rows = np.zeros(len(table), np.int64)
    for part in parts:
        texts, codes = table.labels(part)
        rows, pairs = pd.factorize(rows * len(texts) + codes)
        found = [(*found[pair // len(texts)], texts[pair % len(texts)]) for pair in pairs]
    in_weeks = bool(_WEEK.search(parts[-1]))
    column = text_column([_date_text(cells, in_weeks) for cells in found]).take(rows)
    grid, heading = table.grid, table.heading_for(name)
    return table.with_grid(
        replace(
            grid,
            headings=[*grid.headings, heading],
            levels=[*grid.levels, (heading,)] if grid.levels else [],
            columns=[*grid.columns, column],
        )
    )


def _date_text(cells: tuple[str, ...], in_weeks: bool) -> str:
    year, part, *day = cells
    if not (year and part):
        return ""
    if seasons.spans_two_years(year):
        months = possible_dates(f"{part} 2000").values()
        number = int(part) if part.isdecimal() else next((day.month for day in months), 0)
        is_later = number < (FIRST_WEEK if in_weeks else FIRST_MONTH)
        year = str((seasons.first_year(year) or 0) + is_later)
    if in_weeks:
        return f"{year}-W{part.lstrip('Ww')}"
    return "-".join([year, part, *day])
