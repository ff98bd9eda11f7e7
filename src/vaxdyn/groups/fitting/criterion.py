"""The weights of a region's rows, and the likelihood by which its candidates are compared.

Residuals are measured between square roots of new doses. Those of a Poisson count are equally
large at every level. Those of real weeks also grow with the level, and come in runs.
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


def deviance(residuals: Floats, weights: Floats) -> float:
    """Minus twice the log likelihood under first-order autoregression, less a constant."""
    errors = residuals * weights
    correlation = float(errors[1:] @ errors[:-1]) / (float(errors @ errors) or 1.0)
    correlation = min(max(correlation, 0.0), MOST_CORRELATION)
    first = errors[0] * math.sqrt(1 - correlation**2)
    innovations = np.append(first, errors[1:] - correlation * errors[:-1])
    variance = max(float(np.mean(innovations**2)), POISSON_VARIANCE)
    scaling = 2 * float(np.log(weights).sum())
    return len(errors) * math.log(variance) - math.log(1 - correlation**2) - scaling


def likeliest_weights(fitted: Floats, residuals: Floats) -> Floats:
    options = [weights_for(fitted, proportion) for proportion in PROPORTIONS]
    return min(options, key=lambda weights: deviance(residuals, weights))
