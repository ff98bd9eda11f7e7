"""How often each 95% interval holds the truth, on simulated campaigns with correlated noise.

    python -m validation.uptake_coverage [CASE ...]

Each case has its own parameters, deliveries and noise in each of 400 regions.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

import vaxdyn
from tests.uptake import example
from tests.uptake.campaigns import frame
from vaxdyn.core.streams import stream
from vaxdyn.stats.noise import autoregressive

REGIONS, REFITS = 400, 200
# The noise's correlation, whether it multiplies the doses, and the columns left out.
CASES = {
    "white": (0.0, False, ()),
    "added-0.6": (0.6, False, ()),
    "added-0.8": (0.8, False, ()),
    "multiplied-0.6": (0.6, True, ()),
    "multiplied-0.8": (0.8, True, ()),
    "bare-0.6": (0.6, True, ("supply", "cases", "deaths", "refusers")),
}


def region(name, random, errors, multiplied, left_out=()):
    series = example.inputs(name, 1e6, random.uniform(0.02, 0.14))
    series = replace(series, **dict.fromkeys(set(left_out) - {"refusers"}))
    late_payoff, concern = random.uniform(0.05, 0.14), random.choice([0, random.uniform(0, 0.35)])
    truth = {
        "rationalists": random.uniform(0.3, 0.72),
        "kappa": random.uniform(0.3, 0.8),
        "concern": concern,
        "benefit": late_payoff + 0.4 * concern,
    }
    doses = example.true_doses(series, **truth)
    noisy = (
        doses * np.exp(0.2 * errors - 0.02) if multiplied else np.maximum(doses + 0.003 * errors, 0)
    )
    noisy[0] = 0
    return replace(example.with_doses(series, noisy), **dict.fromkeys(left_out)), truth


def case(name):
    correlation, multiplied, left_out = CASES[name]
    random = stream(1, name)
    errors = autoregressive(np.full(REGIONS, correlation), example.WEEKS, random)
    made = {
        f"{i:03}": region(f"{i:03}", random, errors[i], multiplied, left_out)
        for i in range(REGIONS)
    }
    table = frame(*(series for series, _ in made.values()))
    truths = pd.DataFrame({key: truth for key, (_, truth) in made.items()}).unstack()
    methods = ["calibrated"]
    if name in ("added-0.6", "multiplied-0.6"):
        methods += ["residual", "residual-exact", "poisson"]
    for method in methods:
        result = vaxdyn.fit(table, bootstrap=REFITS, intervals=method)
        found = result.parameters.set_index(["region", "parameter"]).loc[truths.index]
        held = truths.between(found.low, found.high).groupby(level=1).mean().round(3).to_dict()
        width = (result.estimates.rationalists_high - result.estimates.rationalists_low).median()
        warned = (result.estimates.warnings != "").mean()
        print(
            f"{name}, {method}: holds {held}, share's width {width:.3f}, warned {warned:.0%}",
            flush=True,
        )


def national(nations=100, size=6):
    """The interval for all regions, when half of the noise's variance is common to them."""
    random, held = stream(1, "national"), []
    for nation in range(nations):
        errors = autoregressive(np.full(size + 1, 0.6), example.WEEKS, random)
        made = [
            region(str(i), random, (errors[i] + errors[-1]) / np.sqrt(2), True) for i in range(size)
        ]
        table = frame(*(series for series, _ in made))
        overall = vaxdyn.fit(table, bootstrap=REFITS, seed=nation).overall.iloc[0]
        held.append(
            overall.low <= np.mean([truth["rationalists"] for _, truth in made]) <= overall.high
        )
    print(f"national: holds {np.mean(held):.2f}")


if __name__ == "__main__":
    with vaxdyn.quiet():
        for chosen in sys.argv[1:] or [*CASES, "national"]:
            national() if chosen == "national" else case(chosen)
