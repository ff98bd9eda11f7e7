"""One region of a fit, as the decision types of a scenario's adults."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core.errors import InputError, suggest
from vaxdyn.core.files import PathLike, as_path, sha256
from vaxdyn.core.text import listed
from vaxdyn.data.campaign import ONLY_REGION
from vaxdyn.data.regions.matching import Regions
from vaxdyn.epidemic.scenario.ages import band_of, years_of
from vaxdyn.epidemic.scenario.scenario import Scenario
from vaxdyn.planning.second_dose import with_own_second_dose
from vaxdyn.uptake.fit.result import FitResult
from vaxdyn.uptake.model.variants import DELAY_WEEKS, DELAYED_SUPPLY

WEEK = 7
RECENT_DAYS = 28
TABLES_USED = ("estimates", "parameters", "fitted", "refits")
_SAME_NAMES = ("rationalists", "benefit", "concern", "case_weight", "death_weight", "sigma")


@dataclass(frozen=True, eq=False)
class Region:
    name: str
    estimate: dict[str, Any]
    """Its row of the fit's ``estimates``."""
    parameters: dict[str, float]
    refits: pd.DataFrame
    rows: pd.DataFrame
    """Its rows of the fit's ``fitted``."""
    settings: dict[str, Any]
    simulated: bool
    hashes: dict[str, str]

    @classmethod
    def of(cls, fit: FitResult | PathLike, name: str | None) -> "Region":
        source, hashes = "The fit", {}
        if not isinstance(fit, FitResult):
            source, fit = str(fit), FitResult.load(fit)
            files = (as_path(source) / f"{table}.csv" for table in TABLES_USED)
            hashes = {file.name: sha256(file.read_bytes()) for file in files}
        found = _find(name, list(fit.estimates["region"]), source)
        estimates, parameters, rows, refits = (
            table[table["region"] == found].drop(columns="region")
            for table in (getattr(fit, table) for table in TABLES_USED)
        )
        estimate = estimates.to_dict("records")[0]
        if parameters.empty:
            raise InputError(f"{source}: {found}: {estimate['warnings']} Choose another --region.")
        return cls(
            name=found,
            estimate=estimate,
            parameters=dict(zip(parameters["parameter"], parameters["estimate"], strict=True)),
            refits=refits.drop(columns="refit").sort_values("rationalists", kind="stable"),
            rows=rows,
            settings=fit.run.settings,
            simulated=fit.run.facts["simulated"],
            hashes=fit.run.inputs | hashes,
        )

    @property
    def label(self) -> str:
        """For sentences: a table without a column of regions gives its one region no real name."""
        return "the region" if self.name == ONLY_REGION else self.name

    @property
    def first_day(self) -> datetime.date:
        """A row counts up to the end of its date, so the model's time starts the morning after."""
        return self.rows["date"].iloc[0].date() + datetime.timedelta(1)

    @property
    def has_supply(self) -> bool:
        return bool(self.rows["deliveries"].notna().all())

    def draws(self, count: int) -> list[dict[str, float]]:
        """Refits at even steps through the share of rationalists, so that a few span them all."""
        places = ((np.arange(count) + 0.5) / count * len(self.refits)).astype(int)
        return [self.parameters | row for row in self.refits.iloc[places].to_dict("records")]

    def open_to_all_adults(self, base: Scenario) -> Scenario:
        """The fit knows no ages: its slow start comes from supply. So no adult waits their turn."""
        period, adult = base.period, base.population.adult_age_years
        if not 1 <= period.day_of(self.first_day) <= period.days:
            raise InputError(
                f"{base.name}: runs from {period.date_of(1)} to {period.last_day}, and the fit of "
                f"{self.label} begins on {self.first_day}. Give a scenario for those dates: "
                "'vaxdyn init georgia' writes one to edit."
            )
        changes, day = {}, self.first_day
        for number, dose in enumerate(base.vaccination.doses[:2], 1):
            day += datetime.timedelta(dose.interval_days)
            for years in map(years_of, dose.uptake):
                if adults := range(max(years.start, adult), years.stop):
                    changes[f"vaccination.doses.{number}.uptake.{band_of(adults)}.first_day"] = day
        return with_own_second_dose(base).changed(changes)

    def decision_types(self, point: Mapping[str, float], base: Scenario) -> dict[str, Any]:
        """The scenario's table for one set of the fit's parameters."""
        refusers = min(point["refusers"], 1 - point["rationalists"])
        table: dict[str, Any] = {name: point[name] for name in _SAME_NAMES} | {
            "first_day": self.first_day,
            "refusers": refusers,
            "kappa_per_week": point["kappa"],
            "start_coverage": min(point["start_coverage"], 1 - refusers),
            "concern_exponent": self.estimate["concern_exponent"],
        }
        if base.decision_types:
            table |= base.decision_types.model_dump(
                include={"household_weight", "cases_per_infection"}
            )
        if self.has_supply:
            table["supply"] = self._supply(base.period.last_day)
        if announced := self.settings["policy_dates"].get(self.name):
            table["policy"] = {
                "first_day": pd.Timestamp(announced).date() + datetime.timedelta(1),
                "peak": point["policy_peak"],
                "rise_per_week": point["policy_rise"],
                "fall_per_week": point["policy_fall"],
            }
        return table

    def _supply(self, last_day: datetime.date) -> list[dict[str, Any]]:
        """Week by week as in the fit, and past its last row at the rate of its last four weeks."""
        days = (self.rows["date"] - self.rows["date"].iloc[0]).dt.days.to_numpy()
        totals = self.rows["deliveries"].cumsum().cummax().to_numpy() / self.estimate["eligible"]
        places = np.append(0, np.maximum(np.round(np.diff(days) / WEEK), 1).cumsum())
        knots = np.interp(np.arange(places[-1] + 1), places, days).round()
        recent = min(RECENT_DAYS, days[-1])
        rate = (totals[-1] - np.interp(days[-1] - recent, days, totals)) / recent
        knots = np.append(knots, np.arange(days[-1] + WEEK, (last_day - self.first_day).days, WEEK))
        delivered = np.interp(knots, days, totals) + rate * np.maximum(knots - days[-1], 0)
        delay = round(DELAY_WEEKS * WEEK) * (DELAYED_SUPPLY in self.settings["variants"])
        return [
            {"day": self.first_day + datetime.timedelta(day + delay), "doses_per_adult": doses}
            for day, doses in zip(knots.tolist(), delivered.round(6).tolist(), strict=True)
        ]


def _find(name: str | None, names: list[str], source: str) -> str:
    if name is None and len(names) > 1:
        raise InputError(f"{source}: has the regions {listed(names)}. Choose one with --region.")
    found = names[0] if name is None else Regions(names).find(str(name))
    if found is None:
        raise InputError(f"{source}: has no region '{name}'. {suggest(str(name), names)}")
    return found
