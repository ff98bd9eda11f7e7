"""The paper's two ways to make the data sets that a bootstrap refits."""

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.uptake.fit.region import RegionFit

HIGHEST_ORDER = 10
ROWS_PER_ORDER = 3


def with_poisson_counts(fit: RegionFit, count: int, random: np.random.Generator) -> Floats:
    """The paper's parametric bootstrap: each row's doses are a Poisson count."""
    people = fit.series.eligible
    return random.poisson(np.maximum(fit.doses, 0) * people, (count, len(fit.doses))) / people


def with_resampled_innovations(fit: RegionFit, count: int, random: np.random.Generator) -> Floats:
    """The paper's residual bootstrap: the lagged residuals stay, and the innovations are drawn."""
    weights = fit.problem.weights
    residuals = (fit.problem.observed - fit.doses) * weights
    orders = range(1, max(min(HIGHEST_ORDER, len(residuals) // ROWS_PER_ORDER), 1) + 1)
    left = min((innovations(residuals, order) for order in orders), key=_lag_one_size)
    drawn = residuals - left + random.choice(left, (count, len(left)))
    return np.maximum(fit.doses + drawn / weights, 0)


def yule_walker(series: Floats, order: int) -> Floats:
    """The coefficients of an autoregression, from lag 1 to ``order``."""
    centred = series - series.mean()
    covariances = np.correlate(centred, centred, "full")[len(series) - 1 :][: order + 1]
    lags = np.arange(order)
    return np.linalg.lstsq(covariances[np.abs(lags[:, None] - lags)], covariances[1:])[0]


def innovations(series: Floats, order: int) -> Floats:
    taps = np.append(1.0, -yule_walker(series, order))
    return np.convolve(series - series.mean(), taps)[: len(series)]


def _lag_one_size(series: Floats) -> float:
    return abs(float(yule_walker(series, 1)[0]))
