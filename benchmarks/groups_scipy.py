"""The paper's fit, written the usual way: SciPy's curve_fit over solve_ivp."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import curve_fit

TIMES = np.arange(1, 81) / 2


def coverage(kappa, shares, payoffs, **tolerances):
    """Example 2.6 with its alike groups merged. ``payoffs`` has a row for each interval."""

    def slope(_, vaccinated, senior, other):
        total = vaccinated.sum()
        return kappa * (shares - vaccinated) * np.array([1, senior * total, other * total])

    state, parts = np.zeros(3), []
    for start, times, payoff in zip((0, 20), (TIMES[:40], TIMES[40:]), payoffs, strict=True):
        path = solve_ivp(slope, (start, start + 20), state, t_eval=times, args=payoff, **tolerances)
        state = path.y[:, -1]
        parts.append(path.y.sum(axis=0))
    return np.concatenate(parts)


def fit(arm, replicate, **tolerances):
    """The free values for the arm's own data, start and bounds."""

    def curve(_, *free):
        kappa, shares, payoffs = arm.space.decode(np.array(free))
        return coverage(kappa, shares[:3], payoffs[:, 1:3], **tolerances)

    start, bounds = arm.near_start(replicate), (0, arm.space.upper)
    return curve_fit(curve, TIMES, arm.observe(replicate), start, bounds=bounds, max_nfev=10_000)[0]


def cost(arm, replicate, free):
    """The sum of squares under one tight solver, whichever method found ``free``."""
    kappa, shares, payoffs = arm.space.decode(free)
    curve = coverage(kappa, shares[:3], payoffs[:, 1:3], method="DOP853", rtol=1e-11, atol=1e-13)
    return ((curve - arm.observe(replicate)) ** 2).sum()
