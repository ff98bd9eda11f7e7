"""Refits to copies of a region's doses, with errors as large and as persistent as its own."""

from dataclasses import replace

import numpy as np

from vaxdyn.core.streams import stream
from vaxdyn.groups.campaign.errors import PlausibleErrors
from vaxdyn.groups.campaign.search import Candidate, Search
from vaxdyn.groups.estimation import root_counts

BLIND_STARTS = 2
REACH = 2
"""The rows by which a searched break may move."""
TOLERANCE = 1e-5


class Bootstrap:
    def __init__(self, search: Search, chosen: Candidate, seed: int) -> None:
        self._search, self._chosen, self._seed = search, chosen, seed
        misses = search.misses(chosen)
        self._fitted = search.roots + misses
        searched = len(chosen.breaks) if search.setting.given is None else 0
        self._errors = PlausibleErrors(self._fitted, misses, search.slopes(chosen), searched)

    def refit(self, replicate: int) -> Candidate:
        """Starts from afar too: those from the estimate alone would make intervals too narrow."""
        setting = self._search.setting
        random = stream(self._seed, "bootstrap", setting.series.region, replicate)
        roots = np.maximum(self._fitted + self._errors.draw(random), root_counts(np.zeros(1)))
        copy = replace(self._search, roots=roots, random=random)
        best = copy.polished(self._chosen, BLIND_STARTS, TOLERANCE)
        if setting.given is None and (moved := copy.moved(best, REACH)) is not best:
            return copy.polished(moved, 0, TOLERANCE)
        return best
