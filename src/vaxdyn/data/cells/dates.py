"""A column of dates, read in the one way that suits all of its cells."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from vaxdyn.core.arrays import Dates, Flags, Ints
from vaxdyn.data.cells.calendar import (
    TIME_OF_DAY,
    WEEK_BEGINNING,
    is_date,
    possible_dates,
)
from vaxdyn.data.cells.column import UNKNOWN, CellError, Column, distinct, encoded, quoted, tidy
from vaxdyn.data.cells.date_order import Spelling, date_order
from vaxdyn.data.reading import Reading

_NOTES = {
    "serial": "a spreadsheet's day number, counted from 1900",
    "named week": "{week}",
    "week": "{week}",
    "month": "a month",
    "named month": "a month",
    "quarter": "a quarter",
}
_WEEK_HEADING = re.compile(r"week|wk|woche|kw|semaine|semana|settimana", re.IGNORECASE)
_MONTH_HEADING = re.compile(r"month|monat|mois|\bmes", re.IGNORECASE)
_MMWR_HEADING = re.compile(r"mmwr|epi[ _-]?w", re.IGNORECASE)
# Seconds or milliseconds since 1970, from 2001 to 2033, as JSON and OData often have them.
_UNIX_TIME = r"^(?:/Date\()?(1\d{9})(?:\d{3})?(?:(?:\+0000)?\)/)?$"
_NEAR_MIDNIGHT_UTC = r"[T ](?P<hour>22|23|00):00(?::00(?:\.0+)?)? ?(?:Z|UTC|\+00(?::?00)?)$"
LOCAL_MIDNIGHTS = ({22, 23}, {23, 0})
"""The hours, in UTC, of midnight in summer and in winter in central and in western Europe."""


def parse_dates(column: Column, heading: str, reading: Reading) -> tuple[Dates, list[str]]:
    """The dates, with NaT for a blank, and notes on how any doubtful form was read."""
    texts, rows, is_late, notes = _without_times(column)
    spellings, mmwr = _spellings(column, texts, rows, heading, reading)
    dated = [spelling for spelling in spellings if spelling.dates]
    _check_years_given(dated)
    order, order_notes = date_order(dated, reading.date_order)
    period = _period(dated, heading, reading.periods)
    week = "an MMWR week" if mmwr else "an ISO week"

    days = np.full(len(spellings), np.datetime64("NaT", "D"))
    examples: dict[str, str] = {}
    for index, spelling in enumerate(spellings):
        if spelling.dates:
            way = next(way for way in (order, period, *spelling.dates) if way in spelling.dates)
            days[index] = spelling.dates[way]
            if way in _NOTES or WEEK_BEGINNING.match(spelling.text.lower()):
                kind = _NOTES.get(way, "a week").format(week=week)
                option = " (see --periods)" if way.endswith("week") else ""
                note = f"{quoted(spelling.text)} was read as {kind}, dated {days[index]}{option}"
                examples.setdefault(way, note)
    days = days[rows]
    days[is_late] += np.timedelta64(1, "D")
    return days, [*notes, *order_notes, *examples.values()]


def _without_times(column: Column) -> tuple[list[str], Ints, Flags, list[str]]:
    """The different days as written, each row's, and the rows that belong to the day after.

    Times could make every cell differ.
    """
    texts, rows = encoded(column.strings())
    notes = []
    if pc.any(is_unix := pc.match_substring_regex(texts, _UNIX_TIME)).as_py():
        seconds = pc.if_else(is_unix, pc.replace_substring_regex(texts, _UNIX_TIME, r"\1"), "0")
        times = pc.binary_join_element_wise(
            seconds.cast(pa.int64()).cast(pa.timestamp("s")).cast(pa.string()), "Z", ""
        )
        texts = pc.if_else(is_unix, times, texts)
        notes.append("long numbers were read as times since 1970, in UTC")
    days = pc.replace_substring_regex(texts, TIME_OF_DAY, "")
    if (is_late := _late_evenings(texts)).any():
        notes.append("times in UTC that follow summer time were read as local midnight")
    spellings, of_text = distinct(pa.chunked_array([days]))
    return spellings, of_text[rows], is_late[rows], notes


def _late_evenings(texts: pa.Array) -> Flags:
    """The times that are the next day's midnight, if all are midnight in one place."""
    found = pc.extract_regex(texts, _NEAR_MIDNIGHT_UTC)
    hours = pc.struct_field(found, "hour").cast(pa.int64())
    has_others = pc.any(pc.and_(found.is_null(), pc.not_equal(texts, ""))).as_py()
    if has_others or set(hours.drop_null().unique().to_pylist()) not in LOCAL_MIDNIGHTS:
        return np.zeros(len(texts), bool)
    return hours.fill_null(0).to_numpy() > 0


def _spellings(
    column: Column, texts: list[str], rows: Ints, heading: str, reading: Reading
) -> tuple[list[Spelling], bool]:
    """What each text can mean, and whether weeks were counted as MMWR weeks."""
    first_rows = np.zeros(len(texts), np.int64)
    first_rows[rows[::-1]] = np.arange(len(rows))[::-1]
    # Without a word on it, weeks are ISO's unless one of them exists only among MMWR's.
    systems = [reading.periods == "mmwr"] if reading.periods else [False, True]
    for mmwr in systems[::-1] if _MMWR_HEADING.search(heading) else systems:
        spellings = []
        for text, row in zip(map(tidy, texts), first_rows.tolist(), strict=True):
            blank = text.casefold() in UNKNOWN or text in reading.missing
            spellings.append(Spelling(text, row, {} if blank else possible_dates(text, mmwr=mmwr)))
            if not (blank or spellings[-1].dates):
                break
        else:
            return spellings, mmwr
    if is_date(text):
        cause = "is a week that its year lacks, counted as the others are. Correct it or --periods."
    elif re.search(r"w\D{0,4}53\b", text, re.IGNORECASE):
        cause = "is a week that its year lacks. Give it the year in which that week began."
    else:
        cause = "is not a date. Write it like 2021-03-14."
    raise CellError(row, f"{column.cell(row)} {cause}")


def _period(dated: list[Spelling], heading: str, given: str | None) -> str:
    """Whether 2021-05 is a 'month' or a 'week'."""
    both = [spelling for spelling in dated if "week" in spelling.dates]
    weeks_only = [spelling for spelling in both if "month" not in spelling.dates]
    if given == "month" and weeks_only:
        cause = "is not a month. Correct it or --periods."
        raise CellError(weeks_only[0].row, f"{quoted(weeks_only[0].text)} {cause}")
    if given or not both:
        return "month" if given == "month" else "week"
    compact = [spelling for spelling in both if spelling.text[:6].isdecimal()]
    if compact and all(possible_dates(f"20{spelling.text[:6]}") for spelling in compact):
        raise CellError(
            compact[0].row,
            f"{quoted(compact[0].text)} is ambiguous: it could be a day with a year of two "
            "digits. Write the year in full, or give --periods iso, mmwr or month.",
        )
    if weeks_only:
        return "week"
    # Weeks would not stop at 12 and go on in the next year, whatever the heading says.
    if len({spelling.dates["month"].year for spelling in both}) > 1:
        return "month"
    if _WEEK_HEADING.search(heading):
        return "week"
    if compact and not _MONTH_HEADING.search(heading):
        raise CellError(
            compact[0].row,
            f"{quoted(compact[0].text)} is ambiguous, as all dates here can be weeks or months. "
            "Give --periods iso, --periods mmwr or --periods month.",
        )
    return "month"


def _check_years_given(dated: list[Spelling]) -> None:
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
