"""One arm of the Monte Carlo study: noisy copies of a model's curve, and fits to them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.core.streams import stream
from vaxdyn.groups.estimation import (
    MOST_STEPS,
    Fit,
    Layout,
    Parameters,
    best_fit,
    fit_from,
    largest_payoff,
    payoff_ranks,
    power_of_ten_above,
    root_counts,
)
from vaxdyn.groups.kernel.types import Course, Problem
from vaxdyn.groups.model import Model
from vaxdyn.groups.trajectory import model_course, solve, trajectory

PROTOCOLS = ("converged", "paper", "stopped")
NOISES = ("gaussian", "poisson")

START_SPREAD = 0.5
"""The paper's starts lie within this fraction of the true values."""
TOLERANCE = 1e-8
"""That of SciPy's ``curve_fit``, which the paper used."""
BLIND_STARTS = {"gaussian": 16, "poisson": 8}
ROUGH_TOLERANCE = {"gaussian": 1e-3, "poisson": 1e-4}
"""Noise on coverage leaves more minima, and noise on doses leaves longer valleys."""
ROUGH_STRIDE_PER_SD, LONGEST_STRIDE = 5.0, 0.5
"""Under Gaussian noise, starts are first followed on a coarse solution: the noise hides that."""
STRIDE, STRIDE_NOISE = 0.1, 0.01
"""With this stride the solver's error is far below this relative noise."""
FAINTEST = 1e-3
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
    def layout(self) -> Layout:
        model = self.model
        return Layout(
            imitator=model.imitator,
            active=model.appeals > 0,
            ranks=payoff_ranks(model.appeals, model.imitator) if self.ordering else None,
            largest_kappa=power_of_ten_above(model.kappa),
            largest_payoff=largest_payoff(model),
        )

    @cached_property
    def truth(self) -> Floats:
        return trajectory(self.model, self.model.times).coverage

    @cached_property
    def course(self) -> Course:
        observation = self.model.observation
        noise = observation.relative_sd
        if self.noise == "poisson":
            noise = (observation.population * np.diff(self.truth).max()) ** -0.5
        stride = STRIDE * min(1, 2 * noise / STRIDE_NOISE) ** (1 / 4)
        return model_course(self.model, self.model.times, stride)

    def observe(self, replicate: int) -> Floats:
        """Noisy coverage after time 0. Every protocol and ordering gets the same."""
        random, observation = stream(self.seed, self.noise, replicate), self.model.observation
        if self.noise == "gaussian":
            return self.truth[1:] * random.normal(1, observation.relative_sd, len(self.truth) - 1)
        doses = random.poisson(observation.population * np.diff(self.truth).clip(0))
        return doses.cumsum() / observation.population

    def near_start(self, replicate: int) -> Floats:
        model, random = self.model, stream(self.seed, "near start", replicate)
        true = self.layout.encode(Parameters(model.kappa, model.shares, model.appeals))
        spread = random.uniform(1 - START_SPREAD, 1 + START_SPREAD, len(true))
        return np.minimum(true * spread, self.layout.upper)

    def blind_starts(self, replicate: int) -> Floats:
        random = stream(self.seed, "blind starts", replicate)
        return self.layout.blind_starts(random, BLIND_STARTS[self.noise])

    def fit(self, replicate: int) -> Fit:
        observed = self.observe(replicate)
        if self.protocol == "converged":
            return self.most_likely(observed, self.blind_starts(replicate))
        problem = self.layout.coverage_problem(self.course, observed, np.ones(len(observed)))
        steps = self.stop_after if self.protocol == "stopped" else MOST_STEPS
        return fit_from(problem, self.near_start(replicate), TOLERANCE, steps)

    def most_likely(self, observed: Floats, starts: Floats) -> Fit:
        stride = min(ROUGH_STRIDE_PER_SD * self.model.observation.relative_sd, LONGEST_STRIDE)
        return best_fit(
            self.weighted_problem(observed, starts[0]),
            starts,
            rough=ROUGH_TOLERANCE[self.noise],
            tolerance=TOLERANCE,
            rough_stride=stride if self.noise == "gaussian" else 0.0,
        )

    def weighted_problem(self, observed: Floats, start: Floats) -> Problem:
        """Weigh the data as the noise demands. The cost is then a chi-square."""
        layout, observation = self.layout, self.model.observation
        if self.noise == "poisson":
            roots = root_counts(np.diff(observed, prepend=0) * observation.population)
            # The root of a count has a standard deviation of 1/2.
            twos = np.full(len(roots), 2.0)
            return layout.doses_problem(self.course, roots, twos, observation.population)

        def weights(coverage: Floats) -> Floats:
            return 1 / (observation.relative_sd * coverage.clip(FAINTEST * coverage.max()))

        # Weights from noisy values would favour the low ones, so take them from a first fit.
        problem = layout.coverage_problem(self.course, observed, weights(observed))
        first = fit_from(problem, start, ROUGH_TOLERANCE[self.noise])
        smooth = solve(self.course, *layout.decode(first.free)).coverage[1:]
        return layout.coverage_problem(self.course, observed, weights(smooth))
