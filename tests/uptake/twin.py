"""The two-type model as its equations read, solved tightly by SciPy. It shares no code with the
kernel, and takes weekly rows only."""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

DEFAULTS = {
    "case_weight": 0.0,
    "sigma": 1.0,
    "death_weight": 1.0,
    "policy_peak": 1.0,
    "policy_rise": 0.0,
    "policy_fall": 0.0,
    "start_coverage": 0.0,
}


def benefit_at(t, p, policy_week):
    if policy_week is None or t <= policy_week or p["policy_rise"] == 0:
        return p["benefit"]
    peak = p["policy_peak"] * p["benefit"]
    peak_week = policy_week + (peak - p["benefit"]) / p["policy_rise"]
    if t <= peak_week:
        return p["benefit"] + p["policy_rise"] * (t - policy_week)
    return max(peak - p["policy_fall"] * (t - peak_week), 0)


def coverage_by_type(series, parameters, *, policy_week=None, supply_delay_weeks=0.0):
    """The vaccinated rationalists and imitators at each row. ``parameters`` go by name."""
    p = DEFAULTS | {"refusers": series.refusers} | dict(parameters)
    pools = p["rationalists"], max(1 - p["refusers"] - p["rationalists"], 0)
    first = min(p["start_coverage"], pools[0])
    path = [np.array([first, p["start_coverage"] - first])]

    def payoff(t, row):
        value = (
            benefit_at(t, p, policy_week) - p["concern"] * (1 + t / 2) ** series.concern_exponent
        )
        for counts, weight in (
            (series.cases, p["case_weight"]),
            (series.deaths, p["death_weight"]),
        ):
            value += 0 if counts is None else weight * counts[row] / series.population
        return value

    def derivatives(t, state, row, supply):
        coverage = state.sum()
        seeking = np.array([1, coverage * p["sigma"] * payoff(t, row)]) * np.maximum(
            pools - state, 0
        )
        served = min(1, max(supply - coverage, 0) / seeking.sum()) if seeking.sum() > 0 else 0
        return p["kappa"] * seeking * served

    for row in range(len(series.dates) - 1):
        state, grid = path[-1], np.linspace(row, row + 1, 9)
        turns = [
            brentq(payoff, a, b, args=(row,))
            for a, b in pairwise(grid)
            if payoff(a, row) * payoff(b, row) < 0
        ]
        for start, end in pairwise(sorted({row, row + supply_delay_weeks, *turns, row + 1})):
            middle = (start + end) / 2
            arrived = int(np.floor(middle - supply_delay_weeks))
            supply = np.inf
            if series.supply is not None:
                supply = series.supply[arrived] / series.eligible if arrived >= 0 else 0
            if payoff(middle, row) > 0:
                state = solve_ivp(
                    derivatives, (start, end), state, args=(row, supply), rtol=1e-10, atol=1e-13
                ).y[:, -1]
        path.append(state)
    return np.array(path).T
