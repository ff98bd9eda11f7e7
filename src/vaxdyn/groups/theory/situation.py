"""A model, its curve and the paper's hypotheses about them, each worked out once."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from vaxdyn.core.arrays import Ints
from vaxdyn.groups.estimation import payoff_ranks
from vaxdyn.groups.model import Model
from vaxdyn.groups.theory import labelling
from vaxdyn.groups.theory.breaks import Mark, mark_of
from vaxdyn.groups.theory.evidence import Evidence, check_size, e_folds, evidence_of
from vaxdyn.groups.theory.labelling import NO_POOL, Reading
from vaxdyn.groups.theory.outline import outline_of
from vaxdyn.groups.trajectory import Trajectory, trajectory


@dataclass(frozen=True, eq=False)
class Situation:
    model: Model
    at_breaks: Trajectory
    depth: float
    """The e-folds by which the most depleted group falls."""

    @classmethod
    def of(cls, model: Model, command: str) -> "Situation":
        check_size(model, command)
        path = trajectory(model, model.breaks)
        return cls(model, path, e_folds(model, path.waiting, command))

    @cached_property
    def evidence(self) -> Evidence:
        return evidence_of(self.model, self.at_breaks.waiting)

    @property
    def moves(self) -> bool:
        return self.evidence[-1].live

    @property
    def supply_is_regular(self) -> bool:
        """Assumption 2.4."""
        return self.at_breaks.has_one_early_shortage_at_most(self.model.breaks[1])

    @cached_property
    def marks(self) -> dict[int, Mark]:
        """By the interval that each break begins."""
        waiting = self.at_breaks.waiting
        return {i: mark_of(self.model, waiting, i) for i in range(1, self.model.intervals)}

    @cached_property
    def pools(self) -> Ints:
        pools = payoff_ranks(self.model.appeals, self.model.imitator)
        pools[[not stretch.live for stretch in self.evidence]] = NO_POOL
        return pools

    @cached_property
    def ties(self) -> list[tuple[int, int, int]]:
        """The interval and two groups wherever condition (i) of Proposition 3.13 fails."""
        return [
            (interval, first, second)
            for interval, pools in enumerate(self.pools)
            for first, second in combinations(range(len(pools)), 2)
            if pools[first] == pools[second] != NO_POOL
        ]

    @cached_property
    def clashes(self) -> list[tuple[int, int, int]]:
        """Likewise for condition (iii). Equal sizes do harm only where pieces are joined."""
        return [
            (interval, first, second)
            for interval, waiting in enumerate(self.at_breaks.waiting[:-1])
            for first, second in combinations(self.model.imitator.nonzero()[0].tolist(), 2)
            if (self.pools[interval, [first, second]] != NO_POOL).any()
            and (self.pools[:interval, first] != self.pools[:interval, second]).any()
            and labelling.same_size(waiting[first], waiting[second])
        ]

    @cached_property
    def pools_are_named(self) -> bool:
        """Whether the ordering is known, or follows from the signs."""
        return labelling.implied_pools(outline_of(self.model), self.evidence)[1]

    @property
    def can_follow_imitators(self) -> bool:
        return self.pools_are_named or not (self.ties or self.clashes)

    @cached_property
    def readings(self) -> list[Reading]:
        """The true reading first, and then all that the curve cannot rule out."""
        outline, can_follow = outline_of(self.model), self.can_follow_imitators
        found = labelling.readings(outline, self.evidence, may_join=can_follow)
        true = [labelling.read(outline, self.evidence, self.pools)] if can_follow else []
        return true + found

    @cached_property
    def best_case(self) -> Reading:
        """What signs and ordering together would give."""
        outline = outline_of(self.model.knowing(signs=True, ordering=True))
        return labelling.read(outline, self.evidence, self.pools)
