"""Refits to copies of a region's doses, with errors as large and as persistent as its own."""

import math

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.core.streams import stream
from vaxdyn.groups.campaign.search import (
    LEAST_VARIANCE,
    MOST_CORRELATION,
    Candidate,
    Search,
    autoregression,
)
from vaxdyn.groups.estimation import root_counts

BLIND_STARTS = 2
REACH = 2
"""The rows by which a searched break may move in one pass."""
TOLERANCE = 1e-5


def noisy_copy(search: Search, chosen: Candidate, random: np.random.Generator) -> Floats:
    misses = search.misses(chosen)
    correlation, shocks = autoregression(misses)
    rows, size = len(misses), search.size(chosen.cast, len(chosen.breaks))
    # A fit absorbs some of the noise, and its slow part most, so both are put back.
    correlation = min(correlation + size * (1 + correlation) / rows, MOST_CORRELATION)
    variance = max(float(shocks @ shocks) / (rows - size), LEAST_VARIANCE)
    shocks = shocks - shocks.mean()
    errors = random.choice(shocks, rows) * math.sqrt(variance) / (shocks.std() or 1.0)
    errors[0] /= math.sqrt(1 - correlation**2)
    for row in range(1, rows):
        errors[row] += correlation * errors[row - 1]
    return np.maximum(search.roots + misses + errors, root_counts(np.zeros(1)))


def refit(search: Search, chosen: Candidate, seed: int, replicate: int) -> Candidate:
    """Starts from afar as well: those from the estimate alone would make intervals too narrow."""
    setting = search.setting
    random = stream(seed, "bootstrap", setting.series.region, replicate)
    copy = Search(setting, noisy_copy(search, chosen, random), random)
    best = copy.polished(chosen, BLIND_STARTS, TOLERANCE)
    if setting.given is None and (moved := copy.moved(best, REACH)) is not best:
        return copy.polished(moved, 0, TOLERANCE)
    return best
