"""How a region's doses miss the model: by how much at each level, and how persistently.

Misses are measured between square roots of new doses. Those of a Poisson count are equally large
at every level. Real weeks also miss in proportion to their size, and in runs.
"""

import math
from itertools import product

import numpy as np
from scipy.linalg import orth, qr

from vaxdyn.core.arrays import Floats

POISSON_VARIANCE = 1 / 4
"""Of the root of a count. No campaign is steadier, so no closer fit earns credit."""
MOST_CORRELATION = 0.95
CORRELATIONS = np.linspace(0, MOST_CORRELATION, 20).tolist()
TINY, NO_DIRECTION = 1e-100, 1e-9
PROPORTIONS = (0.0, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0)
"""Of the variance that grows with the level to that which does not, in a row of average size."""


def weights_for(roots: Floats, proportion: float) -> Floats:
    """One over each row's standard deviation, scaled so that the variances average 1."""
    variances = 1 + proportion * roots**2 / np.mean(roots**2)
    return np.sqrt(variances.mean() / variances)


def autoregression(misses: Floats) -> tuple[float, Floats]:
    """The lag-1 correlation, and the independent shocks that it implies."""
    size = float(misses @ misses) or 1.0
    correlation = min(max(float(misses[1:] @ misses[:-1]) / size, 0.0), MOST_CORRELATION)
    first = misses[0] * math.sqrt(1 - correlation**2)
    return correlation, np.concatenate([[first], misses[1:] - correlation * misses[:-1]])


def deviance(misses: Floats, weights: Floats) -> float:
    """Minus twice the log likelihood under first-order autoregression, less a constant."""
    correlation, shocks = autoregression(misses * weights)
    variance = max(float(np.mean(shocks**2)), POISSON_VARIANCE)
    scaling = 2 * float(np.log(weights).sum())
    return len(misses) * math.log(variance) - math.log(1 - correlation**2) - scaling


def likeliest_weights(fitted: Floats, misses: Floats) -> Floats:
    options = [weights_for(fitted, proportion) for proportion in PROPORTIONS]
    return min(options, key=lambda weights: deviance(misses, weights))


class PlausibleErrors:
    """Every kind of error that may lie behind a fit's misses, each with its probability.

    A fit absorbs some of the noise, and its slow part most, so the misses understate both its size
    and its persistence. The restricted likelihood allows for that: it judges each correlation and
    proportion only by what the fit's ``slopes`` could not have absorbed.
    """

    def __init__(self, fitted: Floats, misses: Floats, slopes: Floats, searched: int = 0) -> None:
        """``searched`` counts the fitted values that have no slope: the breaks."""
        directions = orth(slopes / np.linalg.norm(slopes, axis=0).clip(TINY), rcond=NO_DIRECTION)
        columns = np.column_stack([directions, misses])
        self._spare = len(misses) - directions.shape[1] - searched
        self._kinds: list[tuple[float, Floats, float]] = []
        scores = []
        for proportion, correlation in product(PROPORTIONS, CORRELATIONS):
            weights, first = weights_for(fitted, proportion), math.sqrt(1 - correlation**2)
            scaled = columns * weights[:, None]
            shocks = np.vstack([first * scaled[0], scaled[1:] - correlation * scaled[:-1]])
            *absorbed, left = np.abs(qr(shocks, mode="raw")[1].diagonal()).clip(TINY)
            self._kinds.append((correlation, weights, left**2))
            scaling = np.log(weights).sum() + math.log(first)
            scores.append(scaling - np.log(absorbed).sum() - self._spare * math.log(left))
        chances = np.exp(np.array(scores) - max(scores))
        self._chances = chances / chances.sum()

    def draw(self, random: np.random.Generator) -> Floats:
        """Draw a kind of error and its size, and then errors of that kind for every row."""
        correlation, weights, squares = self._kinds[
            random.choice(len(self._kinds), p=self._chances)
        ]
        variance = max(squares / random.chisquare(self._spare), POISSON_VARIANCE)
        errors = random.normal(0, math.sqrt(variance), len(weights))
        errors[0] /= math.sqrt(1 - correlation**2)
        for row in range(1, len(errors)):
            errors[row] += correlation * errors[row - 1]
        return errors / weights
