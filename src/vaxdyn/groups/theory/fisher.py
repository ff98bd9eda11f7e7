"""Practical identifiability: the Cramer-Rao bound for a population, a sampling and a noise."""

import math
from enum import StrEnum

import numpy as np
from scipy.linalg import null_space

from vaxdyn.core.arrays import Floats
from vaxdyn.groups.kernel.solver import integrate
from vaxdyn.groups.kernel.types import VALUE
from vaxdyn.groups.model.estimation import payoff_ranks
from vaxdyn.groups.model.quantities import Kind, Quantity
from vaxdyn.groups.model.settings import Model
from vaxdyn.groups.model.trajectory import model_schedule, trajectory
from vaxdyn.groups.theory.knowledge import knowledge_of

WELL, ROUGHLY = 0.1, 0.5
"""The largest relative errors that earn each verdict."""
ROUNDING = 1e-11
"""Directions weaker than this fraction of the strongest are lost in rounding."""
NEGLIGIBLE = 1e-13
BREAK_STEP = 1e-4
STEP_SIZE = 0.02


class Practical(StrEnum):
    WELL = "well determined"
    ROUGHLY = "roughly determined"
    NOT = "not determined"


def practical_verdict(relative_error: float) -> Practical:
    if relative_error <= WELL:
        return Practical.WELL
    return Practical.ROUGHLY if relative_error <= ROUGHLY else Practical.NOT


def scale_of(quantity: Quantity, model: Model) -> float:
    """What an error is compared with: the value, or for a break the shorter interval beside it."""
    if quantity.kind is Kind.BREAK:
        return float(np.diff(model.breaks[quantity.interval - 1 : quantity.interval + 2]).min())
    return abs(quantity.of(model))


class Information:
    """What the observations say about all that is unknown, near the model's own values.

    Signs and labels are taken as known, since the bound is local. So are ties between payoffs.
    """

    def __init__(self, model: Model, *, breaks_known: bool) -> None:
        self._model = model
        self._kappa, self._shares, self._payoffs = _unknowns(model)
        schedule = model_schedule(model, model.times, STEP_SIZE)
        duals = integrate(schedule, self._kappa, self._shares, self._payoffs)[0]
        coverage, self._first_break = duals[:, VALUE], duals.shape[1] - 1
        unknown_breaks = range(1, 1 if breaks_known else model.intervals)
        jacobian = np.column_stack([duals[:, 1:], *(_by_break(model, i) for i in unknown_breaks)])
        weighted = _whitened(model, coverage, jacobian)
        # Rows of zeros keep a direction for every unknown, however few the observations.
        padded = np.vstack([weighted, np.zeros((jacobian.shape[1],) * 2)])
        _, singular_values, self._directions = np.linalg.svd(padded, full_matrices=False)
        self._singular_values = np.hypot(
            singular_values, max(ROUNDING * singular_values[0], NEGLIGIBLE)
        )

    def standard_error(self, quantity: Quantity) -> float:
        gradient = np.zeros(len(self._singular_values))
        if quantity.kind is Kind.BREAK:
            gradient[self._first_break + quantity.interval - 1] = scale_of(quantity, self._model)
        else:
            if quantity.kind is Kind.SHARE:
                dual = self._shares[list(quantity.groups)].sum(axis=0)
            elif quantity.kind is Kind.PAYOFF:
                dual = self._payoffs[quantity.interval, quantity.groups[0]]
            else:
                dual = self._kappa
            gradient[: self._first_break] = dual[1:]
        return math.hypot(*(self._directions @ gradient / self._singular_values))


def _unknowns(model: Model) -> tuple[Floats, Floats, Floats]:
    """Duals of kappa, shares and payoffs. Shares move only in ways that keep the known totals."""
    groups = len(model.groups)
    fixed = [range(groups), *(members for members, _ in knowledge_of(model).totals)]
    free_shares = null_space(
        np.array([np.isin(range(groups), list(f)) for f in fixed], dtype=float)
    )
    ranks = payoff_ranks(model.effective_payoffs, model.imitator)
    pools = [(i, row == rank) for i, row in enumerate(ranks) for rank in range(row.max() + 1)]
    first_payoff = 2 + free_shares.shape[1]
    width = first_payoff + len(pools)
    kappa, shares = np.zeros(width), np.zeros((groups, width))
    payoffs = np.zeros((model.intervals, groups, width))
    kappa[:2] = model.kappa
    shares[:, VALUE], shares[:, 2:first_payoff] = model.shares, free_shares
    payoffs[:, :, VALUE] = model.effective_payoffs
    for part, (interval, members) in enumerate(pools, start=first_payoff):
        payoffs[interval, members, part] = model.effective_payoffs[interval, members]
    return kappa, shares, payoffs


def _by_break(model: Model, interval: int) -> Floats:
    """The curve's derivative as a break moves later. At an observation it has only one side."""
    scale = scale_of(Quantity(Kind.BREAK, (), interval), model)
    step = BREAK_STEP * min(scale, model.every)

    def curve(steps: int) -> Floats:
        breaks = list(model.breaks)
        breaks[interval] += steps * step
        return trajectory(model.model_copy(update={"breaks": breaks}), model.times).coverage

    if (model.effective_payoffs[interval] == model.effective_payoffs[interval - 1]).all():
        return np.zeros(len(model.times))
    return scale * (4 * curve(1) - 3 * curve(0) - curve(2)) / (2 * step)


def _whitened(model: Model, coverage: Floats, jacobian: Floats) -> Floats:
    """The derivatives of each independent observation, over its standard deviation."""
    observation = model.observation
    if observation.noise == "gaussian":
        seen = coverage > NEGLIGIBLE
        return jacobian[seen] / (observation.relative_sd * coverage[seen, None])
    new = np.diff(coverage)
    seen = new > NEGLIGIBLE
    return np.diff(jacobian, axis=0)[seen] * np.sqrt(observation.population / new[seen, None])
