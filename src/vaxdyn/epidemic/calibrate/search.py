"""The rounds of a calibration: run the engine, then let each part take its step."""

from collections.abc import Collection
from typing import Any

import numpy as np

from vaxdyn.core.errors import InputError
from vaxdyn.core.settings import leaves
from vaxdyn.epidemic.calibrate import severity, transmission, uptake
from vaxdyn.epidemic.calibrate.sample import Sampler
from vaxdyn.epidemic.calibrate.targets import Targets
from vaxdyn.epidemic.population.people import PER_100K
from vaxdyn.epidemic.scenario.idle import covered_by
from vaxdyn.epidemic.scenario.scenario import Scenario

PARTS = (
    "transmission",
    "initial_cases",
    "imported_cases",
    "admissions",
    "deaths",
    "uptake",
    "willingness",
)
IMPORTED = "transmission.imported_cases_per_100k_per_day"
# Each round's runs, for every 128 of the final check. Early rounds need only a direction, and the
# last decides how much chance is left in the result.
ROUNDS = (4, 4, 4, 4, 8, 8, 16, 32, 64, 256)
FEWEST_PER_ROUND = 2
FIGURES = 4
NEAR_BOUND = 0.002


class Search:
    def __init__(
        self, start: Scenario, targets: Targets, keep: Collection[str], replicates: int
    ) -> None:
        self._targets = targets
        self._rounds = [max(size * replicates // 128, FEWEST_PER_ROUND) for size in ROUNDS]
        self.changes: dict[str, Any] = {}
        self.tied: set[str] = set()
        """Settings that move with another age band's."""
        self.leading = None if "transmission" in keep else targets.leading
        self.scaled = [
            measure
            for measure in severity.SETTINGS
            if measure in targets.monthly and measure != self.leading and measure not in keep
        ]
        for measure in filter(None, [self.leading, *self.scaled]):
            if not severity.per_infection(start, measure):
                raise InputError(
                    f"disease: these settings give no {measure} at all, so no scale fits their "
                    "targets. Start from probabilities, scales and death rates above 0."
                )
        self._transmission = self._uptake = None
        if self.leading:
            if not (start.transmission.imported_cases_per_100k_per_day or "imported_cases" in keep):
                self.changes[IMPORTED] = transmission.imported_cases(start, targets, self.leading)
            self._transmission = transmission.TransmissionFit(
                start.changed(self.changes),
                targets,
                self.leading,
                fit_first_cases="initial_cases" not in keep,
            )
            self._adopt(self._transmission.changes())
        unknowns = uptake.unknowns(start, targets.coverage, keep)
        if unknowns and start.decision_types:
            raise InputError(
                "decision_types: under this rule the adults' first doses come from vaxdyn fit, so "
                "coverage cannot be calibrated here. Add --keep uptake --keep willingness."
            )
        if unknowns:
            self.tied = {key for u in unknowns if len(u.starts) > 1 for key in u.starts}
            self._uptake = uptake.UptakeFit(start, unknowns, targets.coverage)
        if not (self.leading or self.scaled or unknowns):
            raise InputError(
                "Nothing is left to fit: every setting that these targets bear on is kept, or is "
                "0. Drop a --keep, or add targets."
            )
        self._start = start

    @property
    def runs(self) -> int:
        return sum(self._rounds)

    def posterior_spread(self) -> dict[str, float]:
        return self._uptake.posterior_spread() if self._uptake else {}

    def at_bounds(self) -> list[str]:
        """The fitted settings that ended at the least or the most that they may be."""
        highest_scale = severity.highest_admission_scale(self._start)
        bounds = {
            "transmission.windows.*.probability_per_act": (transmission.LOWEST_PROBABILITY, 1),
            "transmission.initial_cases_per_100k": (
                transmission.LOWEST_PROBABILITY * PER_100K,
                PER_100K,
            ),
            severity.SETTINGS["admissions"]: (0, highest_scale),
            severity.SETTINGS["deaths"]: (0, severity.highest_multiplier(self._start)),
            "vaccination.*.probability_per_day": (uptake.LOWEST_CHANCE, 1),
            "vaccination.*.half_life_days": uptake.HALF_LIVES,
        }
        values = leaves(self.changes)
        return [
            key
            for setting, (low, high) in bounds.items()
            for key in covered_by(setting, values)
            if not low * (1 + NEAR_BOUND) < values[key] < high * (1 - NEAR_BOUND)
        ]

    def run(self, sampler: Sampler) -> Scenario:
        for replicates in self._rounds:
            scenario = self._start.changed(self.changes)
            sample = sampler.fresh(scenario, replicates)
            growth = np.ones(len(self._targets.calendar.months))
            if self._transmission:
                growth = self._transmission.step(sample)
                self._adopt(self._transmission.changes())
            self._adopt(severity.step(scenario, sample, growth, self._targets, self.scaled))
            if self._uptake:
                self._uptake.step(sample)
                self._adopt(self._uptake.changes())
        return self._start.changed(self.changes)

    def _adopt(self, changes: dict[str, Any]) -> None:
        self.changes |= _rounded(changes)


def _rounded(value: Any) -> Any:
    """The file is for people to read, and further digits would be chance."""
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return float(f"{value:.{FIGURES}g}") if isinstance(value, float) else value
