"""A column of dates, read in the one way that suits all of its cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vaxdyn.core.arrays import Dates, Ints
from vaxdyn.data.cells.calendar import TIME_OF_DAY, PossibleDates, possible_dates
from vaxdyn.data.cells.column import UNKNOWN, CellError, Column, distinct, quoted, tidy
from vaxdyn.data.reading import DATE_ORDERS

MONTHS = 12
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_NOTES = {
    "serial": "a spreadsheet's day number, counted from 1900",
    "iso week": "an ISO week",
    "week": "an ISO week",
    "month": "a month",
    "named month": "a month",
}


@dataclass(frozen=True)
class _Spelling:
    text: str
    row: int
    """The first row that is written so."""
    dates: PossibleDates


def parse_dates(
    column: Column, *, order: str | None, missing: Sequence[str]
) -> tuple[Dates, list[str]]:
    """The dates, with NaT for a blank, and notes on how any doubtful form was read."""
    spellings, rows = _spellings(column, missing)
    dated = [spelling for spelling in spellings if spelling.dates]
    _check_years_given(dated)
    chosen, notes = _order(dated, order)
    both = [spelling for spelling in dated if "week" in spelling.dates]
    period = "month" if all("month" in spelling.dates for spelling in both) else "week"

    days = np.full(len(spellings), np.datetime64("NaT", "D"))
    examples: dict[str, str] = {}
    for index, spelling in enumerate(spellings):
        if spelling.dates:
            way = next(
                (w for w in (chosen, period) if w in spelling.dates), next(iter(spelling.dates))
            )
            days[index] = spelling.dates[way]
            if way in _NOTES:
                note = f"{quoted(spelling.text)} was read as {_NOTES[way]}, dated {days[index]}"
                examples.setdefault(way, note)
    return days[rows], notes + list(examples.values())


def _spellings(column: Column, missing: Sequence[str]) -> tuple[list[_Spelling], Ints]:
    strings = column.strings()
    texts = pc.unique(strings)
    # Times of day are dropped first, as they could make every cell differ.
    days, of_text = distinct(pa.chunked_array([pc.replace_substring_regex(texts, TIME_OF_DAY, "")]))
    rows = of_text[pc.index_in(strings, texts).to_numpy()]
    first_rows = np.zeros(len(days), np.int64)
    first_rows[rows[::-1]] = np.arange(len(rows))[::-1]
    spellings = []
    for day, row in zip(days, first_rows.tolist(), strict=True):
        text = tidy(day)
        blank = text.casefold() in UNKNOWN or text in missing
        spellings.append(_Spelling(text, row, {} if blank else possible_dates(text)))
        if not (blank or spellings[-1].dates):
            raise CellError(row, f"{column.cell(row)} is not a date. Write it like 2021-03-14.")
    return spellings, rows


def _check_years_given(dated: list[_Spelling]) -> None:
    """A spreadsheet saves 10 January as 10-Jan, which could pass for January 2010."""
    months = [spelling for spelling in dated if "named month" in spelling.dates]
    years = {spelling.dates["named month"].year for spelling in months}
    short = [spelling for spelling in months if sum(map(str.isdigit, spelling.text)) == 2]
    if short and len(years) > 2 + len(months) / 4:
        raise CellError(
            short[0].row,
            f"{quoted(short[0].text)} seems to be a day without its year. Format the column to "
            "show years, and save it again.",
        )


def _order(dated: list[_Spelling], given: str | None) -> tuple[str, list[str]]:
    """The order of day, month and year in dates such as 01/02/03."""
    unordered = [spelling for spelling in dated if spelling.dates.keys() & _ORDER_NAMES]
    if not unordered:
        return "", []
    orders = _possible_orders(unordered, given)
    if given:
        return given, []
    _check_none_swapped(dated, unordered)

    notes = []
    if "ymd" in orders and len(orders) > 1:
        orders = _without_scattered(orders, unordered)
        example = unordered[0]
        notes = [
            f"{quoted(example.text)} was read as {example.dates[orders[0]]} (see --date-order)"
        ]
    for spelling in unordered:
        if len({spelling.dates[order] for order in orders}) > 1:
            options = (f"--date-order {order} for {spelling.dates[order]}" for order in orders)
            names = " or ".join(_ORDER_NAMES[order] for order in orders)
            raise CellError(
                spelling.row,
                f"{quoted(spelling.text)} is ambiguous, as all dates here can be read {names}. "
                f"Give {', or '.join(options)}.",
            )
    return orders[0], notes


def _possible_orders(unordered: list[_Spelling], given: str | None) -> list[str]:
    orders = [given] if given else list(DATE_ORDERS)
    reason = f"--date-order says {given}. Correct the date or the option"
    for spelling in unordered:
        left = [order for order in orders if order in spelling.dates]
        if not left:
            raise CellError(
                spelling.row,
                f"{quoted(spelling.text)} is no date when read {_ORDER_NAMES[orders[0]]}, "
                f"yet {reason}.",
            )
        if left[0] != orders[0] or (len(left) < len(orders) and not given):
            reason = f"{quoted(spelling.text)} must be read so. Write all dates in one order"
        orders = left
    return orders


def _without_scattered(orders: list[str], unordered: list[_Spelling]) -> list[str]:
    """Drop a reading that takes days for years, and so scatters the rows over decades."""
    years = {order: len({spelling.dates[order].year for spelling in unordered}) for order in orders}
    year_last = min(count for order, count in years.items() if order != "ymd")
    if years["ymd"] > year_last:
        return [order for order in orders if order != "ymd"]
    return ["ymd"] if years["ymd"] < year_last else orders


def _check_none_swapped(dated: list[_Spelling], unordered: list[_Spelling]) -> None:
    """A spreadsheet in the wrong locale converts the dates that it can, swapping day and month."""
    converted = [spelling for spelling in dated if spelling.dates.keys() & {"iso", "serial"}]
    if (
        len(converted) > 2
        and all(day.day <= MONTHS for spelling in converted for day in spelling.dates.values())
        and not any({"dmy", "mdy"} <= spelling.dates.keys() for spelling in unordered)
    ):
        raise CellError(
            converted[0].row,
            f"dates after the 12th of a month are text, as {quoted(unordered[0].text)}, and the "
            f"others are converted, as {quoted(converted[0].text)}, so a spreadsheet may have "
            "swapped day and month. Export them again, or give --date-order if they are right.",
        )
