"""The best fit for each number of imitator groups and of breaks, with its BIC."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vaxdyn.core.arrays import Flags, Floats
from vaxdyn.groups.fitting.criterion import deviance, likeliest_weights, weights_for
from vaxdyn.groups.fitting.region import Breaks, Grouping, RegionSetup
from vaxdyn.groups.kernel.least_squares import residual_duals
from vaxdyn.groups.kernel.types import VALUE, Problem
from vaxdyn.groups.model.estimation import Parameters, best_fit, fit_from

ROUGH, TIGHT = 1e-3, 1e-7
RANDOM_STARTS = 6
"""Times the square of the number of imitator groups, as more groups bring many more minima."""
FEWEST_ROWS = 4
"""In an interval between searched breaks."""
MOST_PLACES = 48
"""Tried for a break in one pass."""
TRIAL_STEPS, SHORTLIST = 8, 3
SPARE_ROWS = 4
"""A candidate needs this many more observations than it has parameters."""
FIRST_PROPORTION = 1.0


@dataclass(frozen=True, eq=False)
class Candidate:
    grouping: Grouping
    breaks: Breaks
    free: Floats
    cost: float

    @property
    def imitators(self) -> int:
        return int(self.grouping.space.imitator.sum())

    @property
    def kinds(self) -> Flags:
        """Which groups are rationalists, which imitators, and which refusers."""
        imitator, seeks = self.grouping.space.imitator, self.grouping.space.active.any(axis=0)
        return np.array([seeks & ~imitator, seeks & imitator, ~seeks])


@dataclass(frozen=True, eq=False)
class Search:
    """Fits to one set of ``roots``: the region's own, or a bootstrap copy."""

    setup: RegionSetup
    roots: Floats
    weights: Floats
    random: np.random.Generator

    def problem(self, grouping: Grouping, breaks: Breaks) -> Problem:
        schedule = self.setup.schedule(grouping, breaks)
        return grouping.space.doses_problem(
            schedule, self.roots, self.weights, self.setup.series.eligible
        )

    def residuals(self, candidate: Candidate) -> Floats:
        """Fitted less observed roots."""
        problem = self.problem(candidate.grouping, candidate.breaks)
        return residual_duals(problem, candidate.free, 1)[:, VALUE] / self.weights

    def jacobian(self, candidate: Candidate) -> Floats:
        """Of the fitted roots, by row and free parameter."""
        problem, free = self.problem(candidate.grouping, candidate.breaks), candidate.free
        return residual_duals(problem, free, 1 + len(free))[:, 1:] / self.weights[:, None]

    def size(self, grouping: Grouping, breaks: int) -> int:
        """The number of parameters."""
        return grouping.space.degrees_of_freedom + breaks * (self.setup.given is None)

    def fit(
        self,
        grouping: Grouping,
        breaks: Breaks,
        warm: list[Floats],
        random_starts: int,
        tolerance: float = TIGHT,
    ) -> Candidate:
        starts = grouping.space.random_starts(self.random, random_starts)
        starts = np.vstack([*warm, starts])
        free, cost, _ = best_fit(
            self.problem(grouping, breaks), starts, rough=ROUGH, tolerance=tolerance
        )
        return Candidate(grouping, breaks, free, cost)

    def carried(self, old: Candidate, grouping: Grouping, breaks: Breaks) -> Floats:
        """A start for other breaks, or for one more imitator group, that mimics ``old``."""
        kappa, shares, payoffs = old.grouping.space.decode(old.free)
        edges = self.setup.edges(breaks)
        payoffs = payoffs[np.searchsorted(old.breaks, (edges[1:] + edges[:-1]) / 2)]
        if len(grouping.names) > len(shares):
            # The new group comes last among the imitators, and takes half of the one before.
            place = int(grouping.space.imitator.nonzero()[0][-1])
            shares = np.insert(shares, place, shares[place - 1] / 2)
            shares[place - 1] /= 2
            payoffs = np.insert(payoffs, place, 0.9 * payoffs[:, place - 1], axis=1)
        return grouping.space.encode(Parameters(kappa, shares, payoffs))

    def with_break(self, old: Candidate, kept: Breaks, places: Floats) -> list[Candidate]:
        """Rough fits with ``kept`` and one more break, the best first."""
        grouping, weeks = self.setup.grouping(old.imitators, len(kept) + 2), self.setup.weeks
        fits = []
        for place in places.tolist():
            breaks = tuple(sorted((*kept, place)))
            if np.diff(np.searchsorted(weeks, self.setup.edges(breaks))).min() >= FEWEST_ROWS:
                start = self.carried(old, grouping, breaks)
                free, cost, _ = fit_from(self.problem(grouping, breaks), start, ROUGH, TRIAL_STEPS)
                fits.append(Candidate(grouping, breaks, free, cost))
        return sorted(fits, key=lambda fit: fit.cost)

    def moved(self, best: Candidate, reach: int | None) -> Candidate:
        """Move each break in turn to its best row: within ``reach`` rows, or anywhere."""
        weeks = self.setup.weeks
        for time in best.breaks:
            places, row = self._spread(), int(np.searchsorted(weeks, time))
            if reach is not None:
                places = weeks[max(row - reach, 0) : row + reach + 1]
            kept = tuple(other for other in best.breaks if other != time)
            trials = self.with_break(best, kept, places[places != time])
            best = min([best, *trials[:1]], key=lambda fit: fit.cost)
        return best

    def polished(self, rough: Candidate, random_starts: int, tolerance: float = TIGHT) -> Candidate:
        return self.fit(rough.grouping, rough.breaks, [rough.free], random_starts, tolerance)

    def _spread(self) -> Floats:
        return self.setup.weeks[:: math.ceil(len(self.setup.weeks) / MOST_PLACES)]

    def candidates(self, most_breaks: int) -> list[Candidate]:
        """Each grows from those with one group or one break fewer, and from random starts."""
        setup = self.setup
        found: dict[tuple[int, int], Candidate] = {}
        fewest = 0 if setup.rationalists.any() else 1
        for imitators in range(fewest, int(setup.model.imitator.sum()) + 1):
            searched = range(most_breaks + 1 if imitators else 1)
            for count in searched if setup.given is None else [len(setup.given)]:
                grouping = setup.grouping(imitators, count + 1)
                if self.size(grouping, count) + SPARE_ROWS > len(self.roots):
                    break
                simpler = found.get((imitators - 1, count)) if imitators > 1 else None
                best = self._best(grouping, simpler, found.get((imitators, count - 1)))
                if best is None:
                    break
                found[imitators, count] = best
        return list(found.values())

    def _best(
        self, grouping: Grouping, fewer_groups: Candidate | None, fewer_breaks: Candidate | None
    ) -> Candidate | None:
        warm = [self.carried(fewer_groups, grouping, fewer_groups.breaks)] if fewer_groups else []
        random_starts = RANDOM_STARTS * max(int(grouping.space.imitator.sum()), 1) ** 2
        if fewer_breaks is None:
            return self.fit(grouping, self.setup.given or (), warm, 3 * random_starts)
        rough = self.with_break(fewer_breaks, fewer_breaks.breaks, self._spread())[:SHORTLIST]
        rough += [replace(fewer_groups, grouping=grouping, free=warm[0])] if fewer_groups else []
        if not rough:
            return None
        trials = (self.polished(fit, random_starts, ROUGH) for fit in rough)
        best = min(trials, key=lambda fit: fit.cost)
        step = math.ceil(len(self.setup.weeks) / MOST_PLACES)
        return self.polished(self.moved(self.moved(best, None), step + 1), random_starts)

    def bic(self, candidate: Candidate) -> float:
        # A searched break is the best of many places, and so is charged twice.
        size = self.size(candidate.grouping, 2 * len(candidate.breaks))
        return deviance(self.residuals(candidate), self.weights) + size * math.log(len(self.roots))


def compare(
    setup: RegionSetup, most_breaks: int, random: np.random.Generator
) -> tuple[Search, list[Candidate]]:
    """Every candidate, under one set of weights that the best fit of a first pass suggests."""
    roots = setup.roots
    smooth = np.convolve(np.pad(roots, 1, mode="edge"), np.ones(3) / 3, mode="valid")
    search = Search(setup, roots, weights_for(smooth, FIRST_PROPORTION), random)
    if not (candidates := search.candidates(most_breaks)):
        return search, []
    residuals = search.residuals(min(candidates, key=search.bic))
    search = replace(search, weights=likeliest_weights(roots + residuals, residuals))
    return search, search.candidates(most_breaks)
