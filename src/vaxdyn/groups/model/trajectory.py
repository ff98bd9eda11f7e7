"""From a model to the kernel's arrays, and from its output to a trajectory."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vaxdyn.core.arrays import Flags, Floats
from vaxdyn.groups.kernel.solver import integrate
from vaxdyn.groups.kernel.types import VALUE, Schedule
from vaxdyn.groups.model.settings import Model

FINE_STEP_SIZE = 0.005


class SupplyLine(NamedTuple):
    """From each time on, supply starts at a level and changes at a slope."""

    times: Floats
    levels: Floats
    slopes: Floats
    cumulative: bool = False


UNLIMITED = SupplyLine(np.zeros(1), np.full(1, np.inf), np.zeros(1))


def supply_line(model: Model) -> SupplyLine:
    if model.supply is None:
        return UNLIMITED
    times, levels = np.array(model.supply.times), np.array(model.supply.levels)
    return SupplyLine(times, levels, np.append(np.diff(levels) / np.diff(times), 0.0))


def build_schedule(
    times: ArrayLike,
    breaks: ArrayLike,
    imitator: Flags,
    supply: SupplyLine,
    step_size: float,
    initial_coverage: float = 0.0,
) -> Schedule:
    """``times`` must rise, and lie within the first and last of ``breaks``."""
    breaks = np.asarray(breaks, dtype=float)
    edges = np.union1d(breaks, supply.times[supply.times < breaks[-1]])
    piece = np.searchsorted(supply.times, edges, side="right") - 1
    return Schedule(
        edges=edges,
        interval=np.searchsorted(breaks, edges, side="right").astype(np.int64) - 1,
        supply=supply.levels[piece] + supply.slopes[piece] * (edges - supply.times[piece]),
        supply_slope=supply.slopes[piece],
        drawdown=float(supply.cumulative),
        times=np.array(times, dtype=float),
        imitator=np.array(imitator, dtype=bool),
        initial_coverage=float(initial_coverage),
        step_size=float(step_size),
    )


def model_schedule(model: Model, times: ArrayLike, step_size: float = FINE_STEP_SIZE) -> Schedule:
    return build_schedule(times, model.breaks, model.imitator, supply_line(model), step_size)


@dataclass(frozen=True, eq=False)
class Trajectory:
    coverage: Floats
    unvaccinated: Floats
    """The unvaccinated share of the population, by time and group."""
    shortages: list[tuple[float, float]]
    """When demand exceeds supply."""
    horizon: float

    @property
    def plentiful_from(self) -> float | None:
        """t*, after which supply is never short. None if it is still short at the end."""
        last = self.shortages[-1][1] if self.shortages else 0.0
        return last if last < self.horizon else None


def solve(schedule: Schedule, kappa: float, shares: Floats, payoffs: Floats) -> Trajectory:
    coverage, unvaccinated, switches = integrate(
        schedule, np.array([float(kappa)]), shares[:, None].copy(), payoffs[:, :, None].copy()
    )
    horizon = float(schedule.edges[-1])
    bounds = [*switches.tolist(), horizon]
    shortages = list(zip(bounds[:-1:2], bounds[1::2], strict=True))
    # Summing what each group has gained keeps coverage at exactly 0 until someone moves.
    gained = schedule.initial_coverage + (shares - unvaccinated).sum(axis=1)
    return Trajectory(
        np.where(gained == 0, 0.0, coverage[:, VALUE]), unvaccinated, shortages, horizon
    )


def trajectory(model: Model, times: ArrayLike) -> Trajectory:
    return solve(model_schedule(model, times), model.kappa, model.shares, model.effective_payoffs)
