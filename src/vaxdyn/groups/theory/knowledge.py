"""What is known of a model before its curve is seen. It holds no rate, payoff or single share."""

import math
from dataclasses import dataclass

from vaxdyn.core.arrays import Flags, Ints
from vaxdyn.groups.model.estimation import payoff_ranks
from vaxdyn.groups.model.settings import Model


@dataclass(frozen=True, eq=False)
class PriorKnowledge:
    imitator: Flags
    signs: Flags | None
    """Whether each payoff is positive, by interval and group."""
    ranks: Ints | None
    """Of the imitators' positive payoffs, from 0 for the lowest; -1 for all other payoffs."""
    totals: list[tuple[tuple[int, ...], float]]
    """Sets of groups, each with its joint share."""

    @property
    def imitators(self) -> list[int]:
        return self.imitator.nonzero()[0].tolist()


def knowledge_of(model: Model) -> PriorKnowledge:
    known = model.known
    sets = [tuple(map(model.names.index, members)) for members in known.totals.values()]
    return PriorKnowledge(
        imitator=model.imitator,
        signs=model.payoffs > 0 if known.signs else None,
        ranks=payoff_ranks(model.effective_payoffs, model.imitator) if known.ordering else None,
        totals=[(members, math.fsum(model.shares[list(members)])) for members in sets],
    )
