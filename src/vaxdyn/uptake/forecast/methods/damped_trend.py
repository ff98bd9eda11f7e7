"""A baseline: Holt's damped trend, with the constants that best foretold each next row."""

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.data.campaign import Series

# Smoothing of the level, the trend's part of that, and the customary range of weekly damping.
_HOLT_GRID = np.meshgrid(np.linspace(0.1, 1, 10), np.linspace(0, 1, 11), np.linspace(0.8, 0.98, 10))


def coverage_gain(series: Series, weeks: Floats) -> Floats:
    smoothing, learning, damping = (axis.ravel() for axis in _HOLT_GRID)
    coverage, lengths = series.coverage, np.diff(series.weeks)
    level = np.full(len(damping), coverage[1])
    trend = (coverage[1] - coverage[0]) * _rate_at_end(damping, lengths[0])
    loss = np.zeros(len(damping))
    for observed, length in zip(coverage[2:], lengths[1:], strict=True):
        level += trend * _damped_weeks(damping, length)
        error = observed - level
        loss += error**2
        level += smoothing * error
        trend *= damping**length
        trend += smoothing * learning * error * _rate_at_end(damping, length)
    best = loss.argmin()
    return level[best] - coverage[-1] + trend[best] * _damped_weeks(damping[best], weeks)


def _damped_weeks(damping: Floats, weeks: Floats) -> Floats:
    return damping * (1 - damping**weeks) / (1 - damping)


def _rate_at_end(damping: Floats, weeks: Floats) -> Floats:
    """The last week's part of a gain that was spread over ``weeks``."""
    return damping**weeks / _damped_weeks(damping, weeks)
