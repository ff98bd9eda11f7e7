"""Times `vaxdyn fit` against dual annealing, as CPU time in one run.

VAXDYN_DATA=... python benchmarks/uptake.py
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import numpy as np
import psutil
from scipy.optimize import dual_annealing
from uptake_peers import (
    ITERATIONS,
    arguments,
    bounds,
    compiled_annealing,
    compiled_rss,
    solve_ivp_rss,
)

import vaxdyn
from vaxdyn.data.load import load_campaign
from vaxdyn.uptake.fit.region import Assumptions, fit_region, problem_for
from vaxdyn.uptake.fit.search.multistart import search

SAMPLED_EVALUATIONS = 60


def cpu(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def plain_annealing_seconds(series):
    """The cost over solve_ivp, from an even sample of the points that annealing visits."""
    visited, args = [], arguments(series)

    def recording(x):
        visited.append(x.copy())
        return compiled_rss(x, *args)

    dual_annealing(recording, bounds(series), maxiter=ITERATIONS, rng=0)
    sample = visited[:: len(visited) // SAMPLED_EVALUATIONS]
    return cpu(lambda: [solve_ivp_rss(x, series) for x in sample]) / len(sample) * len(visited)


def command(*options):
    """Wall seconds and peak megabytes of a whole command."""
    with tempfile.TemporaryDirectory() as folder:
        start, peak = time.perf_counter(), 0
        line = [sys.executable, "-m", "vaxdyn", "fit", *options, "--out", folder]
        child = psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        # The system's own record of the peak would count this process's memory too.
        while child.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, child.memory_info().rss)
            time.sleep(0.02)
        assert child.returncode == 0
        return time.perf_counter() - start, peak / 1e6


def main():
    campaign = load_campaign("us-2021")
    regions, random = campaign.regions, np.random.default_rng(0)
    problems = [problem_for(series, Assumptions()) for series in regions]
    vaxdyn.fit(campaign, regions="GA", bootstrap=0)

    annealing = np.mean([compiled_annealing(series)[0] for series in regions])
    plain = np.mean([plain_annealing_seconds(series) for series in regions[::10]])
    print(f"annealing, compiled model: {annealing:.3f} s; over solve_ivp: {plain:.0f} s")
    one_fit = {
        "search alone": lambda: [search(problem, random) for problem in problems],
        "with profile and noise": lambda: [fit_region(s, Assumptions(), seed=0) for s in regions],
        "with warnings and tables": lambda: vaxdyn.fit(campaign, bootstrap=0, workers=1),
    }
    for name, work in one_fit.items():
        each = cpu(work) / len(regions)
        print(
            f"one fit, {name}: {each * 1e3:.1f} ms, "
            f"{annealing / each:.0f} and {plain / each:,.0f} times faster"
        )
    for method in ("calibrated", "residual", "poisson"):
        seconds = cpu(lambda method=method: vaxdyn.fit(campaign, intervals=method, workers=1))
        print(
            f"51 fits, 500 {method} refits: {seconds:.1f} s, {seconds / annealing:.0f} annealings"
        )

    for options in (
        ["us-2021"],
        ["us-2021", "--no-report"],
        ["us-2021", "--region", "GA", "--bootstrap", "0", "--no-report"],
    ):
        print(
            "vaxdyn fit {}: {:.1f} s of wall time, {:.0f} MB".format(
                " ".join(options), *command(*options)
            )
        )


if __name__ == "__main__":
    with vaxdyn.quiet():
        main()
