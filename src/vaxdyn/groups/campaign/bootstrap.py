"""Refits to copies of a region's doses, with errors as large and as persistent as its own."""

from dataclasses import replace

import numpy as np

from vaxdyn.core.streams import stream
from vaxdyn.groups.campaign.errors import fresh_errors
from vaxdyn.groups.campaign.search import Candidate, Search
from vaxdyn.groups.estimation import root_counts

BLIND_STARTS = 2
REACH = 2
"""The rows by which a searched break may move."""
TOLERANCE = 1e-5


def refit(search: Search, chosen: Candidate, seed: int, replicate: int) -> Candidate:
    """Starts from afar as well: those from the estimate alone would make intervals too narrow."""
    setting, misses = search.setting, search.misses(chosen)
    random = stream(seed, "bootstrap", setting.series.region, replicate)
    size = search.size(chosen.cast, len(chosen.breaks))
    roots = search.roots + misses + fresh_errors(misses, search.weights, size, random)
    copy = replace(search, roots=np.maximum(roots, root_counts(np.zeros(1))), random=random)
    best = copy.polished(chosen, BLIND_STARTS, TOLERANCE)
    if setting.given is None and (moved := copy.moved(best, REACH)) is not best:
        return copy.polished(moved, 0, TOLERANCE)
    return best
