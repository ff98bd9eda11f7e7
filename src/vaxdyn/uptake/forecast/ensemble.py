"""Fits of one region at every share of rationalists, each with a weight.

Until the rationalists run out, the data hardly tell their share, and the best fit alone would bet
everything on one value.
"""

from dataclasses import dataclass, replace

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.core.streams import stream
from vaxdyn.data.campaign import Series
from vaxdyn.uptake.forecast.method import Method
from vaxdyn.uptake.forecast.recent import recency, weekly_rise
from vaxdyn.uptake.kernel import layout as at
from vaxdyn.uptake.parameters import box_for, settled
from vaxdyn.uptake.problem import Problem, Steps
from vaxdyn.uptake.profile import with_shares
from vaxdyn.uptake.region import check_fittable
from vaxdyn.uptake.search import EXPLORE, spread_starts

MEMBERS = 2 * at.LANES
FRESH_STARTS = 3
FEWEST_ROWS = 4
FEWEST_WEEKS_LEFT = 2.0
"""People who still come at the recent pace are not about to run out sooner than this."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Ensemble:
    """Arrays are by member. Shares are of the eligible, at the last row."""

    series: Series
    points: Floats
    weights: Floats
    """They add up to 1."""
    rationalists: Floats
    """Those who are vaccinated."""
    coverage: Floats
    previous_coverage: Floats
    """At the row before the last."""
    ceiling: float
    """The coverage that cannot be passed: everyone but the known refusers."""
    refusers_overruled: bool

    @property
    def willing(self) -> float:
        """The coverage that is likely in the end. It is the ceiling if the refusers are known."""
        fitted = 1 - float(np.sum(self.weights * self.points[:, at.REFUSERS]))
        return min(max(fitted, _least_willing(self.series)), self.ceiling)

    @property
    def shortage(self) -> float:
        """The weight of the members in which more rationalists wait than there are doses."""
        series = self.series
        if series.supply is None:
            return 0.0
        stock = series.supply[-1] / series.eligible - self.coverage
        waiting = self.points[:, at.RATIONALISTS] - self.rationalists
        return float(np.sum(self.weights[waiting > np.maximum(stock, 0)]))


def fit_ensemble(series: Series, *, method: Method, seed: int) -> Ensemble:
    check_fittable(series, FEWEST_ROWS, "Add rows.")
    overruled = bool(series.refusers) and _least_willing(series) > 1 - (series.refusers or 0)
    if overruled:
        series = replace(series, refusers=None)
    problem = Problem.of(series, box_for(series, {}))
    problem = replace(problem, weights=problem.weights * np.sqrt(recency(series, method)))
    points, losses = _fits_by_share(problem, stream(seed, "forecast", series.region))

    observations = min(series.weeks[-1] / method.weeks_per_observation, len(series.dates) - 1)
    weights = ((losses.min() + at.TINY) / (losses + at.TINY)) ** (observations / 2)
    rationalists, imitators = problem.coverage_by_type(points, Steps.SEARCH)
    coverage = rationalists + imitators
    return Ensemble(
        series=series,
        points=settled(points),
        weights=weights / weights.sum(),
        rationalists=rationalists[:, -1].copy(),
        coverage=coverage[:, -1].copy(),
        previous_coverage=coverage[:, -2].copy(),
        ceiling=1 - (series.refusers or 0.0),
        refusers_overruled=overruled,
    )


def _fits_by_share(problem: Problem, random: np.random.Generator) -> tuple[Floats, Floats]:
    shares = (np.arange(MEMBERS) + 0.5) / MEMBERS * problem.box.high[at.RATIONALISTS]

    def best_from(starts: list[Floats]) -> tuple[Floats, Floats]:
        held = [with_shares(start, shares) for start in starts]
        return problem.best_descent(held, EXPLORE, hold=at.RATIONALISTS)

    fresh = [spread_starts(problem, MEMBERS, random) for _ in range(FRESH_STARTS)]
    points, losses = best_from(fresh)
    # A minimum that one share found may suit the others too.
    best = np.tile(points[losses.argmin()], (MEMBERS, 1))
    return best_from([points, np.roll(points, 1, axis=0), np.roll(points, -1, axis=0), best])


def _least_willing(series: Series) -> float:
    return series.coverage[-1] + FEWEST_WEEKS_LEFT * weekly_rise(series, series.coverage)
