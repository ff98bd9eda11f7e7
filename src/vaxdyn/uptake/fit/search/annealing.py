"""The paper's search: SciPy's dual annealing."""

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.uptake.fit.search.multistart import Minima, polished
from vaxdyn.uptake.model.problem import Problem, Steps

ITERATIONS = 1000


def anneal(problem: Problem, random: np.random.Generator) -> Minima:
    from scipy.optimize import dual_annealing

    bounds, free = problem.bounds, problem.bounds.free
    point = bounds.low.copy()
    # Annealing's temperatures presume a loss well above 1, as one in people squared is.
    scale = 1e10 / np.sum(problem.observed**2)

    def loss(values: Floats) -> float:
        point[free] = values
        return scale * float(problem.losses(point, Steps.SEARCH)[0])

    if len(free):
        ends = list(zip(bounds.low[free], bounds.high[free], strict=True))
        point[free] = dual_annealing(loss, ends, maxiter=ITERATIONS, rng=random).x
    return polished(problem, point[None])
