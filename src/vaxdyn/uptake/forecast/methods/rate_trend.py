"""The rate trend: the simple half of the forecast, and the size of its errors.

The rate is that at which the willing who are left get a first dose, a week. Doses fall as they
run out, but the rate need not. Its logarithm is smoothed exponentially.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.data.campaign import Series
from vaxdyn.uptake.forecast.tuning import Tuning, recency, row_weeks

SMOOTHINGS = np.array([1.0, 0.75, 0.5, 0.25])
"""Smoothing factors: the parts of a surprise that last. Noisy data suit the small ones."""
OUTLIER_FACTOR = 4.0
"""A week this far from the median of the last three is taken for a fault of reporting."""
PRIOR_ROWS = 4.0
"""The rows' worth of weight that ``Tuning.weekly_noise`` has."""
MEAN_TO_SPREAD = np.sqrt(np.pi / 2)
EPSILON = 1e-9


@dataclass(frozen=True, kw_only=True, eq=False)
class Smoothed:
    """One region's log rate. Arrays are by smoothing factor."""

    series: Series
    level: Floats
    change: Floats
    """In the last row."""
    noise: Floats
    """The spread of the recent errors one row ahead, scaled to a week."""
    rows: float
    """The weight behind the noise."""
    usual: float
    """The mean over the recent past."""
    last_is_outlier: bool


@dataclass(frozen=True, kw_only=True)
class RateTrend:
    level: float
    trend: float
    usual: float
    smoothing: float
    noise: float
    row_weeks: float
    last_is_outlier: bool

    def ahead(self, weeks: int, fading: float, damping: float) -> Floats:
        """The rate in each week to come."""
        since = np.arange(1, weeks + 1) + (self.row_weeks - 1) / 2
        recurring = damping * (1 - damping ** (since / self.row_weeks)) / (1 - damping)
        faded = 1 - (1 - fading) ** since
        return np.exp(self.level + self.trend * recurring + (self.usual - self.level) * faded)

    def spread(self, weeks: int) -> Floats:
        """The standard deviation of the mean log rate up to each week to come.

        A surprise has its full effect on its own row, and ``smoothing`` of it on each later one.
        """
        rows = np.maximum(np.arange(1, weeks + 1) / self.row_weeks, 1)
        lasting = self.smoothing * (rows - 1) + self.smoothing**2 * (rows - 1) * (2 * rows - 1) / 6
        return self.noise * np.sqrt(self.row_weeks * (1 + lasting) / rows)

    def errors(self, count: int, weeks: int, random: np.random.Generator) -> Floats:
        """Draws of the summed errors whose means ``spread`` describes, on no particular scale."""
        rows = (np.arange(weeks) / max(self.row_weeks, 1)).astype(int)
        surprises = random.standard_normal((weeks, count))
        errors = surprises + self.smoothing * (surprises.cumsum(axis=0) - surprises)
        return errors[rows].cumsum(axis=0).T


def smoothed(series: Series, willing: float, tuning: Tuning) -> Smoothed:
    lengths = np.diff(series.weeks)
    left = np.maximum(willing - series.coverage, EPSILON)
    rates = np.maximum(-np.diff(np.log(left)), 0.5 / series.eligible) / lengths
    # Rows from before the campaign began say nothing of its rate.
    begun = min(int(np.argmax(np.diff(series.first_doses) > 0)), len(rates) - 2)
    logs, outlying = _without_outliers(np.log(rates[begun:]), lengths[begun:])
    levels = np.full((len(logs), len(SMOOTHINGS)), logs[0])
    for row in range(1, len(logs)):
        levels[row] = levels[row - 1] + SMOOTHINGS * (logs[row] - levels[row - 1])
    errors = np.abs(logs[1:, None] - levels[:-1]) / np.sqrt(lengths[begun + 1 :, None])
    weights = recency(series, tuning)[begun + 2 :]
    return Smoothed(
        series=series,
        level=levels[-1],
        change=levels[-1] - levels[-2],
        # A mean of absolute errors is less swayed by one storm than a mean of squares.
        noise=MEAN_TO_SPREAD * np.average(errors, axis=0, weights=weights),
        rows=float(weights.sum()),
        usual=float(np.average(logs[1:], weights=weights)),
        last_is_outlier=outlying,
    )


def _without_outliers(logs: Floats, lengths: Floats) -> tuple[Floats, bool]:
    """A second outlier in a run moves the median, and so is believed."""
    medians = logs.copy()
    if len(logs) > 2:
        medians[2:] = np.median([logs[:-2], logs[1:-1], logs[2:]], axis=0)
    outlying = np.abs(logs - medians) > np.log(OUTLIER_FACTOR * np.maximum(lengths, 1))
    return np.where(outlying, medians, logs), bool(outlying[-1])


def pooled(regions: Sequence[Smoothed], tuning: Tuning) -> list[RateTrend]:
    """Each region's rate, with strength borrowed from the regions that end on the same date."""
    by_date: dict[np.datetime64, list[Smoothed]] = {}
    for region in regions:
        by_date.setdefault(region.series.dates[-1], []).append(region)
    # Medians, so that one region's fault does not spread to all.
    shared = {
        date: np.median([(peer.change, peer.noise) for peer in peers], axis=0)
        for date, peers in by_date.items()
    }
    return [_pooled_trend(region, shared[region.series.dates[-1]], tuning) for region in regions]


def _pooled_trend(own: Smoothed, shared: Floats, tuning: Tuning) -> RateTrend:
    change, noise = (1 - tuning.pooling) * np.array([own.change, own.noise])
    change, noise = change + tuning.pooling * shared[0], noise + tuning.pooling * shared[1]
    best = int(noise.argmin())
    variance = np.average(
        [noise[best] ** 2, tuning.weekly_noise**2], weights=[own.rows, PRIOR_ROWS]
    )
    return RateTrend(
        level=own.level[best],
        trend=change[best],
        usual=own.usual,
        smoothing=SMOOTHINGS[best],
        noise=np.sqrt(variance),
        row_weeks=row_weeks(own.series),
        last_is_outlier=own.last_is_outlier,
    )
