"""Scores of forecasts given as quantiles at ``HUB_LEVELS``, which are the first axis."""

import numpy as np

from vaxdyn.core.arrays import Floats

HUB_LEVELS = np.round(np.concatenate([[0.01, 0.025], np.arange(1, 20) / 20, [0.975, 0.99]]), 3)
"""The 23 quantiles that forecast hubs ask for."""


def weighted_interval_score(quantiles: Floats, observed: Floats) -> Floats:
    """That of Bracher et al. (2021), which is twice the mean pinball loss over the quantiles."""
    above = observed - quantiles
    return 2 * np.mean(above * (HUB_LEVELS[:, None] - (above < 0)), axis=0)
