"""The paper's search: SciPy's dual annealing."""

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.uptake.problem import Problem, Steps
from vaxdyn.uptake.search import Minima, polished

ITERATIONS = 1000


def anneal(problem: Problem, random: np.random.Generator) -> Minima:
    from scipy.optimize import dual_annealing

    box, free = problem.box, problem.box.free
    point = box.low.copy()
    # Annealing's temperatures presume a loss well above 1, as one in people squared is.
    scale = 1e10 / np.sum(problem.observed**2)

    def loss(values: Floats) -> float:
        point[free] = values
        return scale * float(problem.losses(point, Steps.SEARCH)[0])

    if len(free):
        bounds = list(zip(box.low[free], box.high[free], strict=True))
        point[free] = dual_annealing(loss, bounds, maxiter=ITERATIONS, rng=random).x
    return polished(problem, point[None])
