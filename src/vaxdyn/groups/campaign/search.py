"""The best fit for each number of imitator groups and of breaks, and the choice among them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.groups.campaign.errors import deviance, likeliest_weights, weights_for
from vaxdyn.groups.campaign.setting import Breaks, Cast, Setting
from vaxdyn.groups.estimation import Parameters, best_fit, fit_from
from vaxdyn.groups.kernel.least_squares import residuals
from vaxdyn.groups.kernel.types import VALUE, Problem

ROUGH, TIGHT = 1e-3, 1e-7
BLIND_STARTS = 6
"""Times the square of the number of imitator groups, as more groups bring many more minima."""
FEWEST_ROWS = 4
"""In an interval between searched breaks."""
MOST_PLACES = 48
"""Tried for a break in one pass."""
TRIAL_STEPS, SHORTLIST = 8, 3
SPARE_ROWS = 4
"""A candidate needs this many more observations than it has parameters."""
FIRST_PROPORTION = 1.0
BIC_MARGIN = 2.0
"""A simpler candidate is chosen unless a richer one beats it by more than this."""


@dataclass(frozen=True, eq=False)
class Candidate:
    cast: Cast
    breaks: Breaks
    free: Floats
    cost: float

    @property
    def imitators(self) -> int:
        return int(self.cast.layout.imitator.sum())


@dataclass(frozen=True, eq=False)
class Search:
    """Fits to one set of ``roots``: the region's own, or a bootstrap copy."""

    setting: Setting
    roots: Floats
    weights: Floats
    random: np.random.Generator

    def problem(self, cast: Cast, breaks: Breaks) -> Problem:
        course = self.setting.course(cast, breaks)
        return cast.layout.doses_problem(
            course, self.roots, self.weights, self.setting.series.eligible
        )

    def misses(self, candidate: Candidate) -> Floats:
        """Fitted less observed roots."""
        problem = self.problem(candidate.cast, candidate.breaks)
        return residuals(problem, candidate.free, 1)[:, VALUE] / self.weights

    def slopes(self, candidate: Candidate) -> Floats:
        """Of the fitted roots, by row and free value."""
        problem, free = self.problem(candidate.cast, candidate.breaks), candidate.free
        return residuals(problem, free, 1 + len(free))[:, 1:] / self.weights[:, None]

    def size(self, cast: Cast, breaks: int) -> int:
        """The number of parameters."""
        return cast.layout.degrees_of_freedom + breaks * (self.setting.given is None)

    def fit(
        self, cast: Cast, breaks: Breaks, warm: list[Floats], blind: int, tolerance: float = TIGHT
    ) -> Candidate:
        starts = cast.layout.blind_starts(self.random, blind)
        starts = np.vstack([*warm, starts])
        free, cost, _ = best_fit(
            self.problem(cast, breaks), starts, rough=ROUGH, tolerance=tolerance
        )
        return Candidate(cast, breaks, free, cost)

    def carried(self, old: Candidate, cast: Cast, breaks: Breaks) -> Floats:
        """A start for other breaks, or for one more imitator group, that mimics ``old``."""
        kappa, shares, appeals = old.cast.layout.decode(old.free)
        edges = self.setting.edges(breaks)
        appeals = appeals[np.searchsorted(old.breaks, (edges[1:] + edges[:-1]) / 2)]
        if len(cast.names) > len(shares):
            # The new group comes last among the imitators, and takes half of the one before.
            place = int(cast.layout.imitator.nonzero()[0][-1])
            shares = np.insert(shares, place, shares[place - 1] / 2)
            shares[place - 1] /= 2
            appeals = np.insert(appeals, place, 0.9 * appeals[:, place - 1], axis=1)
        return cast.layout.encode(Parameters(kappa, shares, appeals))

    def with_break(self, old: Candidate, kept: Breaks, places: Floats) -> list[Candidate]:
        """Rough fits with ``kept`` and one more break, the best first."""
        cast, weeks = self.setting.cast(old.imitators, len(kept) + 2), self.setting.weeks
        fits = []
        for place in places.tolist():
            breaks = tuple(sorted((*kept, place)))
            if np.diff(np.searchsorted(weeks, self.setting.edges(breaks))).min() >= FEWEST_ROWS:
                start = self.carried(old, cast, breaks)
                free, cost, _ = fit_from(self.problem(cast, breaks), start, ROUGH, TRIAL_STEPS)
                fits.append(Candidate(cast, breaks, free, cost))
        return sorted(fits, key=lambda fit: fit.cost)

    def moved(self, best: Candidate, reach: int | None) -> Candidate:
        """Move each break in turn to its best row: within ``reach`` rows, or anywhere."""
        weeks = self.setting.weeks
        for time in best.breaks:
            places, row = self._spread(), int(np.searchsorted(weeks, time))
            if reach is not None:
                places = weeks[max(row - reach, 0) : row + reach + 1]
            kept = tuple(other for other in best.breaks if other != time)
            trials = self.with_break(best, kept, places[places != time])
            best = min([best, *trials[:1]], key=lambda fit: fit.cost)
        return best

    def polished(self, rough: Candidate, blind: int, tolerance: float = TIGHT) -> Candidate:
        return self.fit(rough.cast, rough.breaks, [rough.free], blind, tolerance)

    def _spread(self) -> Floats:
        return self.setting.weeks[:: math.ceil(len(self.setting.weeks) / MOST_PLACES)]

    def candidates(self, most_breaks: int) -> list[Candidate]:
        """Each grows from those with one group or one break fewer, and from blind starts."""
        setting = self.setting
        found: dict[tuple[int, int], Candidate] = {}
        fewest = 0 if setting.rationalists.any() else 1
        for imitators in range(fewest, int(setting.model.imitator.sum()) + 1):
            searched = range(most_breaks + 1 if imitators else 1)
            for count in searched if setting.given is None else [len(setting.given)]:
                cast = setting.cast(imitators, count + 1)
                if self.size(cast, count) + SPARE_ROWS > len(self.roots):
                    break
                simpler = found.get((imitators - 1, count)) if imitators > 1 else None
                best = self._best(cast, simpler, found.get((imitators, count - 1)))
                if best is None:
                    break
                found[imitators, count] = best
        return list(found.values())

    def _best(
        self, cast: Cast, fewer_groups: Candidate | None, fewer_breaks: Candidate | None
    ) -> Candidate | None:
        warm = [self.carried(fewer_groups, cast, fewer_groups.breaks)] if fewer_groups else []
        blind = BLIND_STARTS * max(int(cast.layout.imitator.sum()), 1) ** 2
        if fewer_breaks is None:
            return self.fit(cast, self.setting.given or (), warm, 3 * blind)
        rough = self.with_break(fewer_breaks, fewer_breaks.breaks, self._spread())[:SHORTLIST]
        rough += [replace(fewer_groups, cast=cast, free=warm[0])] if fewer_groups else []
        if not rough:
            return None
        trials = (self.polished(fit, blind, ROUGH) for fit in rough)
        best = min(trials, key=lambda fit: fit.cost)
        step = math.ceil(len(self.setting.weeks) / MOST_PLACES)
        return self.polished(self.moved(self.moved(best, None), step + 1), blind)

    def bic(self, candidate: Candidate) -> float:
        # A searched break is the best of many places, and so is charged twice.
        size = self.size(candidate.cast, 2 * len(candidate.breaks))
        return deviance(self.misses(candidate), self.weights) + size * math.log(len(self.roots))


def compare(
    setting: Setting, most_breaks: int, random: np.random.Generator
) -> tuple[Search, list[Candidate]]:
    """Every candidate, under one set of weights that the best fit of a first pass suggests."""
    roots = setting.roots
    smooth = np.convolve(np.pad(roots, 1, mode="edge"), np.ones(3) / 3, mode="valid")
    search = Search(setting, roots, weights_for(smooth, FIRST_PROPORTION), random)
    if not (candidates := search.candidates(most_breaks)):
        return search, []
    misses = search.misses(min(candidates, key=search.bic))
    search = replace(search, weights=likeliest_weights(roots + misses, misses))
    return search, search.candidates(most_breaks)


def choose(sizes: list[int], bics: list[float]) -> int:
    """The place of the simplest candidate that is about as good as the best."""
    close = [place for place, bic in enumerate(bics) if bic <= min(bics) + BIC_MARGIN]
    return min(close, key=lambda place: (sizes[place], bics[place]))
