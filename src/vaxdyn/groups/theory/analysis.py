"""A model, its curve and the paper's hypotheses about them, each worked out once."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from vaxdyn.core.arrays import Ints
from vaxdyn.core.errors import InputError
from vaxdyn.groups.model.estimation import payoff_ranks
from vaxdyn.groups.model.settings import Model, check_limit
from vaxdyn.groups.model.trajectory import Trajectory, trajectory
from vaxdyn.groups.theory import labelling
from vaxdyn.groups.theory.breaks import Kink, kink_at
from vaxdyn.groups.theory.evidence import Evidence, evidence_of
from vaxdyn.groups.theory.knowledge import knowledge_of
from vaxdyn.groups.theory.labelling import NO_POOL, Labelling

MOST_GROUPS = 20
MOST_INTERVALS = 24
MOST_E_FOLDS = 300


@dataclass(frozen=True, eq=False)
class Analysis:
    model: Model
    at_breaks: Trajectory
    depth: float
    """Minus the log of the smallest unvaccinated share that any group ends with."""

    @classmethod
    def of(cls, model: Model, command: str) -> "Analysis":
        check_limit(command, len(model.groups), "groups", MOST_GROUPS, "Merge some groups.")
        check_limit(command, model.intervals, "intervals", MOST_INTERVALS, "Use fewer breaks.")
        path = trajectory(model, model.breaks)
        least, name = min(zip(path.unvaccinated[-1].tolist(), model.names, strict=True))
        if least < math.exp(-MOST_E_FOLDS):
            raise InputError(
                f"Less than 1e-130 of the population is left unvaccinated in '{name}', "
                f"too little for 'groups {command}'. Lower kappa, or end the campaign sooner."
            )
        return cls(model, path, -math.log(least))

    @cached_property
    def evidence(self) -> Evidence:
        return evidence_of(self.model, self.at_breaks.unvaccinated)

    @property
    def moves(self) -> bool:
        return self.evidence[-1].started

    @property
    def supply_is_regular(self) -> bool:
        """Assumption 2.4: any shortage begins at the start, and ends before the first break."""
        first_break = self.model.breaks[1]
        return all(start == 0 and end < first_break for start, end in self.at_breaks.shortages)

    @cached_property
    def kinks(self) -> dict[int, Kink]:
        """By the interval that each break begins."""
        unvaccinated = self.at_breaks.unvaccinated
        return {i: kink_at(self.model, unvaccinated, i) for i in range(1, self.model.intervals)}

    @cached_property
    def pools(self) -> Ints:
        pools = payoff_ranks(self.model.effective_payoffs, self.model.imitator)
        pools[[not visible.started for visible in self.evidence]] = NO_POOL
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
            for interval, unvaccinated in enumerate(self.at_breaks.unvaccinated[:-1])
            for first, second in combinations(self.model.imitator.nonzero()[0].tolist(), 2)
            if (self.pools[interval, [first, second]] != NO_POOL).any()
            and (self.pools[:interval, first] != self.pools[:interval, second]).any()
            and labelling.same_size(unvaccinated[first], unvaccinated[second])
        ]

    @cached_property
    def pools_are_named(self) -> bool:
        """Whether the ordering is known, or follows from the signs."""
        return labelling.implied_pools(knowledge_of(self.model), self.evidence)[1]

    @property
    def can_follow_imitators(self) -> bool:
        return self.pools_are_named or not (self.ties or self.clashes)

    @cached_property
    def labellings(self) -> list[Labelling]:
        """The true labelling first, and then all that the curve cannot rule out."""
        knowledge, can_follow = knowledge_of(self.model), self.can_follow_imitators
        found = labelling.labellings(knowledge, self.evidence, may_join=can_follow)
        true = (
            [labelling.with_share_equations(knowledge, self.evidence, self.pools)]
            if can_follow
            else []
        )
        return true + found

    @cached_property
    def best_case(self) -> Labelling:
        """What signs and ordering together would give."""
        knowledge = knowledge_of(self.model.knowing(signs=True, ordering=True))
        return labelling.with_share_equations(knowledge, self.evidence, self.pools)
