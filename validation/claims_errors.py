"""How often the study finds what is not there, and what is, in simulated campaigns.

python -m validation.claims_errors [criterion] [differences]
"""

import sys

import numpy as np

import vaxdyn
from tests.uptake import example
from tests.uptake.campaigns import TRUTH, frame, inputs, simulated
from vaxdyn.stats.noise import autoregressive
from vaxdyn.uptake.fit.region import Assumptions, problem_for

SERIES, CAMPAIGNS, REGIONS = 100, 25, 10
SPREAD, POLICY_ROW = 0.15, 24


def under_policy(series, seed, correlation):
    """The benefit triples over four weeks, and then falls."""
    truth = TRUTH | {"policy_peak": 3, "policy_rise": 0.1, "policy_fall": 0.05}
    assumptions = Assumptions(
        ranges={name: (value, value) for name, value in truth.items()},
        variants=("policy",),
        policy_dates={series.region: series.dates[POLICY_ROW]},
    )
    problem = problem_for(simulated(series), assumptions)
    errors = autoregressive(np.array([correlation]), len(series.dates), np.random.default_rng(seed))
    return example.with_doses(
        series, problem.doses(problem.bounds.low)[0] * np.exp(SPREAD * errors[0])
    )


def criterion():
    """The share of series in which a variant is clearly preferred."""
    for has_policy, correlation in [(False, 0.0), (False, 0.8), (True, 0.8)]:
        regions = [
            under_policy(inputs(str(seed)), seed, correlation)
            if has_policy
            else simulated(inputs(str(seed)), spread=SPREAD, correlation=correlation, seed=seed)
            for seed in range(SERIES)
        ]
        day = str(regions[0].dates[POLICY_ROW])
        variants = ["policy"] if has_policy else ["policy", "delayed-supply"]
        result = vaxdyn.study(frame(*regions), variants=variants, policy_dates=day, bootstrap=0)
        table = result.variant_fits.set_index(["variant", "region"]).sort_index()
        for name in variants:
            fits = table.loc[name]
            added = fits.parameters - table.loc["base"].parameters
            plain = example.WEEKS * np.log1p(fits.rss_change) + 2 * added
            print(
                f"{name}, true {has_policy}, correlation {correlation}: "
                f"plain AIC {(plain < -2).mean():.0%}, QAIC {(fits.qaic_change < -2).mean():.0%}"
            )


def alike_but_one(shared, random):
    """Regions with one share, but for a last, small one that has 15 points more."""
    noise = autoregressive(np.full(REGIONS + 2, 0.7), example.WEEKS, random)
    errors = np.sqrt(shared) * noise[0] + np.sqrt(1 - shared) * noise[1:]
    regions = []
    for index, error in enumerate(errors):
        odd = index == REGIONS
        series = example.inputs(f"R{index:02}", 1e5 if odd else 1e7, 0.08)
        truth = TRUTH | {"rationalists": TRUTH["rationalists"] + 0.15 * odd}
        doses = example.true_doses(series, **truth) * np.exp(SPREAD * error - SPREAD**2 / 2)
        regions.append(example.with_doses(series, doses))
    return frame(*regions)


def differences(cases=(("calibrated", 0.0), ("calibrated", 0.6), ("residual", 0.6))):
    """The share of regions that are marked as differing."""
    for intervals, shared in cases:
        random, marks = np.random.default_rng(0), []
        for _ in range(CAMPAIGNS):
            data = alike_but_one(shared, random)
            table = vaxdyn.study(data, variants="base", bootstrap=200, intervals=intervals)
            marks.append(table.differences[["differs", "own_interval"]] != "unclear")
        same, odd = np.mean(marks, axis=0)[:-1].mean(axis=0), np.mean(marks, axis=0)[-1]
        print(
            f"{intervals}, shared error {shared}: marked wrongly {same[0]:.1%} and rightly "
            f"{odd[0]:.0%}; by the paper's rule {same[1]:.1%} and {odd[1]:.0%}"
        )


if __name__ == "__main__":
    with vaxdyn.quiet():
        for name in sys.argv[1:] or ["criterion", "differences"]:
            {"criterion": criterion, "differences": differences}[name]()
