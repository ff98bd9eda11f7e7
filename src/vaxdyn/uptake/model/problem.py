"""One region's least-squares problem: the bridge from a series to the kernels."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.data.campaign import Series
from vaxdyn.uptake.kernel import indices as at
from vaxdyn.uptake.kernel.descent import descend
from vaxdyn.uptake.kernel.trajectory import trajectories
from vaxdyn.uptake.model.parameters import Bounds
from vaxdyn.uptake.model.timeline import Timeline, row_lengths


class Steps(IntEnum):
    """Steps a week. The error of coverage is about 4e-4 at one, and falls with the square."""

    ROUGH = 1
    SEARCH = 2
    POLISH = 8
    FINE = 48
    EXACT = 128


@dataclass(frozen=True)
class Effort:
    """How far a descent goes."""

    steps: Steps
    tolerance: float
    """It stops when the loss falls by less than this share of itself."""
    most_rounds: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    timeline: Timeline
    bounds: Bounds
    observed: Floats
    """New first doses in each row, as a share of the eligible."""
    weights: Floats
    """Multiply the residuals. A row of several weeks has that many weeks' variance."""
    _steps: dict[int, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, series: Series, bounds: Bounds, timeline: Timeline | None = None) -> "Problem":
        weights = 1 / np.sqrt(np.maximum(row_lengths(series), 1))
        return cls(
            timeline=timeline or Timeline.of(series),
            bounds=bounds,
            observed=np.diff(series.coverage, prepend=0),
            weights=weights,
        )

    def steps(self, per_week: int) -> Floats:
        if per_week > Steps.POLISH:
            # Rarely used, and too large to keep for thousands of regions.
            return self.timeline.steps(per_week)
        if per_week not in self._steps:
            self._steps[per_week] = self.timeline.steps(per_week)
        return self._steps[per_week]

    def coverage_by_type(self, points: Floats, steps: int = Steps.EXACT) -> tuple[Floats, Floats]:
        """The vaccinated rationalists and imitators, by point and row."""
        points = np.atleast_2d(points)
        coverage, waiting = trajectories(points, self.steps(steps), len(self.observed))
        rationalists = points[:, at.RATIONALISTS, None] - waiting
        return rationalists, np.maximum(coverage - rationalists, 0)

    def doses(self, points: Floats, steps: int = Steps.EXACT) -> Floats:
        """New first doses, by point and row."""
        coverage, _ = trajectories(np.atleast_2d(points), self.steps(steps), len(self.observed))
        return np.diff(coverage, prepend=0)

    def losses(self, points: Floats, steps: int = Steps.EXACT) -> Floats:
        return np.sum(((self.doses(points, steps) - self.observed) * self.weights) ** 2, axis=1)

    def jacobian(self, point: Floats) -> Floats:
        """The weighted doses' derivatives, by row and free parameter, in units of its range."""
        free, difference_step = self.bounds.free, 1e-6
        moved = np.tile(point, (len(free) + 1, 1))
        moved[np.arange(len(free)), free] += (
            difference_step * (self.bounds.high - self.bounds.low)[free]
        )
        doses = self.doses(moved, Steps.POLISH)
        return ((doses[:-1] - doses[-1]) * self.weights).T / difference_step

    def best_at(
        self,
        hold: int,
        values: Floats,
        starts: list[Floats],
        effort: Effort,
        targets: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """The best point and loss with one parameter held at each of ``values``.

        Each of ``starts`` is one point for all values, or one for each.
        """
        is_held = np.arange(at.PARAMETER_COUNT) == hold
        held = [np.where(is_held, values[:, None], start) for start in starts]
        return self.best_descent(held, effort, hold=hold, targets=targets)

    def best_descent(
        self,
        starts: list[Floats],
        effort: Effort,
        *,
        hold: int | None = None,
        targets: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Solve many tasks, each from several starts, and keep each task's best end and loss.

        Row ``i`` of every array in ``starts``, and of ``targets``, belongs to task ``i``.
        """
        tasks = np.arange(len(starts[0]))
        ends, losses = self.descend(np.vstack(starts), effort, hold=hold, targets=targets)
        best = losses.reshape(-1, len(tasks)).argmin(axis=0) * len(tasks) + tasks
        return ends[best], losses[best]

    def descend(
        self,
        starts: Floats,
        effort: Effort,
        *,
        hold: int | None = None,
        targets: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """The local minimum below each start, and its loss.

        The parameter ``hold`` keeps its starting values. The starts take the rows of ``targets`` in
        turn as their doses, or else those observed.
        """
        free = self.bounds.free[self.bounds.free != hold]
        points = np.clip(starts, self.bounds.low, self.bounds.high, order="C")
        losses = descend(
            points,
            np.ascontiguousarray(self.observed[None] if targets is None else targets),
            self.steps(effort.steps),
            self.weights,
            free,
            self.bounds.low[free],
            self.bounds.high[free],
            effort.tolerance,
            effort.most_rounds,
        )
        return points, losses
