"""Transmission over time and the first cases, fitted on the surrogate by least squares."""

from typing import Any

import numpy as np
from scipy.optimize import least_squares

from vaxdyn.core.arrays import Floats, Ints
from vaxdyn.core.errors import InputError
from vaxdyn.epidemic.calibrate import severity
from vaxdyn.epidemic.calibrate.sample import Sample
from vaxdyn.epidemic.calibrate.surrogate import Surrogate
from vaxdyn.epidemic.calibrate.targets import Targets, last_days
from vaxdyn.epidemic.population.people import PER_100K
from vaxdyn.epidemic.scenario.scenario import Scenario

# Standard deviations, all of logarithms: of a month's residual, of the change from one window to
# the next, and of the first cases about what the first target implies.
MONTH_SD, CHANGE_SD, FIRST_CASES_SD = 0.02, 0.25, 1.0
# Targets per 100,000 are often rounded to whole numbers, so small ones count for less.
ROUNDING = 0.5
LOWEST_PROBABILITY = 1e-6
IMPORTED_PART_OF_QUIETEST_MONTH = 0.1
HALF_MONTH = 15
STEPS = 40


def daily_infections(scenario: Scenario, targets: Targets, measure: str) -> Floats:
    """Roughly, per 100,000 people, in each month whose target is above zero."""
    rates = targets.monthly[measure] / targets.calendar.lengths
    return rates[rates > 0] / severity.per_infection(scenario, measure)


def imported_cases(scenario: Scenario, targets: Targets, measure: str) -> float:
    """Enough that runs outlast the troughs, and too few to drive a wave."""
    quietest = daily_infections(scenario, targets, measure).min()
    return min(float(f"{IMPORTED_PART_OF_QUIETEST_MONTH * quietest:.2g}"), PER_100K)


class TransmissionFit:
    """Its unknowns are the log of each window's probability, and last that of the first cases."""

    def __init__(
        self, scenario: Scenario, targets: Targets, measure: str, *, fit_first_cases: bool
    ) -> None:
        self._period, self._targets = scenario.period, targets
        self._wanted = targets.monthly[measure]
        self._surrogate = Surrogate(scenario, targets.calendar, measure)
        if not self._surrogate.reproduction_per_probability:
            raise InputError(
                "transmission: nobody can infect anyone with these contacts and acts, so no "
                "probability fits the targets. Raise community.contacts_per_day or the acts."
            )
        self._starts = self._window_starts()
        days = np.arange(scenario.period.days + 1)
        self._window_of_day = np.maximum(np.searchsorted(self._starts, days, "right") - 1, 0)

        steady = daily_infections(scenario, targets, measure)[0] * scenario.disease.mean_days.latent
        self._fits_first_cases = fit_first_cases
        self._usual_first_cases = min(steady, PER_100K / 2)
        self._kept_first_cases = scenario.transmission.initial_cases_per_100k
        steady_probability = min(1.1 / self._surrogate.reproduction_per_probability, 0.9)
        self._values = np.log(
            [*np.full(len(self._starts), steady_probability), self._usual_first_cases / PER_100K]
        )
        self._solve()

    def step(self, sample: Sample) -> Floats:
        """Move on from runs at the present ``changes``. Returns each month's expected growth."""
        self._surrogate.anchor(self._per_act(self._values), sample.daily)
        before = self._predicted(self._values)
        self._solve()
        return (self._predicted(self._values) + ROUNDING) / (before + ROUNDING)

    def changes(self) -> dict[str, Any]:
        chances = np.exp(self._values[:-1]).tolist()
        ends = [*(self._starts[1:] - 1), self._last_day()]
        windows = [
            {
                "first_day": self._period.date_of(int(first)),
                "last_day": self._period.date_of(int(last)),
                "probability_per_act": chance,
            }
            for first, last, chance in zip(self._starts, ends, chances, strict=True)
        ]
        changes = {"transmission.windows": windows, "transmission.probability_per_act": chances[-1]}
        if self._fits_first_cases:
            first_cases = self._first_cases(self._values) * PER_100K
            changes["transmission.initial_cases_per_100k"] = first_cases
        return changes

    def _last_day(self) -> int:
        last_month = self._targets.calendar.months[~np.isnan(self._wanted)][-1]
        return min(self._period.day_of(last_days(last_month).item()), self._period.days)

    def _window_starts(self) -> Ints:
        """The two halves of each month. One window spans all days before the first target."""
        months = self._targets.calendar.months
        first = months[~np.isnan(self._wanted)][0]
        halves = months[months >= first].astype("M8[D]")[:, None] + np.array([0, HALF_MONTH])
        days = np.array([self._period.day_of(date) for date in halves.ravel().tolist()])
        return np.array([1, *days[(days > 1) & (days <= self._last_day())]])

    def _per_act(self, values: Floats) -> Floats:
        return np.exp(values[:-1])[self._window_of_day]

    def _first_cases(self, values: Floats) -> float:
        kept = self._kept_first_cases / PER_100K
        return float(np.exp(values[-1])) if self._fits_first_cases else kept

    def _predicted(self, values: Floats) -> Floats:
        return self._surrogate.predict(self._per_act(values), self._first_cases(values))

    def _residuals(self, values: Floats) -> Floats:
        wanted = self._wanted + ROUNDING
        residuals = np.log((self._predicted(values) + ROUNDING) / wanted)
        return np.concatenate(
            [
                (residuals / np.hypot(MONTH_SD, ROUNDING / wanted))[~np.isnan(wanted)],
                np.diff(values[:-1]) / CHANGE_SD,
                [(values[-1] - np.log(self._usual_first_cases / PER_100K)) / FIRST_CASES_SD],
            ]
        )

    def _solve(self) -> None:
        start = np.clip(self._values, np.log(LOWEST_PROBABILITY), 0)
        bounds = (np.log(LOWEST_PROBABILITY), 0)
        fit = least_squares(self._residuals, start, bounds=bounds, ftol=1e-5, max_nfev=STEPS)
        self._values = fit.x
