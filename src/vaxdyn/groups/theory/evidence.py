"""All that a perfect curve shows: in each interval, the pools of people who act alike.

The curve does not say which groups make up a pool. ``exact`` reads the pools from a curve, and
``evidence_of`` lists those that it would find for a model.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from vaxdyn.core.arrays import Flags, Floats
from vaxdyn.core.errors import InputError
from vaxdyn.groups.model import Model, check_limit

MOST_GROUPS = 20
MOST_INTERVALS = 24
MOST_E_FOLDS = 300


@dataclass(frozen=True)
class Pool:
    waiting: Fraction
    """Its unvaccinated at the start of the interval, as a share of the population."""
    remaining: Fraction
    """The fraction of those who are still unvaccinated at the end."""
    payoff: float = 1.0


@dataclass(frozen=True)
class Stretch:
    """One interval."""

    live: bool
    """Whether anyone is vaccinated by its end. If not, imitators have nobody to meet."""
    rationalists: Pool | None
    imitators: tuple[Pool, ...]
    """From the lowest payoff up."""


Evidence = list[Stretch]


def check_size(model: Model, command: str) -> None:
    check_limit(command, len(model.groups), "groups", MOST_GROUPS, "Merge some groups.")
    check_limit(command, model.intervals, "intervals", MOST_INTERVALS, "Use fewer breaks.")


def e_folds(model: Model, waiting: Floats, command: str) -> float:
    """How far, on a log scale, the most depleted group falls below the whole population."""
    least = waiting[-1].argmin()
    if waiting[-1, least] < np.exp(-MOST_E_FOLDS):
        raise InputError(
            f"Less than 1e-130 of the population is left unvaccinated in '{model.names[least]}', "
            f"too little for 'groups {command}'. Lower kappa, or end the campaign sooner."
        )
    return float(-np.log(waiting[-1, least]))


def evidence_of(model: Model, waiting: Floats) -> Evidence:
    """``waiting`` holds each group's unvaccinated share at each break."""

    def pool(interval: int, members: Flags, payoff: float = 1.0) -> Pool:
        start, end = waiting[interval, members].sum(), waiting[interval + 1, members].sum()
        return Pool(Fraction(start), Fraction(end / start), payoff)

    evidence = []
    for interval, appeals in enumerate(model.appeals):
        live = bool((waiting[interval + 1] < waiting[0]).any())
        seeking = (appeals > 0) & live
        rationalists, imitators = seeking & ~model.imitator, seeking & model.imitator
        payoffs = np.unique(appeals[imitators]).tolist()
        evidence.append(
            Stretch(
                live,
                pool(interval, rationalists) if rationalists.any() else None,
                tuple(pool(interval, imitators & (appeals == p), p) for p in payoffs),
            )
        )
    return evidence
