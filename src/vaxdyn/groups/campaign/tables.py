"""One region's chosen fit and its refits, as rows of the result's tables."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core.arrays import Flags, Floats
from vaxdyn.core.text import count_of, listed
from vaxdyn.groups.campaign.search import Candidate, Search, choose
from vaxdyn.groups.estimation import Parameters
from vaxdyn.groups.fisher import Practical, practical_verdict
from vaxdyn.groups.quantities import Kind, Quantity, break_before, fitted_quantities, share
from vaxdyn.groups.trajectory import Trajectory, solve

LEVEL, STANDARD_ERRORS = 0.95, 1.96
AT_BOUND = 1e-3
RIVAL_MARGIN = 10.0
"""A candidate within this much BIC of the best is not ruled out."""
NOTABLE_SHIFT = 0.1
POOR_FIT = 0.05
"""A gap between fitted and observed coverage that is worth a note."""
GIVEN, NOT_ASSESSED = "given", "not assessed"


@dataclass(frozen=True, eq=False)
class RegionFit:
    search: Search
    candidates: list[Candidate]

    @cached_property
    def bics(self) -> list[float]:
        return [self.search.bic(candidate) for candidate in self.candidates]

    @cached_property
    def sizes(self) -> list[int]:
        return [self.search.size(each.cast, len(each.breaks)) for each in self.candidates]

    @cached_property
    def chosen(self) -> Candidate:
        return self.candidates[choose(self.sizes, self.bics)]

    @cached_property
    def rivals(self) -> list[Candidate]:
        limit = min(self.bics) + RIVAL_MARGIN
        return [each for each, bic in zip(self.candidates, self.bics, strict=True) if bic <= limit]

    @cached_property
    def path(self) -> Trajectory:
        chosen = self.chosen
        return solve(
            self.search.setting.course(chosen.cast, chosen.breaks), *self.parameters(chosen)
        )

    def parameters(self, candidate: Candidate) -> Parameters:
        cast = candidate.cast
        return self.search.setting.ranked(
            cast, candidate.breaks, cast.layout.decode(candidate.free)
        )

    def by_kind(self, candidate: Candidate) -> Floats:
        """The shares of rationalists, imitators and refusers."""
        given = np.array([0.0, 0.0, self.search.setting.refusers or 0.0])
        return _kinds(candidate) @ self.parameters(candidate).shares + given

    def tables(self, refits: list[Candidate]) -> dict[str, pd.DataFrame]:
        """Each without its ``region`` column."""
        return {
            "regions": pd.DataFrame([self._overview(refits)]),
            "estimates": pd.DataFrame(self._estimates(refits)),
            "comparison": self._comparison(),
            **self._curves(),
        }

    def _overview(self, refits: list[Candidate]) -> dict[str, Any]:
        rationalists, imitators, refusers = self.by_kind(self.chosen)
        copies = [self.by_kind(refit)[0] for refit in refits]
        low, high = _interval(copies, [self.by_kind(rival)[0] for rival in self.rivals])
        notes = self._notes()
        rival = max(self.rivals, key=lambda each: abs(self.by_kind(each)[0] - rationalists))
        if abs((other := self.by_kind(rival)[0]) - rationalists) > NOTABLE_SHIFT:
            notes.append(
                f"A fit with {count_of(rival.imitators, 'imitator group')} and "
                f"{count_of(len(rival.breaks), 'break')} cannot be ruled out, and puts "
                f"rationalists at {other:.0%}."
            )
        return {
            "imitator_groups": self.chosen.imitators,
            "breaks": len(self.chosen.breaks),
            "rationalists": rationalists,
            "rationalists_low": low,
            "rationalists_high": high,
            "imitators": imitators,
            "refusers": refusers,
            "already_vaccinated": self.search.setting.head_start,
            "notes": " ".join(notes),
        }

    def _notes(self) -> list[str]:
        setting, kept = self.search.setting, self.chosen.imitators
        own = [f"'{name}'" for name in setting.names_of(setting.model.imitator)]
        tried = max(candidate.imitators for candidate in self.candidates)
        why = "The data do not call for" if tried > kept else "There are too few rows to try"
        notes = []
        if (gap := np.abs(self.path.coverage - setting.series.coverage).max()) > POOR_FIT:
            notes.append(
                f"The fit is poor: it misses coverage by up to {100 * gap:.0f} points, and its "
                "shares may be as far off. Try other groups or breaks."
            )
        if setting.refusers is None and setting.model.seekers.all():
            notes.append("Neither the model nor the table has refusers, so none are assumed.")
        if kept == 0 < len(own):
            notes.append(f"{why} any imitators, so {listed(own)} left the model.")
        elif kept < len(own):
            notes.append(
                f"{why} {kept + 1} imitator groups, so {listed(own)} are merged into {kept}."
            )
        if self.chosen.cast.anonymous:
            notes.append("Nothing known names the imitator groups: they are ranked, keenest first.")
        most_breaks = max(len(candidate.breaks) for candidate in self.candidates)
        if any(rival.imitators < kept for rival in self.rivals):
            notes.append(
                "Fewer imitator groups fit nearly as well, so treat their split with care."
            )
        if setting.given is None and len(self.chosen.breaks) == most_breaks > 0:
            notes.append("It has the most breaks that were tried, and more may fit better.")
        return notes

    def _value(self, candidate: Candidate, quantity: Quantity, parameters: Parameters) -> float:
        if quantity.kind is Kind.BREAK:
            return candidate.breaks[quantity.interval - 1]
        return quantity.among(*parameters)

    def _among_rivals(self, quantity: Quantity) -> list[float]:
        """Its value in each rival, if it means the same whatever the groups and breaks."""
        if quantity.kind is Kind.KAPPA:
            return [self.parameters(rival).kappa for rival in self.rivals]
        for kind, members in enumerate(_kinds(self.chosen)):
            if quantity == share(*members.nonzero()[0].tolist()):
                return [self.by_kind(rival)[kind] for rival in self.rivals]
        return []

    def _estimates(self, refits: list[Candidate]) -> list[dict[str, Any]]:
        setting, chosen = self.search.setting, self.chosen
        layout, names = chosen.cast.layout, chosen.cast.names
        quantities = fitted_quantities(layout.active & layout.imitator)
        if chosen.imitators > 1:
            quantities.insert(1 + len(names), share(*layout.imitator.nonzero()[0].tolist()))
        quantities += [break_before(i + 1) for i in range(len(chosen.breaks))]
        fits = [(fit, self.parameters(fit)) for fit in [chosen, *refits]]
        rows = []
        for quantity in quantities:
            estimate, *copies = (self._value(fit, quantity, values) for fit, values in fits)
            low, high = _interval(copies, [estimate, *self._among_rivals(quantity)])
            practical, note = self._judged(quantity, estimate, low, high)
            if practical == GIVEN:
                low = high = math.nan
            rows.append((quantity.label(names), estimate, low, high, str(practical), note))
        if setting.refusers is not None:
            row = (f"share of {setting.refusers_name}", setting.refusers, math.nan, math.nan)
            rows.insert(1 + len(names), (*row, GIVEN, "From the table."))
        columns = ["quantity", "estimate", "low", "high", "practical", "note"]
        return [dict(zip(columns, row, strict=True)) for row in rows]

    def _judged(self, quantity: Quantity, value: float, low: float, high: float) -> tuple[str, str]:
        setting, layout = self.search.setting, self.chosen.cast.layout
        scale, note = value, "Per week." if quantity.kind is Kind.KAPPA else ""
        if quantity.kind is Kind.BREAK:
            date = setting.series.dates[0] + np.timedelta64(round(7 * value), "D")
            note = f"In weeks from the first row: {np.datetime_as_string(date, unit='D')}."
            if setting.given is not None:
                return GIVEN, note
            place = quantity.interval
            scale = np.diff(setting.edges(self.chosen.breaks))[place - 1 : place + 1].min()
        elif quantity.kind is Kind.SHARE and len(layout.imitator) == 1:
            return GIVEN, "It is the only group that is left to fit."
        elif quantity.kind is Kind.PAYOFF and value == 0:
            return Practical.NOT, "At zero: any lower payoff gives the same curve."
        elif quantity.kind is not Kind.SHARE:
            bound = layout.largest_kappa if quantity.kind is Kind.KAPPA else layout.largest_payoff
            if value >= (1 - AT_BOUND) * bound:
                return (
                    Practical.NOT,
                    f"{note} It reaches {bound:g}: the data set no upper limit.".strip(),
                )
            if high >= (1 - AT_BOUND) * bound:
                note = f"{note} The interval reaches the bound of {bound:g}.".strip()
        if math.isnan(low):
            return NOT_ASSESSED, note
        error = max(high - value, value - low) / STANDARD_ERRORS
        return practical_verdict(error / scale if scale else math.inf), note

    def _comparison(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "imitator_groups": [each.imitators for each in self.candidates],
                "breaks": [len(each.breaks) for each in self.candidates],
                "parameters": self.sizes,
                "rationalists": [self.by_kind(each)[0] for each in self.candidates],
                "weighted_rss": [each.cost for each in self.candidates],
                "bic_above_best": np.array(self.bics) - min(self.bics),
                "chosen": [each is self.chosen for each in self.candidates],
            }
        )

    def _curves(self) -> dict[str, pd.DataFrame]:
        setting, chosen = self.search.setting, self.chosen
        series, parameters = setting.series, self.parameters(chosen)
        dates, names = series.dates.astype("datetime64[s]"), chosen.cast.names
        fitted = {
            "date": dates,
            "observed": series.first_doses.astype(float),
            "fitted": self.path.coverage * series.eligible,
            "interval": 1 + np.searchsorted(chosen.breaks, setting.weeks),
        }
        kinds = np.array(["rationalist", "imitator", "refuser"])[_kinds(chosen).argmax(axis=0)]
        groups = {
            "date": np.repeat(dates, len(names)),
            "group": names * len(dates),
            "kind": kinds.tolist() * len(dates),
            "vaccinated": (parameters.shares - self.path.waiting).ravel(),
        }
        return {"fitted": pd.DataFrame(fitted), "groups": pd.DataFrame(groups)}


def _kinds(candidate: Candidate) -> Flags:
    """Which groups are rationalists, which imitators, and which refusers."""
    layout = candidate.cast.layout
    moves = layout.active.any(axis=0)
    return np.array([moves & ~layout.imitator, moves & layout.imitator, ~moves])


def _interval(values: list[float], also: list[float]) -> tuple[float, float]:
    """The bootstrap's percentile interval, widened to hold ``also``."""
    if not values:
        return math.nan, math.nan
    low, high = np.quantile(values, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], method="weibull")
    return float(min(low, *also)), float(max(high, *also))
