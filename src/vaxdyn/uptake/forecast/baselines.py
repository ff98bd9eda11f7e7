"""Three simple rules that a forecast has to beat. Each gives the gain in coverage at ``weeks``."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from vaxdyn.core.arrays import Floats
from vaxdyn.data.campaign import Series

# Smoothing of the level, the trend's part of that, and the customary range of weekly damping.
_HOLT_GRID = np.meshgrid(np.linspace(0.1, 1, 10), np.linspace(0, 1, 11), np.linspace(0.8, 0.98, 10))
# The logarithms of Bass's weekly rates of innovation and imitation.
_BASS_LOW, _BASS_HIGH = np.log([1e-6, 1e-4]), np.log([2.0, 2.0])
_BASS_GRID = np.reshape(np.meshgrid(*np.linspace(_BASS_LOW, _BASS_HIGH, 24).T), (2, -1))


def last_week(series: Series, weeks: Floats) -> Floats:
    """The last row's doses a week, over again."""
    return weeks * np.diff(series.coverage)[-1] / np.diff(series.weeks)[-1]


def damped_trend(series: Series, weeks: Floats) -> Floats:
    """Holt's damped trend in coverage, with the constants that best foretold each next row."""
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


def bass(series: Series, weeks: Floats) -> Floats:
    """Bass's diffusion curve, fitted to new doses and continued from the recorded coverage."""
    weights = 1 / np.sqrt(np.diff(series.weeks))
    observed = np.diff(series.coverage) * weights

    def fitted(log_rates: Floats) -> tuple[Floats, Floats]:
        """The best size of the market at these rates, and the residuals."""
        shape = np.diff(_bass_curve(log_rates, series.weeks)) * weights
        size = np.sum(shape * observed, axis=-1) / (np.sum(shape**2, axis=-1) + 1e-300)
        size = np.minimum(size, max(1 - series.coverage[0], 0))
        return size, size[..., None] * shape - observed

    start = _BASS_GRID[:, np.sum(fitted(_BASS_GRID)[1] ** 2, axis=1).argmin()]
    scale = np.linalg.norm(observed)
    best = least_squares(
        lambda rates: fitted(rates)[1] / scale, start, bounds=(_BASS_LOW, _BASS_HIGH), ftol=1e-6
    ).x
    curve = fitted(best)[0] * _bass_curve(best, series.weeks[-1] + np.append(0, weeks))
    return curve[1:] - curve[0]


def _bass_curve(log_rates: Floats, weeks: Floats) -> Floats:
    innovation, imitation = np.exp(log_rates)[..., None]
    decay = np.exp(-(innovation + imitation) * weeks)
    return (1 - decay) / (1 + imitation / innovation * decay)


BASELINES: dict[str, Callable[[Series, Floats], Floats]] = {
    "last week": last_week,
    "damped trend": damped_trend,
    "Bass curve": bass,
}
