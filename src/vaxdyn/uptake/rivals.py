"""Warnings about fits that follow the doses well, but for which another cause would do as well."""

from collections.abc import Iterator

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.core.streams import stream
from vaxdyn.data.cleaning.imputation import AMPLE_WEEKS
from vaxdyn.uptake.kernel import layout as at
from vaxdyn.uptake.parameters import settled
from vaxdyn.uptake.problem import Steps
from vaxdyn.uptake.region import RegionFit
from vaxdyn.uptake.search import REFINE, spread_starts

SLOW_RISE_WEEKS = 4.0
SLOW_START = 0.5
"""Of the peak's weekly doses."""
NEARLY_ALL = 0.9
MOST_IN_ONE_ROW = 0.6
SHORT_ROW_WEEKS = 2.0
REFUSER_SHARES, REFUSER_STARTS = 8, 3


def unknown_supply(fit: RegionFit) -> Iterator[str]:
    """Without their supply, the US states' shares are wrong by about 0.4, in either direction."""
    if fit.series.supply is not None:
        return
    weeks, rates = fit.series.weeks, _weekly(fit, fit.series.coverage)
    first, peak = int(np.argmax(rates > 0)), int(rates.argmax())
    rise = weeks[peak + 1] - weeks[first + 1]
    if rise > SLOW_RISE_WEEKS and rates[first] < SLOW_START * rates[peak]:
        yield (
            f"Supply is unknown, and new doses took {rise:.0f} weeks to peak. If doses were short "
            "then, or offered to few, the share can be far off: add a supply column."
        )


def imitation_or_shortage(fit: RegionFit) -> Iterator[str]:
    """Imitation among people who have plenty of doses looks like a queue for growing deliveries."""
    series = fit.series
    if series.supply is None:
        return
    rationalists, imitators = (_weekly(fit, kind) for kind in _by_type(fit))
    peak = int((rationalists + imitators).argmax())
    if not peak or imitators[peak] <= NEARLY_ALL * (rationalists + imitators)[peak]:
        return
    stock = (series.supply - series.first_doses)[:-1] / series.eligible
    if np.mean((stock < AMPLE_WEEKS * _weekly(fit, series.coverage))[: peak + 1]) > 0.5:
        yield (
            "The fit puts the rise in doses down to imitators alone, although stocks were low. "
            "Rationalists who queue give much the same rise, so the share may be far too low."
        )


def single_leap(fit: RegionFit) -> Iterator[str]:
    doses = np.diff(_by_type(fit)[0])
    row = int(doses.argmax())
    is_short = np.diff(fit.series.weeks)[row] <= SHORT_ROW_WEEKS
    if is_short and doses[row] > MOST_IN_ONE_ROW * doses.sum() > 0:
        yield (
            f"The share rests on one row: in the fit, {doses[row] / doses.sum():.0%} of the "
            f"rationalists' doses fall on {fit.series.dates[row + 1]}. A late report or a survey's "
            "noise can cause such a leap."
        )


def plausible_refusers(fit: RegionFit, rise: float) -> Floats:
    """The shares of refusers, among a few, whose loss is within this relative rise of the best."""
    problem = fit.problem
    held = np.linspace(problem.box.low[at.REFUSERS], problem.box.high[at.REFUSERS], REFUSER_SHARES)
    random = stream(0, "refusers", fit.series.region)
    starts = [np.tile(fit.best, (len(held), 1))]
    starts += [spread_starts(problem, len(held), random) for _ in range(REFUSER_STARTS)]
    for start in starts:
        start[:, at.REFUSERS] = held
    points, _ = problem.best_descent(starts, REFINE, hold=at.REFUSERS)
    points = settled(np.vstack([fit.best, points]))
    losses = problem.losses(points, Steps.POLISH)
    return points[losses <= (1 + rise) * losses[0], at.REFUSERS]


def _by_type(fit: RegionFit) -> list[Floats]:
    return [kind[0] for kind in fit.problem.coverage_by_type(fit.best, Steps.POLISH)]


def _weekly(fit: RegionFit, coverage: Floats) -> Floats:
    """The rise a week, in each row after the first."""
    return np.diff(coverage) / np.diff(fit.series.weeks)
