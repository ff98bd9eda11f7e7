"""From a model to the kernel's arrays, and from its output to a trajectory."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vaxdyn.core.arrays import Flags, Floats
from vaxdyn.groups.kernel.flow import integrate
from vaxdyn.groups.kernel.types import VALUE, Course
from vaxdyn.groups.model import Model

TIGHT_STRIDE = 0.005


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


def build_course(
    times: ArrayLike,
    breaks: ArrayLike,
    imitator: Flags,
    supply: SupplyLine,
    stride: float,
    head_start: float = 0.0,
) -> Course:
    """``times`` must rise, and lie within the first and last of ``breaks``."""
    breaks = np.asarray(breaks, dtype=float)
    edges = np.union1d(breaks, supply.times[supply.times < breaks[-1]])
    piece = np.searchsorted(supply.times, edges, side="right") - 1
    return Course(
        edges=edges,
        interval=np.searchsorted(breaks, edges, side="right").astype(np.int64) - 1,
        supply=supply.levels[piece] + supply.slopes[piece] * (edges - supply.times[piece]),
        supply_slope=supply.slopes[piece],
        drawdown=float(supply.cumulative),
        times=np.array(times, dtype=float),
        imitator=np.array(imitator, dtype=bool),
        head_start=float(head_start),
        stride=float(stride),
    )


def model_course(model: Model, times: ArrayLike, stride: float = TIGHT_STRIDE) -> Course:
    return build_course(times, model.breaks, model.imitator, supply_line(model), stride)


@dataclass(frozen=True, eq=False)
class Trajectory:
    coverage: Floats
    waiting: Floats
    """The unvaccinated share of the population, by time and group."""
    shortages: list[tuple[float, float]]
    """When demand exceeds supply."""
    horizon: float

    @property
    def plentiful_from(self) -> float | None:
        """t*, after which supply is never short. None if it is still short at the end."""
        last = self.shortages[-1][1] if self.shortages else 0.0
        return last if last < self.horizon else None

    def has_one_early_shortage_at_most(self, first_break: float) -> bool:
        """Assumption 2.4."""
        return all(start == 0 and end < first_break for start, end in self.shortages)


def solve(course: Course, kappa: float, shares: Floats, appeals: Floats) -> Trajectory:
    coverage, waiting, switches = integrate(
        course, np.array([float(kappa)]), shares[:, None].copy(), appeals[:, :, None].copy()
    )
    horizon = float(course.edges[-1])
    bounds = [*switches.tolist(), horizon]
    shortages = list(zip(bounds[:-1:2], bounds[1::2], strict=True))
    # Summing what each group has gained keeps coverage at exactly 0 until someone moves.
    gained = course.head_start + (shares - waiting).sum(axis=1)
    return Trajectory(np.where(gained == 0, 0.0, coverage[:, VALUE]), waiting, shortages, horizon)


def trajectory(model: Model, times: ArrayLike) -> Trajectory:
    return solve(model_course(model, times), model.kappa, model.shares, model.appeals)
