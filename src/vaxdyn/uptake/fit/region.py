"""The fit of one region: its best parameters, its profile and its noise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.core.streams import stream
from vaxdyn.data.campaign import Series
from vaxdyn.stats.noise import Noise
from vaxdyn.uptake.fit.search.annealing import anneal
from vaxdyn.uptake.fit.search.multistart import (
    EXPLORE,
    REFINE,
    STARTS_PER_PARAMETER,
    Minima,
    best_distinct,
    polished,
    random_starts,
    search,
)
from vaxdyn.uptake.fit.search.profile import Profile, profile
from vaxdyn.uptake.kernel import indices as at
from vaxdyn.uptake.model.parameters import Range, feasible
from vaxdyn.uptake.model.problem import Problem, Steps
from vaxdyn.uptake.model.variants import (
    VARIANTS,
    Relation,
    varied_bounds,
    varied_timeline,
    why_inapplicable,
)
from vaxdyn.uptake.regions import CannotFit, check_fittable

SEARCHES = {"multistart": search, "annealing": anneal}
IMITATOR_STARTS = 160
ROUNDING = 1e-9
SPARE_ROWS = 2
"""Beyond one for each parameter: the first, which tells nothing, and one to show the noise."""


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """What the user chose about the model, the same for all regions."""

    ranges: Mapping[str, Range] = field(default_factory=dict)
    variants: tuple[str, ...] = ()
    policy_dates: Mapping[str, np.datetime64] = field(default_factory=dict)

    def variants_for(self, series: Series) -> tuple[str, ...]:
        """The variants that change something in this region."""
        return tuple(
            name for name in self.variants if not why_inapplicable(name, series, self.policy_dates)
        )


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
    variants: tuple[str, ...] = ()

    @property
    def loss(self) -> float:
        return float(np.sum(((self.doses - self.problem.observed) * self.problem.weights) ** 2))


def problem_for(series: Series, assumptions: Assumptions) -> Problem:
    variants = assumptions.variants_for(series)
    bounds = varied_bounds(series, variants, assumptions.ranges)
    needed = max(len(bounds.free), 1) + SPARE_ROWS
    check_fittable(series, needed, "Add rows, or fix parameters with --fix.")
    _check_room(series, assumptions.ranges)
    return Problem.of(series, bounds, varied_timeline(series, variants, assumptions.policy_dates))


def _check_room(series: Series, ranges: Mapping[str, Range]) -> None:
    """The user's least values must leave room for the refusers."""
    refusers = ranges.get("refusers", (series.refusers or 0.0,))[0]
    for name in ("rationalists", "start_coverage"):
        if name in ranges and (least := ranges[name][0]) + refusers > 1 + ROUNDING:
            raise CannotFit(
                f"{name} cannot be {100 * least:.4g}% while {100 * refusers:.4g}% refuse. Lower it "
                f"to {1 - refusers:.4g} or less in --fix or --bound, or give fewer refusers."
            )


def fit_region(
    series: Series,
    assumptions: Assumptions,
    *,
    method: str = "multistart",
    seed: int,
    relatives: Sequence[RegionFit] | None = None,
) -> RegionFit:
    """The best fit, which is no worse than that of any of ``relatives`` that this model contains.

    These are fits of other variants to the same series. By default they are the simpler ones.
    """
    problem, variants = problem_for(series, assumptions), assumptions.variants_for(series)
    if relatives is None:
        relatives = [
            fit_region(series, replace(assumptions, variants=simpler), method=method, seed=seed)
            for simpler in _simpler(variants)
        ]
    random = stream(seed, "search", series.region)
    minima = SEARCHES[method](problem, random)
    for relative in relatives:
        minima = _with_start_from(relative, problem, minima, random)
    shares = profile(problem, minima.points[0], random)
    if method == "multistart" and shares.losses.min() < minima.losses[0] * (1 - 1e-4):
        minima = polished(
            problem, np.vstack([shares.points[shares.losses.argmin()], minima.points])
        )
        shares = profile(problem, minima.points[0], random)
    # The search ranks fits on a coarser grid of time than the one that they are reported on.
    known = np.vstack([minima.points[0], *(relative.best for relative in relatives)])
    known = feasible(np.clip(known, problem.bounds.low, problem.bounds.high))
    doses = problem.doses(known)
    best = np.sum(((doses - problem.observed) * problem.weights) ** 2, axis=1).argmin()
    return RegionFit(
        series=series,
        problem=problem,
        minima=minima,
        best=known[best],
        doses=doses[best],
        profile=shares,
        noise=noise_of(problem, known[best]),
        variants=variants,
    )


def _simpler(variants: tuple[str, ...]) -> list[tuple[str, ...]]:
    """The models that these variants contain, or else the base model."""
    wider = [name for name in variants if VARIANTS[name].relation is Relation.AROUND]
    within = [tuple(name for name in variants if name != dropped) for dropped in wider]
    return within or [()] * bool(variants)


def noise_of(problem: Problem, point: Floats) -> Noise:
    """Over the rows after the first, which no parameter affects. Residuals are weighted."""
    fitted = problem.doses(point, Steps.POLISH)[0]
    residuals = (problem.observed - fitted) * problem.weights
    return Noise.of((fitted * problem.weights)[1:], residuals[1:], problem.jacobian(point)[1:])


def _with_start_from(
    relative: RegionFit, problem: Problem, minima: Minima, random: np.random.Generator
) -> Minima:
    """``minima`` and those near a related fit, with the parameters that it lacks spread out."""
    starts = relative.minima.points[: at.LANES]
    if not problem.bounds.high[at.RATIONALISTS]:
        # Imitators alone must be so quick that the search's first, rough steps mislead it.
        starts = random_starts(problem, IMITATOR_STARTS, random)
    elif len(new := np.setdiff1d(problem.bounds.free, relative.problem.bounds.free)):
        spread = random_starts(problem, STARTS_PER_PARAMETER * len(new), random)
        spread = np.where(np.isin(np.arange(at.PARAMETER_COUNT), new), spread, relative.best)
        rough, losses = problem.descend(spread, EXPLORE)
        starts = np.vstack([starts, rough[best_distinct(problem, rough, losses, at.LANES)]])
    refined, losses = problem.descend(starts, REFINE)
    kept = refined[best_distinct(problem, refined, losses, at.LANES // 2)]
    return polished(problem, np.vstack([minima.points[: at.LANES // 2], kept]))
