"""An information criterion for least squares whose errors are correlated and unequal.

The usual AIC counts every row as fresh evidence. But an error that lasts for weeks looks like
signal, and a parameter can absorb several rows' worth of it. So the rows are counted in units of
what one parameter absorbs, as in the quasi-AIC.
"""

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.stats.noise import LEAST_VARIANCE
from vaxdyn.uptake.fit.identifiability import Sensitivities, noise_covariance
from vaxdyn.uptake.fit.region import RegionFit


def independent_rows(basis: Floats, covariance: Floats) -> float:
    """The noise that a fit along ``basis`` leaves, over what each of its directions absorbs.

    With independent and equal errors this is the rows less the parameters, and it is never more.
    """
    rows, rank = basis.shape
    if not rank:
        basis = np.full((rows, 1), rows**-0.5)
    absorbed = np.trace(basis.T @ covariance @ basis)
    return float(min(basis.shape[1] * (np.trace(covariance) - absorbed) / absorbed, rows - rank))


def rows_of_evidence(base: RegionFit) -> float:
    """From the base model alone, so that all variants of a region are judged on one scale."""
    basis = Sensitivities.of(base.problem, base.best).basis()
    return independent_rows(basis, noise_covariance(base.noise))


def criterion_change(variant: RegionFit, base: RegionFit, rows: float) -> float:
    """The variant's quasi-AIC less the base model's. Below zero, the variant is preferred."""
    added = len(variant.problem.bounds.free) - len(base.problem.bounds.free)
    return float(rows * np.log(loss_ratio(variant, base)) + 2 * added)


def loss_ratio(variant: RegionFit, base: RegionFit) -> float:
    return (variant.loss + LEAST_VARIANCE) / (base.loss + LEAST_VARIANCE)
