"""Equations 2.1 and 2.2 as printed, solved by SciPy, and random models to try them on."""

from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp


def model(*groups, kappa=0.2, breaks=None, **tables):
    """Each group is (strategy's first letter, share, payoffs), and is named g1, g2 and so on."""
    strategies = {"r": "rationalist", "i": "imitator"}
    return {
        "kappa": kappa,
        "breaks": breaks or [10 * i for i in range(len(groups[0][2]) + 1)],
        "group": [
            {
                "name": f"g{n}",
                "strategy": strategies[kind],
                "share": share,
                "payoffs": list(payoffs),
            }
            for n, (kind, share, payoffs) in enumerate(groups, start=1)
        ],
        **tables,
    }


def vaccinated(settings, times, supply=None, initial_coverage=0.0):
    """By time and group. ``supply`` is (knots, function of the segment's start, time, coverage)."""
    groups = settings["group"]
    shares = np.array([group["share"] for group in groups])
    imitator = np.array([group["strategy"] == "imitator" for group in groups])
    knots, at_hand = supply or ([], lambda *_: np.inf)
    if "supply" in settings:
        knots, levels = settings["supply"]["times"], settings["supply"]["levels"]
        at_hand = lambda _, time, __: np.interp(time, knots, levels)  # noqa: E731

    def slope(time, gamma, payoffs, start):
        coverage = initial_coverage + gamma.sum()
        seekers = (shares - gamma) * (payoffs > 0) * np.where(imitator, coverage * payoffs, 1)
        demand = seekers.sum()
        served = min(1, at_hand(start, time, coverage) / demand) if demand > 0 else 1
        return settings["kappa"] * seekers * served

    breaks, times = settings["breaks"], np.asarray(times, dtype=float)
    gamma, path = np.zeros(len(groups)), np.zeros((len(times), len(groups)))
    for start, end in pairwise(sorted({*breaks, *(k for k in knots if k < breaks[-1])})):
        interval = np.searchsorted(breaks, start, side="right") - 1
        payoffs = np.array([group["payoffs"][interval] for group in groups])
        solved = solve_ivp(
            slope, (start, end), gamma, "DOP853", dense_output=True, args=(payoffs, start),
            rtol=1e-12, atol=1e-14, max_step=(end - start) / 8,
        )  # fmt: skip
        inside = (times >= start) & (times <= end)
        if inside.any():
            path[inside] = solved.sol(times[inside]).T
        gamma = solved.y[:, -1]
    return path


def coverage(settings, times):
    return vaccinated(settings, times).sum(axis=1)


def random_model(seed, *, imitators=None, intervals=None, supply=None, ties=False):
    """Up to three imitator groups and three intervals, with payoffs that come and go.

    ``supply`` is "early" for a shortage that meets Assumption 2.4, or "any".
    """
    random = np.random.default_rng(seed)
    imitators = random.integers(0, 4) if imitators is None else imitators
    intervals = intervals or random.integers(1, 4)
    kinds = "r" * random.integers(1, 5) + "i" * imitators
    payoffs = random.uniform(0.05, 1, (len(kinds), intervals))
    if ties:
        payoffs = random.choice([0.25, 0.5, 0.75], payoffs.shape)
    payoffs[random.uniform(size=payoffs.shape) < [[0.4 if k == "r" else 0.2] for k in kinds]] *= -1
    starter = 0 if supply or random.uniform() < 0.8 else random.integers(intervals)
    payoffs[0, starter] = abs(payoffs[0, starter])
    shares = random.dirichlet(np.full(len(kinds), 2.0))
    breaks = [0.0, *random.uniform(5, 20, intervals).cumsum().tolist()]
    settings = model(
        *zip(kinds, shares.tolist(), payoffs.tolist(), strict=True),
        kappa=random.uniform(0.03, 0.4),
        breaks=breaks,
    )
    if supply == "early":
        times = [0.0, *(np.sort(random.uniform(0.1, 0.9, 2)) * breaks[1]).tolist()]
        # So little at first that the first group alone outlasts it.
        scarce = shares[0] / (1 + settings["kappa"] * breaks[1]) / 2
        levels = [*np.sort(random.uniform(0, scarce, 2)).tolist(), 1.0]
        settings["supply"] = {"times": times, "levels": levels}
    elif supply == "any":
        times = [0.0, *np.sort(random.uniform(0, breaks[-1], 4)).tolist()]
        settings["supply"] = {
            "times": times,
            "levels": (0.4 * random.uniform(size=5) ** 3).tolist(),
        }
    return settings
