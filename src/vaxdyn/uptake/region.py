"""The fit of one region: its best parameters, its profile and its noise."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.core.streams import stream
from vaxdyn.core.text import count_of
from vaxdyn.data.campaign import Series
from vaxdyn.uptake.annealing import anneal
from vaxdyn.uptake.noise import Noise
from vaxdyn.uptake.parameters import Range, box_for, settled
from vaxdyn.uptake.problem import Problem
from vaxdyn.uptake.profile import Profile, profile
from vaxdyn.uptake.search import Minima, polished, search

SEARCHES = {"multistart": search, "annealing": anneal}
SPARE_ROWS = 2
"""Beyond one for each parameter: the first, which tells nothing, and one to show the noise."""


class CannotFit(Exception):
    """This region's data allow no fit. The message says why, and the other regions go on."""


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """What the user chose about the model, the same for all regions."""

    ranges: Mapping[str, Range] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class RegionFit:
    series: Series
    problem: Problem
    minima: Minima
    best: Floats
    doses: Floats
    """The fitted new doses, as a share of the eligible."""
    profile: Profile
    noise: Noise

    @property
    def loss(self) -> float:
        return float(np.sum(((self.doses - self.problem.observed) * self.problem.weights) ** 2))


def problem_for(series: Series, assumptions: Assumptions) -> Problem:
    box = box_for(series, assumptions.ranges)
    needed = max(len(box.free), 1) + SPARE_ROWS
    if len(series.dates) < needed:
        raise CannotFit(
            f"it has {count_of(len(series.dates), 'row')}, and {len(box.free)} free parameters "
            f"need {needed}. Add rows, or fix parameters with --fix."
        )
    if series.first_doses[-1] <= series.first_doses[0]:
        raise CannotFit("first_doses never rises. It must be a running total.")
    if series.supply is not None and not series.supply[:-1].any():
        raise CannotFit("supply is always zero. Leave that column out if it is unknown.")
    return Problem.of(series, box)


def fit_region(
    series: Series, assumptions: Assumptions, *, method: str = "multistart", seed: int
) -> RegionFit:
    problem = problem_for(series, assumptions)
    random = stream(seed, "search", series.region)
    minima = SEARCHES[method](problem, random)
    shares = profile(problem, minima.points[0], random)
    if method == "multistart" and shares.losses.min() < minima.losses[0] * (1 - 1e-4):
        minima = polished(
            problem, np.vstack([shares.points[shares.losses.argmin()], minima.points])
        )
        shares = profile(problem, minima.points[0], random)
    best = settled(minima.points[0])
    return RegionFit(
        series=series,
        problem=problem,
        minima=minima,
        best=best,
        doses=problem.doses(best)[0],
        profile=shares,
        noise=Noise.of(problem, best),
    )
