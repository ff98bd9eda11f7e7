"""The members of an ensemble, run on past the last row."""

from dataclasses import dataclass

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.data.campaign import Series
from vaxdyn.uptake.forecast.ensemble import Ensemble
from vaxdyn.uptake.forecast.recent import weekly_rise
from vaxdyn.uptake.kernel import layout as at
from vaxdyn.uptake.kernel.trajectory import trajectories
from vaxdyn.uptake.problem import Steps
from vaxdyn.uptake.timeline import NEVER_SHORT, Timeline, row_lengths


@dataclass(frozen=True, kw_only=True, eq=False)
class Future:
    """What the user expects in one region. By default, nothing changes."""

    delivered: Floats | None = None
    """Doses since the last row, as a share of the eligible, at weeks 0, 1, 2 and so on."""
    benefit_change: float = 0.0
    """Relative, so that 0.2 is a fifth more."""
    benefit_week: int = 0


@dataclass(frozen=True, eq=False)
class Projection:
    """The vaccinated, by member and week. Week 0 is the last row."""

    coverage: Floats
    rationalists: Floats


def deliveries_ahead(series: Series, future: Future, weeks: int) -> Floats:
    """``future.delivered``, or else the recent deliveries over again."""
    if future.delivered is not None:
        return future.delivered
    if series.supply is None:
        return np.full(weeks + 1, NEVER_SHORT)
    ahead = np.arange(weeks + 1, dtype=np.float64)
    return ahead * weekly_rise(series, series.supply / series.eligible)


def project(ensemble: Ensemble, future: Future, weeks: int) -> Projection:
    series, points = ensemble.series, ensemble.points.copy()
    supply = np.full(weeks + 1, NEVER_SHORT)
    if series.supply is not None:
        supply = series.supply[-1] / series.eligible + deliveries_ahead(series, future, weeks)
    path = Projection(ensemble.coverage[:, None], ensemble.rationalists[:, None])
    change = min(future.benefit_week, weeks)
    path = _continued(path, series, points, supply[:change])
    points[:, at.BENEFIT] *= 1 + future.benefit_change
    return _continued(path, series, points, supply[change:weeks])


def _continued(path: Projection, series: Series, points: Floats, supply: Floats) -> Projection:
    """``path`` with one more week for each value of ``supply``. The epidemic stays as it is."""
    weeks = len(supply)
    if not weeks:
        return path

    def held(counts: Floats | None) -> Floats:
        last = 0.0 if counts is None else counts[-1] / row_lengths(series)[-1]
        return np.full(weeks, last / series.population)

    timeline = Timeline(
        edges=series.weeks[-1] + path.coverage.shape[1] - 1 + np.arange(weeks + 1),
        rows=np.arange(weeks + 1),
        cases=held(series.cases),
        deaths=held(series.deaths),
        supply=supply,
        concern_exponent=series.concern_exponent,
    )
    # The kernel takes all who are vaccinated at its start for rationalists.
    shares, restart = points[:, at.RATIONALISTS], points.copy()
    restart[:, at.START_COVERAGE] = path.coverage[:, -1]
    restart[:, at.RATIONALISTS] = path.coverage[:, -1] + shares - path.rationalists[:, -1]
    coverage, waiting = trajectories(restart, timeline.steps(Steps.SEARCH), weeks + 1)
    return Projection(
        np.hstack([path.coverage, coverage[:, 1:]]),
        np.hstack([path.rationalists, shares[:, None] - waiting[:, 1:]]),
    )
