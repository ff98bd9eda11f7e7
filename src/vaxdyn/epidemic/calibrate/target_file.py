"""A user's table of targets, with a row for each figure or a column for each measure."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from vaxdyn.core.arrays import Dates
from vaxdyn.core.errors import InputError, suggest
from vaxdyn.data.cells.column import key
from vaxdyn.data.reading import Reading
from vaxdyn.data.table import Table, TableLike, read_table
from vaxdyn.epidemic.calibrate.targets import Given, Monthly, last_days
from vaxdyn.epidemic.population.people import PER_100K
from vaxdyn.epidemic.scenario.ages import band_of, is_band, years_of
from vaxdyn.epidemic.scenario.records import MONTHLY_MEASURES

MOST_TARGETS = 20_000
EXAMPLES = [*MONTHLY_MEASURES, "coverage_18-64_dose_1"]
_COUNT = re.compile(rf"({'|'.join(MONTHLY_MEASURES)})(per100k)?")
_COVERAGE = re.compile(r"coverage([0-9+-]+)dose([1-8])")


def read_targets(source: TableLike, reading: Reading | None) -> Given:
    reading = reading or Reading()
    if unused := sorted(reading.constants.keys() - {"population"}):
        raise InputError(f"reading: {unused[0]} has no meaning for targets. Leave it out.")
    if reading.population is not None and reading.population <= 0:
        raise InputError(f"population must be above 0, not {reading.population:g}.")
    table = read_table(source, reading=reading, expect=["measure", "month", "target", *EXAMPLES])
    if len(table) > MOST_TARGETS:
        raise InputError(
            f"{table.name}: has {len(table):,} rows, and the limit is {MOST_TARGETS:,}. "
            "Give one place, with one figure for each measure and month."
        )
    dates = _dates(table)
    monthly: Monthly = {}
    coverage: dict[tuple[np.datetime64, str, int], float] = {}
    first_rows: dict[object, int] = {}
    for row, column, measure, value in _figures(table):
        if found := _COUNT.fullmatch(_plain(measure)):
            target: object = (found[1], dates[row].astype("M8[M]"))
            population = None if found[2] else reading.population
            monthly[found[1], dates[row].astype("M8[M]")] = _rate(
                table, row, column, value, population
            )
        else:
            target = point = (dates[row], *_ages_and_dose(table, row, measure))
            if not 0 <= value <= 1:
                raise table.fault(
                    row, column, f"{value:g} is not a share. Give coverage as 0.73 or as 73%."
                )
            coverage[point] = value
        if first_rows.setdefault(target, row) != row:
            raise InputError(
                f"{table.place(row)}: repeats the {measure} of {table.line(first_rows[target])}. "
                "Give one place, and add up each month's counts in one row."
            )
    if not first_rows:
        raise InputError(f"{table.name}: every target is blank. Fill them in.")
    points = pd.DataFrame(
        [(*point, share) for point, share in coverage.items()],
        columns=["date", "ages", "dose", "observed"],
    ).astype({"date": "datetime64[s]", "ages": str, "dose": int, "observed": float})
    return Given(table.name, monthly, points, dict(table.hashes), table.notes)


def _plain(name: str) -> str:
    return key(name).replace("\N{EN DASH}", "-")


def _dates(table: Table) -> Dates:
    """A ``date`` is taken as it is. A ``month`` that names its first day stands for its last."""
    if not table.has("month") and table.has("date"):
        return table.dates("date")
    table.require("month")
    dates = table.dates("month")
    months = dates.astype("M8[M]")
    dates = np.where(dates == months, last_days(months), dates)
    exact = table.dates("date", blanks=True) if table.has("date") else dates
    return np.where(np.isnat(exact), dates, exact)


def _figures(table: Table) -> Iterator[tuple[int, str, str, float]]:
    """The row, column, measure and value of each figure that is not blank."""
    counts = not table.has("measure")
    if table.has("measure"):
        table.require("target")
        columns = {"target": table.text("measure")}
    else:
        names = dict.fromkeys([*table.reading.columns, *table.headings])
        known = [n for n in names if _COUNT.fullmatch(_plain(n)) or _COVERAGE.fullmatch(_plain(n))]
        if not known:
            table.require(
                "measure",
                remedy="Give the columns measure, month and target, or a column for each "
                f"measure, such as {', '.join(EXAMPLES)}. To point to one, use "
                "--column infections=HEADING.",
            )
        columns = {name: np.full(len(table), name, object) for name in known}
        read = {table.find(name) for name in [*known, "month", "date"]}
        table.notes.extend(
            f"{table.name}: column '{heading}' is not a measure, and is not fitted."
            for heading in table.headings
            if heading not in read
        )
    for column, measures in columns.items():
        values = table.numbers(column, counts=counts and not _COVERAGE.match(_plain(column)))
        for row in np.flatnonzero(~np.isnan(values)):
            yield int(row), column, measures[row], float(values[row])


def _rate(table: Table, row: int, column: str, value: float, population: float | None) -> float:
    rate = value * PER_100K / population if population else value
    if value < 0:
        raise table.fault(row, column, f"{value:g} is below zero. Correct it, or leave it blank.")
    if rate > PER_100K:
        remedy = (
            "is more than all the people. Check --population."
            if population
            else "is too many for a month's count per 100,000 people. If these are whole "
            "counts, give the number of people with --population."
        )
        raise table.fault(row, column, f"{value:,.0f} {remedy}")
    return rate


def _ages_and_dose(table: Table, row: int, measure: str) -> tuple[str, int]:
    found = _COVERAGE.fullmatch(_plain(measure))
    if found and is_band(found[1]):
        return band_of(years_of(found[1])), int(found[2])
    cause = f"'{measure[:60]}' is not a measure. {suggest(measure, EXAMPLES)}"
    if table.has("measure"):
        raise table.fault(row, "measure", cause)
    raise InputError(f"{table.name}: the heading {cause}")
