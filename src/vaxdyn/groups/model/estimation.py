"""Which parameters a fit may move, where it starts, and how it finds the best of many starts."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vaxdyn.core.arrays import Flags, Floats, Ints
from vaxdyn.groups.kernel.least_squares import descend
from vaxdyn.groups.kernel.types import LEVELS, ROOT_INCREMENTS, Problem, Schedule
from vaxdyn.groups.model.quantities import Kind, Quantity
from vaxdyn.groups.model.settings import Model

COUNT_OFFSET = 3 / 8
"""Anscombe's: with it, the square root of a Poisson count has an almost constant variance."""
MOST_STEPS = 1000
FINALISTS = 2
KAPPA_SPAN, PAYOFF_SPAN, PAYOFF_DRIFT = 25.0, 50.0, 0.3
"""Random starts reach these factors below the bounds, and drift so much between intervals."""
NEAR_UPPER, NIL = 1e-3, 1e-9
"""An estimate within this fraction of its upper bound is at it, and so small a share is none."""


class Bound(Enum):
    ZERO = auto()
    UPPER = auto()
    ALL = auto()
    """A share that leaves nobody for the other groups."""
    ORDER = auto()
    """A payoff that has met the next one in the known ordering."""
    INTERVAL = auto()
    """A searched break that leaves the shortest interval allowed."""


class Parameters(NamedTuple):
    kappa: float
    shares: Floats
    payoffs: Floats


class Fit(NamedTuple):
    free: Floats
    cost: float
    converged: bool


def power_of_ten_above(value: float) -> float:
    return 10.0 ** math.ceil(math.log10(2 * value))


def largest_payoff(model: Model) -> float:
    """The paper's bound of 1, unless the model itself goes beyond it."""
    largest = float(model.effective_payoffs.max())
    return 1.0 if largest <= 1 else power_of_ten_above(largest)


def payoff_ranks(payoffs: Floats, imitator: Flags) -> Ints:
    """In each interval, 0 for the lowest positive payoff of imitators and so on; else -1."""
    ranks = np.full(payoffs.shape, -1)
    for row, own in zip(ranks, payoffs, strict=True):
        positive = imitator & (own > 0)
        row[positive] = np.unique(own[positive], return_inverse=True)[1]
    return ranks


@dataclass(frozen=True, eq=False)
class ParameterSpace:
    """The free parameters: kappa, a weight for each group, and the imitators' positive payoffs.

    With ``ranks``, each payoff is given by its lead over the next lower one, as in the paper.
    """

    imitator: Flags
    active: Flags
    """Whether the payoff may be positive, by interval and group."""
    ranks: Ints | None
    largest_kappa: float
    largest_payoff: float
    total_share: float = 1.0
    """What the shares sum to."""

    @cached_property
    def _payoff_columns(self) -> Floats:
        """How each group's payoff depends on each free parameter."""
        positive = self.active & self.imitator
        columns = []
        for interval, row in enumerate(positive):
            if self.ranks is None:
                masks = np.eye(len(row), dtype=bool)[row]
            else:
                ranks = self.ranks[interval]
                masks = ranks >= np.arange(ranks.max() + 1)[:, None]
            for mask in masks:
                columns.append(np.zeros(positive.shape))
                columns[-1][interval] = mask
        return np.array(columns).reshape(len(columns), positive.size).T

    @cached_property
    def _payoff_inverse(self) -> Floats:
        # It holds only 0, 1, -1 and, for ties, simple fractions. Rounding keeps a zero at zero.
        return np.linalg.pinv(self._payoff_columns).round(14).astype(np.float64)

    @cached_property
    def _map(self) -> tuple[Floats, Floats]:
        lead = 1 + len(self.imitator)
        constant = np.append(np.zeros(lead), (self.active & ~self.imitator).astype(np.float64))
        linear = np.zeros((len(constant), lead + self._payoff_columns.shape[1]))
        linear[:lead, :lead] = np.eye(lead)
        linear[lead:, lead:] = self._payoff_columns
        return constant, linear

    @cached_property
    def upper(self) -> Floats:
        payoffs = np.full(self._payoff_columns.shape[1], self.largest_payoff)
        return np.concatenate([[self.largest_kappa], np.ones(len(self.imitator)), payoffs])

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.upper) - 1

    def decode(self, free: Floats) -> Parameters:
        constant, linear = self._map
        values, lead = constant + linear @ free, 1 + len(self.imitator)
        shares = self.total_share * values[1:lead] / values[1:lead].sum()
        return Parameters(float(values[0]), shares, values[lead:].reshape(self.active.shape))

    def encode(self, parameters: Parameters) -> Floats:
        payoffs = self._payoff_inverse @ parameters.payoffs.ravel()
        return np.concatenate([[parameters.kappa], parameters.shares, payoffs]).clip(0, self.upper)

    def bound_on(self, quantity: Quantity, parameters: Parameters) -> Bound | None:
        """The bound that holds this estimate, if any does."""
        value = quantity.among(*parameters)
        if quantity.kind is Kind.SHARE:
            others = self.total_share - value
            fixed = len(quantity.groups) == len(self.imitator)
            return Bound.ZERO if value < NIL else Bound.ALL if others < NIL and not fixed else None
        largest, below = self.largest_kappa, 0.0
        if quantity.kind is Kind.PAYOFF:
            largest = self.largest_payoff
            if self.ranks is not None:
                ranks, payoffs = (
                    self.ranks[quantity.interval],
                    parameters.payoffs[quantity.interval],
                )
                rank = ranks[quantity.groups[0]]
                below = payoffs[(ranks >= 0) & (ranks < rank)].max(initial=0.0)
                if value > 0 and (payoffs[ranks == rank + 1] == value).any():
                    return Bound.ORDER
        if value <= below:
            return Bound.ORDER if value else Bound.ZERO
        return Bound.UPPER if value - below >= (1 - NEAR_UPPER) * largest else None

    def random_starts(self, random: np.random.Generator, count: int) -> Floats:
        """Starts that know only the bounds. Rates are spread evenly on a log scale."""
        intervals, groups = self.active.shape
        kappas = self.largest_kappa * KAPPA_SPAN ** -random.uniform(size=count)
        levels = self.largest_payoff * PAYOFF_SPAN ** -random.uniform(size=(count, 1, groups))
        payoffs = levels * random.lognormal(0, PAYOFF_DRIFT, (count, intervals, groups))
        if self.ranks is not None:
            rising = np.sort(np.where(self.ranks >= 0, payoffs, np.inf), axis=2)
            payoffs = np.where(self.ranks >= 0, np.take_along_axis(rising, self.ranks[None], 2), 0)
        shares = random.dirichlet(np.ones(groups), size=count)
        starts = [
            self.encode(Parameters(*each)) for each in zip(kappas, shares, payoffs, strict=True)
        ]
        return np.reshape(starts, (count, len(self.upper)))

    def coverage_problem(self, schedule: Schedule, coverage: Floats, weights: Floats) -> Problem:
        """Fit coverage at every time of the schedule but the first."""
        return Problem(
            schedule, *self._map, self.upper, self.total_share, LEVELS, coverage, weights, 1.0
        )

    def doses_problem(
        self, schedule: Schedule, roots: Floats, weights: Floats, people: float
    ) -> Problem:
        """Fit ``root_counts`` of the doses between the times of the schedule."""
        problem = self.coverage_problem(schedule, roots, weights)
        return problem._replace(loss=ROOT_INCREMENTS, people=float(people))


def root_counts(doses: Floats) -> Floats:
    return np.sqrt(doses + COUNT_OFFSET)


def fit_from(problem: Problem, start: Floats, tolerance: float, steps: int = MOST_STEPS) -> Fit:
    free, cost, converged = descend(problem, start, steps, tolerance)
    return Fit(free, cost if np.isfinite(cost) else np.inf, converged)


def best_fit(
    problem: Problem,
    starts: Floats,
    *,
    rough: float,
    tolerance: float,
    rough_step_size: float = 0.0,
) -> Fit:
    """Follow every start to the tolerance ``rough``, and the best few to ``tolerance``.

    The first round may solve the model with a longer step than the problem's own.
    """
    schedule = problem.schedule._replace(step_size=max(problem.schedule.step_size, rough_step_size))
    coarse = problem._replace(schedule=schedule)
    rough_fits = sorted(
        (fit_from(coarse, start, rough) for start in starts), key=lambda fit: fit.cost
    )
    finals = [fit_from(problem, fit.free, tolerance) for fit in rough_fits[:FINALISTS]]
    return min(finals, key=lambda fit: fit.cost)
