"""Levenberg-Marquardt within bounds, with a second-order correction of each step.

The model's valleys are long, thin and bent. Correcting each step for that curvature
(geodesic acceleration) lets it follow them in far fewer steps.
"""

import numpy as np

from vaxdyn.core.compile import kernel
from vaxdyn.groups.kernel.solver import integrate
from vaxdyn.groups.kernel.types import LEVELS, VALUE, Flags, Floats, Problem

ROOT_OFFSET = 1 / 8
"""A Poisson count plus 3/8 has a square root whose mean is that of its mean plus 1/8."""
RARE_OFFSET, RARE_DECAY, RARE_BELOW = 1 / 4, 1.256, 30.0
"""As counts grow rare that 1/8 must rise to 3/8. These match its value and slope at zero."""
FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING = 1e-3, 1e-15, 1e4
"""As fractions of the largest curvature."""
DAMPING_FALL, DAMPING_RISE = 5.0, 4.0
SMALL_GAINS_TO_STOP = 2


@kernel
def residual_duals(problem: Problem, free: Floats, width: int) -> Floats:
    """Duals of the residuals: ``width`` is 1 for values alone, or 1 more than ``len(free)``."""
    groups = len(problem.schedule.imitator)
    duals = np.empty((len(problem.constant), width))
    for row in range(len(duals)):
        value = problem.constant[row]
        for column in range(len(free)):
            value += problem.linear[row, column] * free[column]
        duals[row, VALUE] = value
        for part in range(1, width):
            duals[row, part] = problem.linear[row, part - 1]
    shares = duals[1 : 1 + groups]
    _scale_to_sum(shares, problem.total_share)
    payoffs = duals[1 + groups :].reshape(((len(duals) - 1) // groups - 1, groups, width))
    coverage = integrate(problem.schedule, duals[0], shares, payoffs)[0]
    residuals = np.empty((len(problem.observed), width))
    for row in range(len(residuals)):
        weight = problem.weights[row]
        if problem.loss == LEVELS:
            for part in range(width):
                residuals[row, part] = weight * coverage[row + 1, part]
            residuals[row, VALUE] -= weight * problem.observed[row]
        else:
            new = problem.people * (coverage[row + 1, VALUE] - coverage[row, VALUE])
            root, slope = _mean_root(max(new, 0.0))
            for part in range(1, width):
                change = coverage[row + 1, part] - coverage[row, part]
                residuals[row, part] = weight * problem.people * slope * change
            residuals[row, VALUE] = weight * (root - problem.observed[row])
    return residuals


@kernel(inline="always")
def _mean_root(mean: float) -> tuple[float, float]:
    """The expected root of a Poisson count plus 3/8, and its derivative by the count's mean."""
    rare = RARE_OFFSET * np.exp(-RARE_DECAY * mean) if mean < RARE_BELOW else 0.0
    root = np.sqrt(mean + ROOT_OFFSET + rare)
    return root, (1 - RARE_DECAY * rare) / (2 * root)


@kernel(inline="always")
def _scale_to_sum(weights: Floats, total_share: float) -> None:
    groups, width = weights.shape
    total = 0.0
    for group in range(groups):
        total += weights[group, VALUE]
    for part in range(width - 1, -1, -1):
        change = 0.0
        for group in range(groups if part != VALUE else 0):
            change += weights[group, part]
        for group in range(groups):
            own = weights[group, part] - weights[group, VALUE] * change / total
            weights[group, part] = total_share * own / total


@kernel(fastmath={"reassoc", "contract"})
def _products(residuals: Floats) -> Floats:
    """The sum of squares, the gradient and the curvature, as one symmetric matrix."""
    rows, width = residuals.shape
    columns = np.empty((width, rows))
    for row in range(rows):
        for part in range(width):
            columns[part, row] = residuals[row, part]
    products = np.empty((width, width))
    for first in range(width):
        for second in range(first + 1):
            total = 0.0
            for row in range(rows):
                total += columns[first, row] * columns[second, row]
            products[first, second] = products[second, first] = total
    return products


@kernel
def _damped_step(
    products: Floats, gradient: Floats, damping: Floats, held: Flags, step: Floats
) -> None:
    """Solve for the entries of ``step`` that are not ``held``, by Cholesky's method."""
    size = len(step)
    factor = np.zeros((size, size))
    for row in range(size):
        if held[row]:
            continue
        target = -gradient[row]
        for column in range(size):
            if held[column]:
                target -= products[row + 1, column + 1] * step[column]
            elif column <= row:
                entry = products[row + 1, column + 1]
                for earlier in range(column):
                    entry -= factor[row, earlier] * factor[column, earlier]
                if column < row:
                    factor[row, column] = entry / factor[column, column]
                    target -= factor[row, column] * step[column]
                else:
                    factor[row, row] = np.sqrt(max(entry, 0.0) + damping[row])
        step[row] = target / factor[row, row]
    for row in range(size - 1, -1, -1):
        if not held[row]:
            for later in range(row + 1, size):
                step[row] -= factor[later, row] * step[later]
            step[row] /= factor[row, row]


@kernel
def _bounded_step(
    products: Floats, damping: Floats, free: Floats, upper: Floats, held: Flags, step: Floats
) -> None:
    """Hold the first value to leave its bounds at the bound, and solve again for the rest."""
    gradient = products[VALUE, 1:]
    for index in range(len(free)):
        at_floor = free[index] <= 0.0 and gradient[index] > 0.0
        held[index] = at_floor or (free[index] >= upper[index] and gradient[index] < 0.0)
        step[index] = 0.0
    for _ in range(len(free) + 1):
        _damped_step(products, gradient, damping, held, step)
        first, soonest, allowed = -1, 1.0, 0.0
        for index in range(len(free)):
            slack = -free[index] if step[index] < 0.0 else upper[index] - free[index]
            if not held[index] and abs(slack) < soonest * abs(step[index]):
                first, soonest, allowed = index, slack / step[index], slack
        if first < 0:
            return
        held[first], step[first] = True, allowed


@kernel
def _curvature_gradient(residuals: Floats, reached: Floats, step: Floats) -> Floats:
    """The gradient of what a step's residuals have beyond their linear forecast."""
    gradient = np.zeros(len(step))
    for row in range(len(residuals)):
        nonlinear = reached[row, VALUE] - residuals[row, VALUE]
        for index in range(len(step)):
            nonlinear -= residuals[row, index + 1] * step[index]
        for index in range(len(step)):
            gradient[index] += nonlinear * residuals[row, index + 1]
    return gradient


@kernel
def _moved(free: Floats, step: Floats, upper: Floats) -> Floats:
    moved = np.empty(len(free))
    for index in range(len(free)):
        moved[index] = min(max(free[index] + step[index], 0.0), upper[index])
    return moved


@kernel
def descend(
    problem: Problem, start: Floats, most_steps: int, tolerance: float
) -> tuple[Floats, float, bool]:
    """The free parameters, their sum of squares, and whether that had stopped falling."""
    size, upper = len(start), problem.upper
    free, held = start.copy(), np.zeros(size, np.bool_)
    step, damping = np.zeros(size), np.zeros(size)
    residuals = residual_duals(problem, free, size + 1)
    products = _products(residuals)
    # A plain 1 would have Numba compile the residuals a second time.
    values_only = min(size, 1)
    level, steps, small_gains = FIRST_DAMPING, 0, 0
    while steps < most_steps and small_gains < SMALL_GAINS_TO_STOP and level < MOST_DAMPING:
        steepest = 0.0
        for index in range(size):
            steepest = max(steepest, products[index + 1, index + 1] * upper[index] ** 2)
        if not 0.0 < steepest < np.inf:
            return free, products[VALUE, VALUE], True
        for index in range(size):
            damping[index] = level * steepest / upper[index] ** 2
        _bounded_step(products, damping, free, upper, held, step)
        trial = _moved(free, step, upper)
        correction = np.zeros(size)
        curvature = _curvature_gradient(
            residuals, residual_duals(problem, trial, values_only), step
        )
        _damped_step(products, curvature, damping, held, correction)
        trial = _moved(trial, correction, upper)
        at_trial = residual_duals(problem, trial, size + 1)
        trial_products = _products(at_trial)
        gain = products[VALUE, VALUE] - trial_products[VALUE, VALUE]
        if gain > 0.0:
            small_gains = small_gains + 1 if gain <= tolerance * products[VALUE, VALUE] else 0
            free, residuals, products = trial, at_trial, trial_products
            level, steps = max(level / DAMPING_FALL, LEAST_DAMPING), steps + 1
        else:
            level *= DAMPING_RISE
    return free, products[VALUE, VALUE], steps < most_steps
