"""What a careful modeller would write to fit the two-type model: SciPy's dual annealing, over a
compiled Runge-Kutta model or over solve_ivp. Other benchmarks use one such run as their unit."""

import time

import numpy as np
from numba import njit
from scipy.integrate import solve_ivp
from scipy.optimize import dual_annealing

from vaxdyn.uptake.model.parameters import bounds_for

ITERATIONS = 1000


@njit(inline="always")
def derivatives(rational, imitating, pools, kappa, payoff, supply):
    if payoff <= 0:
        return 0.0, 0.0
    coverage = rational + imitating
    seekers = pools[0] - rational, (pools[1] - imitating) * coverage * payoff
    demand, at_hand = seekers[0] + seekers[1], max(supply - coverage, 0.0)
    rate = kappa * at_hand / demand if demand > at_hand else kappa
    return rate * seekers[0], rate * seekers[1]


@njit(fastmath=True)
def compiled_rss(x, willing, doses, supply, cases, deaths, decay, eligible):
    """RK4 at two steps a week, the cheapest that is fit for the job."""
    share, kappa, concern, benefit, case_weight = x
    pools, h = (share, willing - share), 0.5
    m = n = 0.0
    total = doses[0] ** 2
    for week in range(len(doses) - 1):
        before, level, s = m + n, benefit + case_weight * cases[week] + deaths[week], supply[week]
        for at in (4 * week, 4 * week + 2):
            middle = level - concern * decay[at + 1]
            a, b = derivatives(m, n, pools, kappa, level - concern * decay[at], s)
            c, d = derivatives(m + h / 2 * a, n + h / 2 * b, pools, kappa, middle, s)
            e, f = derivatives(m + h / 2 * c, n + h / 2 * d, pools, kappa, middle, s)
            g, k = derivatives(
                m + h * e, n + h * f, pools, kappa, level - concern * decay[at + 2], s
            )
            m = min(max(m + h / 6 * (a + 2 * c + 2 * e + g), 0.0), pools[0])
            n = min(max(n + h / 6 * (b + 2 * d + 2 * f + k), 0.0), pools[1])
        total += (m + n - before - doses[week + 1]) ** 2
    return total * eligible**2


def arguments(series):
    quarters = np.arange(4 * len(series.dates)) / 4
    return (
        1 - series.refusers,
        np.diff(series.coverage, prepend=0),
        series.supply / series.eligible,
        series.cases / series.population,
        series.deaths / series.population,
        (1 + quarters / 2) ** series.concern_exponent,
        float(series.eligible),
    )


def bounds(series):
    bounds = bounds_for(series, {})
    return list(zip(bounds.low[:5], np.maximum(bounds.high[:5], 1e-12), strict=True))


def compiled_annealing(series, seed=0):
    """One run's CPU seconds, without compilation, and SciPy's result."""
    args = arguments(series)
    compiled_rss(np.full(5, 0.1), *args)
    start = time.process_time()
    result = dual_annealing(compiled_rss, bounds(series), args=args, maxiter=ITERATIONS, rng=seed)
    return time.process_time() - start, result


def solve_ivp_rss(x, series):
    """The same loss in plain Python, from one call of solve_ivp that steps over no week."""
    share, kappa, concern, benefit, case_weight = x
    willing, doses, supply, cases, deaths, _, eligible = arguments(series)

    def derivative(t, state):
        week = int(t)
        payoff = benefit - concern * (1 + t / 2) ** series.concern_exponent
        payoff += case_weight * cases[week] + deaths[week]
        return derivatives.py_func(*state, (share, willing - share), kappa, payoff, supply[week])

    weeks = np.arange(len(doses))
    path = solve_ivp(
        derivative, (0, weeks[-1]), [0, 0], t_eval=weeks, rtol=1e-6, atol=1e-9, max_step=1
    )
    return np.sum((np.diff(path.y.sum(axis=0), prepend=0) - doses) ** 2) * eligible**2
