"""Random groups models against independent checks: SciPy, a rank test, and their own values.

Run from the repository's root: python -m validation.groups_exact [simulate|identify|recover]
"""

import sys
import time
from collections import Counter

import numpy as np

from tests.groups import rank_test, twin
from vaxdyn import groups, quiet

MODELS = 300


def simulate():
    worst = 0.0
    for seed in range(MODELS):
        settings = twin.random_model(seed, supply=[None, "early", "any"][seed % 3])
        table = groups.simulate(settings).coverage
        worst = max(worst, np.abs(table["coverage"] - twin.coverage(settings, table["time"])).max())
    print(f"simulate: {MODELS} models, largest distance from SciPy {worst:.1e}")
    return worst < 1e-6


def identify():
    verdicts, wrong = Counter(), 0
    for seed in range(MODELS):
        settings = twin.random_model(seed, supply="early" if seed % 5 == 0 else None)
        settings = rank_test.with_random_total(settings, seed)
        table = groups.identify(settings).identifiability
        verdicts.update(table["structural"])
        if missed := rank_test.disagreements(settings, table):
            print(f"  seed {seed}: {missed}")
            wrong += len(missed)
    print(f"identify: {MODELS} models, {verdicts.total()} verdicts, {wrong} disagree: {verdicts}")
    return wrong == 0


def recover():
    worst, count, missing, seconds = 0.0, 0, 0, []
    for seed in range(MODELS):
        size = {"imitators": 3, "intervals": 3} if seed % 4 == 0 else {}
        supply = "early" if seed % 3 == 0 else None
        settings = twin.random_model(seed, supply=supply, ties=seed % 7 == 0, **size)
        settings = rank_test.with_random_total(settings, seed // 3)
        settings["known"]["signs"] = seed % 5 != 0
        start = time.process_time()
        result = groups.recover(settings)
        seconds.append(time.process_time() - start)
        left = result.unrecovered["structural"].isin(["identifiable", "only up to relabelling"])
        error = result.recovered["error"].max()
        if left.any() or error > 1e-6:
            print(f"  seed {seed}: error {error}, {left.sum()} missing")
        worst, count, missing = (
            max(worst, error),
            count + len(result.recovered),
            missing + left.sum(),
        )
    print(
        f"recover: {MODELS} models, {count} quantities, {missing} missing, largest error "
        f"{worst:.1e}; seconds: median {np.median(seconds):.2f}, longest {max(seconds):.1f}"
    )
    return worst < 1e-6 and not missing


if __name__ == "__main__":
    checks = {check.__name__: check for check in (simulate, identify, recover)}
    with quiet():
        passed = [checks[name]() for name in sys.argv[1:] or checks]
    sys.exit(not all(passed))
