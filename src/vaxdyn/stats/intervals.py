"""Intervals from draws or replicates, which are the first axis of every array."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from vaxdyn.core.arrays import Floats

LEVEL = 0.95
QUANTILES = {"median": 0.5, "low_50": 0.25, "high_50": 0.75, "low_95": 0.025, "high_95": 0.975}
QUANTILE_DECIMALS = 6
# Below these numbers of replicates, an interval's ends rest on a single run or on none.
FEWEST_FOR_INTERVAL = {50: 4, 95: 40}


def percentile_interval(draws: Floats, level: float = LEVEL) -> Floats:
    """The low and the high end of a bootstrap's interval. NaN without draws."""
    if not len(draws):
        return np.full((2, *draws.shape[1:]), np.nan)
    # This rule picks actual draws, so it copes with a draw of infinity, which means "never".
    low = np.quantile(draws, (1 - level) / 2, axis=0, method="lower")
    return np.stack([low, np.quantile(draws, (1 + level) / 2, axis=0, method="higher")])


def quantiles(values: Any) -> dict[str, Floats]:
    """The median and the central 50% and 95% of replicates, by their columns' names."""
    # The version that skips blanks is far slower, and is needed only if some replicates have them.
    blank = np.isnan(values)
    quantile: Any = np.nanquantile if (blank.any(0) != blank.all(0)).any() else np.quantile
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN")
        found = quantile(values, list(QUANTILES.values()), axis=0)
    return dict(zip(QUANTILES, found.round(QUANTILE_DECIMALS), strict=True))


def margin_of_mean(variance: ArrayLike, count: int, *, level: float = LEVEL) -> Any:
    """Half of Student's interval for the mean of ``count`` values with this sample variance."""
    return stdtrit(count - 1, (1 + level) / 2) * np.sqrt(np.divide(variance, count))


def supported_levels(replicates: int) -> list[int]:
    """The intervals of ``quantiles``, in percent, that so many replicates are enough for."""
    return [level for level, fewest in FEWEST_FOR_INTERVAL.items() if replicates >= fewest]
