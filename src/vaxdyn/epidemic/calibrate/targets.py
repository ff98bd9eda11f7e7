"""The figures to fit, matched to the days that a scenario simulates."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core.arrays import Flags, Floats
from vaxdyn.core.errors import InputError
from vaxdyn.core.text import count_of
from vaxdyn.epidemic.population.people import PER_100K
from vaxdyn.epidemic.scenario import records
from vaxdyn.epidemic.scenario.ages import years_of
from vaxdyn.epidemic.scenario.pyramid import people_by_age
from vaxdyn.epidemic.scenario.scenario import Scenario

# A month that is simulated for less than this says too little of the whole month.
LEAST_PART_OF_MONTH = 2 / 3

Monthly = dict[tuple[str, np.datetime64], float]
"""Counts per 100,000 people, by measure and month."""


@dataclass(frozen=True)
class Given:
    """Targets as they were read."""

    source: str
    monthly: Monthly
    coverage: pd.DataFrame
    """date, ages, dose, observed."""
    hashes: dict[str, str]
    notes: list[str]


class Months:
    """The calendar months of a scenario, with its burn-in."""

    def __init__(self, scenario: Scenario) -> None:
        dates = scenario.period.dates()[1:]
        self.months, self._starts, self._days = np.unique(
            dates.astype("M8[M]"), return_index=True, return_counts=True
        )
        self.lengths = (last_days(self.months) - self.months.astype("M8[D]")).astype(int) + 1
        self.are_usable: Flags = self._days >= LEAST_PART_OF_MONTH * self.lengths

    def rates(self, shares: Floats) -> Floats:
        """Daily shares from day 0, as counts per 100,000 people in each whole month."""
        sums = np.add.reduceat(shares[..., 1:], self._starts, axis=-1)
        return sums * PER_100K * self.lengths / self._days


@dataclass(frozen=True)
class Targets:
    calendar: Months
    monthly: dict[str, Floats]
    """By measure and month of the calendar. NaN is no target, and a measure with none is absent."""
    coverage: pd.DataFrame
    """date, ages, dose, observed, day, is_final."""
    notes: list[str]

    @property
    def leading(self) -> str | None:
        """The measure that transmission follows: the one nearest to infection."""
        return next(iter(self.monthly), None)


def last_days(months: Any) -> Any:
    return (months + np.timedelta64(1, "M")).astype("M8[D]") - np.timedelta64(1, "D")


def from_records(scenario: Scenario) -> Given:
    coverage = records.recorded_coverage(scenario)
    monthly, source = records.observed_by_month(scenario), scenario.origin.source
    if not monthly and coverage.table.empty:
        raise InputError(
            f"{source}: has no [records] to fit. Add them, or give a table with --targets."
        )
    return Given(source, monthly, coverage.table, coverage.hashes, coverage.notes)


def matched(given: Given, scenario: Scenario) -> Targets:
    """What lies outside the scenario's days is left out, with a note."""
    calendar, period = Months(scenario), scenario.period
    monthly = {}
    for measure in records.MONTHLY_MEASURES:
        values = np.array([given.monthly.get((measure, m), np.nan) for m in calendar.months])
        values[~calendar.are_usable] = np.nan
        if not np.isnan(values).all():
            if not np.nansum(values):
                raise InputError(
                    f"{given.source}: every target for {measure} is 0, which sets no rate. "
                    "Leave that measure out, or give months with some."
                )
            monthly[measure] = values

    coverage = given.coverage.assign(
        day=np.array([period.day_of(date.date()) for date in given.coverage["date"]], int)
    )
    coverage = coverage[coverage["day"].between(1, period.days)]
    if (most := coverage["dose"].max()) > len(scenario.vaccination.doses):
        raise InputError(
            f"{given.source}: has coverage of dose {most}, and the scenario has "
            f"{count_of(len(scenario.vaccination.doses), 'dose')}. Add the dose to "
            "vaccination.doses, or leave those targets out."
        )
    people = people_by_age(scenario.population)
    for band in coverage["ages"].unique():
        if not people[years_of(band)].any():
            raise InputError(
                f"{given.source}: has coverage at ages {band}, and population.age_percent has "
                "nobody of those ages. Widen the band, or leave those targets out."
            )
    coverage = coverage.sort_values(["ages", "dose", "date"]).reset_index(drop=True)
    coverage["is_final"] = ~coverage.duplicated(["ages", "dose"], keep="last")

    used = len(coverage) + sum(int(np.isfinite(values).sum()) for values in monthly.values())
    days = f"the simulated days, {period.date_of(1)} to {period.last_day}"
    if not used:
        raise InputError(
            f"{given.source}: has no target within {days}. Check the dates, or change [period]."
        )
    unused = len(given.monthly) + len(given.coverage) - used
    notes = [f"Left out {count_of(unused, 'target')} outside {days}."] if unused else []
    return Targets(calendar, monthly, coverage, [*given.notes, *notes])


def as_records(given: Given, name: str) -> dict[str, Any]:
    """A scenario's ``[records]``: all monthly targets, and coverage on its latest date."""
    values: dict[str, Any] = {"source": name}
    for (measure, month), count in sorted(given.monthly.items()):
        runs = values.setdefault(f"{measure}_per_100k", {})
        if (measure, month - np.timedelta64(1, "M")) not in given.monthly:
            runs[str(month)] = []
        runs[next(reversed(runs))].append(float(f"{count:.6g}"))
    if len(given.coverage):
        latest = given.coverage[given.coverage["date"] == given.coverage["date"].max()]
        day: datetime.date = latest["date"].max().date()
        values |= {"coverage_day": day, "coverage": {}}
        for row in latest.itertuples():
            values["coverage"].setdefault(row.ages, {})[str(row.dose)] = round(row.observed, 6)
    return values
