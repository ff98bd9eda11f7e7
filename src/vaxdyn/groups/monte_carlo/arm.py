"""One arm of the Monte Carlo study: noisy copies of a model's curve, and fits to them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.core.streams import stream
from vaxdyn.groups.kernel.types import Problem, Schedule
from vaxdyn.groups.model.estimation import (
    MOST_STEPS,
    Fit,
    Parameters,
    ParameterSpace,
    best_fit,
    fit_from,
    largest_payoff,
    payoff_ranks,
    power_of_ten_above,
    root_counts,
)
from vaxdyn.groups.model.settings import Model
from vaxdyn.groups.model.trajectory import model_schedule, solve, trajectory

PROTOCOLS = ("converged", "paper", "stopped")
NOISES = ("gaussian", "poisson")
DEFAULT_STOP_AFTER = 3

START_SPREAD = 0.5
"""The paper's starts lie within this fraction of the true values."""
TOLERANCE = 1e-8
"""That of SciPy's ``curve_fit``, which the paper used."""
RANDOM_STARTS = {"gaussian": 16, "poisson": 8}
ROUGH_TOLERANCE = {"gaussian": 1e-3, "poisson": 1e-4}
"""Noise on coverage leaves more minima, and noise on doses leaves longer valleys."""
ROUGH_STEP_PER_SD, LONGEST_STEP = 5.0, 0.5
"""Under Gaussian noise, starts are first followed on a coarse solution: the noise hides that."""
STEP_SIZE, STEP_SIZE_NOISE = 0.1, 0.01
"""With this step size the solver's error is far below this relative noise."""
LOWEST_WEIGHTED = 1e-3
"""No observation weighs more than one of this fraction of the last."""


@dataclass(frozen=True, eq=False)
class Arm:
    model: Model
    """With its alike groups merged."""
    protocol: str
    noise: str
    ordering: bool
    seed: int
    stop_after: int

    @cached_property
    def space(self) -> ParameterSpace:
        model = self.model
        return ParameterSpace(
            imitator=model.imitator,
            active=model.effective_payoffs > 0,
            ranks=payoff_ranks(model.effective_payoffs, model.imitator) if self.ordering else None,
            largest_kappa=power_of_ten_above(model.kappa),
            largest_payoff=largest_payoff(model),
        )

    @cached_property
    def truth(self) -> Floats:
        return trajectory(self.model, self.model.times).coverage

    @cached_property
    def schedule(self) -> Schedule:
        observation = self.model.observation
        noise = observation.relative_sd
        if self.noise == "poisson":
            noise = (observation.population * np.diff(self.truth).max()) ** -0.5
        step_size = STEP_SIZE * min(1, 2 * noise / STEP_SIZE_NOISE) ** (1 / 4)
        return model_schedule(self.model, self.model.times, step_size)

    def observe(self, replicate: int) -> Floats:
        """Noisy coverage after time 0. Every protocol and ordering gets the same."""
        random, observation = stream(self.seed, self.noise, replicate), self.model.observation
        if self.noise == "gaussian":
            return self.truth[1:] * random.normal(1, observation.relative_sd, len(self.truth) - 1)
        doses = random.poisson(observation.population * np.diff(self.truth).clip(0))
        return doses.cumsum() / observation.population

    def near_start(self, replicate: int) -> Floats:
        model, random = self.model, stream(self.seed, "near start", replicate)
        true = self.space.encode(Parameters(model.kappa, model.shares, model.effective_payoffs))
        spread = random.uniform(1 - START_SPREAD, 1 + START_SPREAD, len(true))
        return np.minimum(true * spread, self.space.upper)

    def random_starts(self, replicate: int) -> Floats:
        random = stream(self.seed, "blind starts", replicate)
        return self.space.random_starts(random, RANDOM_STARTS[self.noise])

    def fit(self, replicate: int) -> Fit:
        observed = self.observe(replicate)
        if self.protocol == "converged":
            return self.most_likely(observed, self.random_starts(replicate))
        problem = self.space.coverage_problem(self.schedule, observed, np.ones(len(observed)))
        steps = self.stop_after if self.protocol == "stopped" else MOST_STEPS
        return fit_from(problem, self.near_start(replicate), TOLERANCE, steps)

    def fits(self, replicates: range) -> list[Fit]:
        return [self.fit(replicate) for replicate in replicates]

    def most_likely(self, observed: Floats, starts: Floats) -> Fit:
        step_size = min(ROUGH_STEP_PER_SD * self.model.observation.relative_sd, LONGEST_STEP)
        return best_fit(
            self.weighted_problem(observed, starts[0]),
            starts,
            rough=ROUGH_TOLERANCE[self.noise],
            tolerance=TOLERANCE,
            rough_step_size=step_size if self.noise == "gaussian" else 0.0,
        )

    def weighted_problem(self, observed: Floats, start: Floats) -> Problem:
        """Weigh the data as the noise demands. The cost is then a chi-square."""
        space, observation = self.space, self.model.observation
        if self.noise == "poisson":
            roots = root_counts(np.diff(observed, prepend=0) * observation.population)
            # The root of a count has a standard deviation of 1/2.
            twos = np.full(len(roots), 2.0)
            return space.doses_problem(self.schedule, roots, twos, observation.population)

        def weights(coverage: Floats) -> Floats:
            return 1 / (observation.relative_sd * coverage.clip(LOWEST_WEIGHTED * coverage.max()))

        # Weights from noisy values would favour the low ones, so take them from a first fit.
        problem = space.coverage_problem(self.schedule, observed, weights(observed))
        first = fit_from(problem, start, ROUGH_TOLERANCE[self.noise])
        smooth = solve(self.schedule, *space.decode(first.free)).coverage[1:]
        return space.coverage_problem(self.schedule, observed, weights(smooth))
