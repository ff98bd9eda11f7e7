"""All that a perfect curve shows: in each interval, the pools of people who act alike.

The curve does not say which groups make up a pool. ``exact`` reads the pools from a curve, and
``evidence_of`` lists those that it would find for a model.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from vaxdyn.core.arrays import Flags, Floats
from vaxdyn.groups.model.settings import Model


@dataclass(frozen=True)
class Pool:
    unvaccinated: Fraction
    """Its unvaccinated at the start of the interval, as a share of the population."""
    remaining: Fraction
    """The fraction of those who are still unvaccinated at the end."""
    payoff: float = 1.0


@dataclass(frozen=True)
class IntervalPools:
    """What the curve shows of one interval."""

    started: bool
    """Whether anyone is vaccinated by its end. If not, imitators have nobody to meet."""
    rationalists: Pool | None
    imitators: tuple[Pool, ...]
    """From the lowest payoff up."""


Evidence = list[IntervalPools]


def evidence_of(model: Model, unvaccinated: Floats) -> Evidence:
    """``unvaccinated`` holds each group's unvaccinated share at each break."""

    def pool(interval: int, members: Flags, payoff: float = 1.0) -> Pool:
        start, end = (
            unvaccinated[interval, members].sum(),
            unvaccinated[interval + 1, members].sum(),
        )
        return Pool(Fraction(start), Fraction(end / start), payoff)

    evidence = []
    for interval, row in enumerate(model.effective_payoffs):
        started = bool((unvaccinated[interval + 1] < unvaccinated[0]).any())
        seeking = (row > 0) & started
        rationalists, imitators = seeking & ~model.imitator, seeking & model.imitator
        payoffs = np.unique(row[imitators]).tolist()
        evidence.append(
            IntervalPools(
                started,
                pool(interval, rationalists) if rationalists.any() else None,
                tuple(pool(interval, imitators & (row == p), p) for p in payoffs),
            )
        )
    return evidence
