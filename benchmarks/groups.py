"""The 1,000-fit study of Example 2.6, against curve_fit over solve_ivp, on one thread.

Run from the repository's root: python -m benchmarks.groups [SECONDS]

Both sides get the same data, starts and bounds. SciPy would need hours for all the fits, so it does
as many as it can in SECONDS for each row (default 20), and its time is scaled to 1,000.
"""

import sys
import time
import warnings

import numpy as np

from benchmarks import groups_scipy
from vaxdyn import groups, quiet
from vaxdyn.groups.model.loading import load_model
from vaxdyn.groups.monte_carlo.arm import NOISES, Arm

FITS = 1000
SOLVERS = {"default": {}, "rtol 1e-6": {"rtol": 1e-6, "atol": 1e-9}}


def seconds_for_study(protocol, noise, replicates=FITS):
    start = time.perf_counter()
    groups.montecarlo(
        "seniors", replicates=replicates, protocol=protocol, noise=noise, ordering=True, workers=1
    )
    return time.perf_counter() - start


def main(budget):
    model = load_model("seniors")[0].merged()
    seconds_for_study("paper", "poisson", replicates=2)
    for noise in NOISES:
        ours, blind = (seconds_for_study(protocol, noise) for protocol in ("paper", "converged"))
        print(f"{noise}: vaxdyn {ours:.2f} s, or {blind:.2f} s from uninformed starts")
        arm = Arm(model, "paper", noise, ordering=True, seed=0, stop_after=0)
        for name, tolerances in SOLVERS.items():
            start, theirs = time.perf_counter(), []
            while (spent := time.perf_counter() - start) < budget and len(theirs) < FITS:
                theirs.append(groups_scipy.fit(arm, len(theirs), **tolerances))
            ratios = [
                groups_scipy.cost(arm, i, free) / groups_scipy.cost(arm, i, arm.fit(i).free)
                for i, free in enumerate(theirs)
            ]
            scaled = spent / len(theirs) * FITS
            print(
                f"  SciPy, {name}: {scaled:,.0f} s from {len(theirs)} fits, {scaled / ours:,.0f} "
                f"times as long. Its sum of squares over ours: median {np.median(ratios):.4f}, "
                f"{min(ratios):.4f} to {max(ratios):.4f}"
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with quiet():
        main(float(sys.argv[1]) if len(sys.argv) > 1 else 20)
