"""The things that a user may want to know about a model, under one name in every table."""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from vaxdyn.core.arrays import Flags, Floats
from vaxdyn.groups.model.settings import Model


class Kind(Enum):
    KAPPA = auto()
    SHARE = auto()
    PAYOFF = auto()
    BREAK = auto()


@dataclass(frozen=True)
class Quantity:
    kind: Kind
    groups: tuple[int, ...] = ()
    """The share of several groups is their sum."""
    interval: int = 0
    """Of a payoff, or the one that a break begins."""

    def label(self, names: list[str]) -> str:
        who = " + ".join(names[group] for group in self.groups)
        return {
            Kind.KAPPA: "kappa",
            Kind.SHARE: f"share of {who}",
            Kind.PAYOFF: f"payoff of {who} in interval {self.interval + 1}",
            Kind.BREAK: f"break {self.interval}",
        }[self.kind]

    def among(self, kappa: float, shares: Floats, payoffs: Floats) -> float:
        """This quantity's value, unless it is a break."""
        if self.kind is Kind.SHARE:
            return math.fsum(shares[list(self.groups)])
        return kappa if self.kind is Kind.KAPPA else float(payoffs[self.interval, self.groups[0]])

    def of(self, model: Model) -> float:
        if self.kind is Kind.BREAK:
            return model.breaks[self.interval]
        return self.among(model.kappa, model.shares, model.payoffs)


KAPPA = Quantity(Kind.KAPPA)


def share(*groups: int) -> Quantity:
    return Quantity(Kind.SHARE, groups)


def payoff(group: int, interval: int) -> Quantity:
    return Quantity(Kind.PAYOFF, (group,), interval)


def break_before(interval: int) -> Quantity:
    return Quantity(Kind.BREAK, (), interval)


def fitted_quantities(free_payoffs: Flags) -> list[Quantity]:
    """Kappa, every share, and the payoffs marked by interval and group."""
    shares = [share(group) for group in range(free_payoffs.shape[1])]
    return [KAPPA, *shares, *(payoff(g, i) for g, i in np.argwhere(free_payoffs.T).tolist())]
