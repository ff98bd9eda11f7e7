"""The choice among a region's candidates, and the bootstrap of the one that is chosen."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.core.streams import stream
from vaxdyn.groups.fitting.criterion import POISSON_VARIANCE
from vaxdyn.groups.fitting.region import RegionSetup
from vaxdyn.groups.fitting.search import FEWEST_ROWS, Candidate, Search
from vaxdyn.groups.model.estimation import Bound, Parameters, root_counts
from vaxdyn.groups.model.quantities import Kind, Quantity
from vaxdyn.groups.model.trajectory import Trajectory, solve
from vaxdyn.stats.noise import Noise

BIC_MARGIN = 2.0
"""A simpler candidate is chosen unless a richer one beats it by more than this."""
RIVAL_MARGIN = 10.0
"""A candidate within this much BIC of the best is not ruled out."""
FEWEST_REFITS = 39
"""Fewer cannot bound a 95% interval."""
REFIT_STARTS, REFIT_TOLERANCE = 2, 1e-5
REACH = 2
"""The rows by which a searched break moves at one step of a refit. It steps on while that helps."""


@dataclass(frozen=True, eq=False)
class RegionFit:
    search: Search
    candidates: list[Candidate]

    @property
    def setup(self) -> RegionSetup:
        return self.search.setup

    @cached_property
    def bics(self) -> list[float]:
        return [self.search.bic(candidate) for candidate in self.candidates]

    @cached_property
    def sizes(self) -> list[int]:
        return [self.search.size(each.grouping, len(each.breaks)) for each in self.candidates]

    @cached_property
    def chosen(self) -> Candidate:
        """The simplest candidate that is about as good as the best."""
        close = [place for place, bic in enumerate(self.bics) if bic <= min(self.bics) + BIC_MARGIN]
        return self.candidates[min(close, key=lambda place: (self.sizes[place], self.bics[place]))]

    @cached_property
    def rivals(self) -> list[Candidate]:
        limit = min(self.bics) + RIVAL_MARGIN
        return [each for each, bic in zip(self.candidates, self.bics, strict=True) if bic <= limit]

    def bound_on(self, quantity: Quantity) -> Bound | None:
        """What holds this estimate, if anything does. For a break, it is the shortest interval."""
        if quantity.kind is not Kind.BREAK:
            return self.chosen.grouping.space.bound_on(quantity, self.parameters(self.chosen))
        rows = np.diff(np.searchsorted(self.setup.weeks, self.setup.edges(self.chosen.breaks)))
        shortest = rows[quantity.interval - 1 : quantity.interval + 1].min()
        return Bound.INTERVAL if self.setup.given is None and shortest == FEWEST_ROWS else None

    @cached_property
    def path(self) -> Trajectory:
        schedule = self.setup.schedule(self.chosen.grouping, self.chosen.breaks)
        return solve(schedule, *self.parameters(self.chosen))

    def parameters(self, candidate: Candidate) -> Parameters:
        """With unlabelled imitator groups in order, from the highest mean payoff down."""
        space = candidate.grouping.space
        kappa, shares, payoffs = space.decode(candidate.free)
        order, places = np.arange(len(shares)), space.imitator.nonzero()[0]
        if candidate.grouping.unlabelled:
            lengths = np.diff(self.setup.edges(candidate.breaks))
            order[places] = places[np.argsort(-lengths @ payoffs[:, places])]
        return Parameters(kappa, shares[order], payoffs[:, order])

    def by_kind(self, candidate: Candidate) -> Floats:
        """The shares of rationalists, imitators and refusers."""
        given = np.array([0.0, 0.0, self.setup.refusers or 0.0])
        return candidate.kinds @ self.parameters(candidate).shares + given

    def refits(self, replicates: range, seed: int) -> Iterator[Candidate]:
        """Fits to copies of the doses, with errors as large and as persistent as their own."""
        search, chosen, searched = self.search, self.chosen, self.setup.given is None
        residuals, jacobian = search.residuals(chosen), search.jacobian(chosen)
        fitted = search.roots + residuals
        # Scaled, so that no parameter's units make it look negligible.
        jacobian /= np.linalg.norm(jacobian, axis=0).clip(1e-100)
        noise = Noise.of(fitted, residuals, jacobian, searched=searched * len(chosen.breaks))
        for replicate in replicates:
            random = stream(seed, "bootstrap", self.setup.series.region, replicate)
            roots = fitted + noise.draw(1, random, floor=POISSON_VARIANCE)[0]
            copy = replace(search, roots=roots.clip(root_counts(np.zeros(1))), random=random)
            # Starts from the estimate alone would make the intervals too narrow.
            best = copy.polished(chosen, REFIT_STARTS, REFIT_TOLERANCE)
            while searched and (moved := copy.moved(best, REACH)) is not best:
                best = copy.polished(moved, 0, REFIT_TOLERANCE)
            yield best
