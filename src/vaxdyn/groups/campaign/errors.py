"""How a region's doses miss the model: by how much at each level, and how persistently.

Misses are measured between square roots of new doses. Those of a Poisson count are equally large
at every level. Real weeks also miss in proportion to their size, and in runs.
"""

import math

import numpy as np

from vaxdyn.core.arrays import Floats

POISSON_VARIANCE = 1 / 4
"""Of the root of a count. No campaign is steadier, so no closer fit earns credit."""
MOST_CORRELATION = 0.95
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


def fresh_errors(
    misses: Floats, weights: Floats, parameters: int, random: np.random.Generator
) -> Floats:
    """Errors like those behind a fit's misses. Their size and persistence are uncertain too."""
    correlation, shocks = autoregression(misses * weights)
    rows, spare = len(misses), len(misses) - parameters
    # A fit absorbs some of the noise, and its slow part most, so both are put back.
    correlation += parameters * (1 + correlation) / rows
    correlation = random.normal(correlation, math.sqrt(max(1 - correlation**2, 0) / spare))
    correlation = min(max(correlation, 0.0), MOST_CORRELATION)
    variance = max(float(shocks @ shocks) / random.chisquare(spare), POISSON_VARIANCE)
    shocks = shocks - shocks.mean()
    errors = random.choice(shocks, rows) * math.sqrt(variance) / (shocks.std() or 1.0)
    errors[0] /= math.sqrt(1 - correlation**2)
    for row in range(1, rows):
        errors[row] += correlation * errors[row - 1]
    return errors / weights
