"""Times the whole study of us-2021, without intervals, in runs of compiled annealing.

VAXDYN_DATA=... python benchmarks/study.py
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from uptake_peers import compiled_annealing

import vaxdyn
from vaxdyn.data.load import load_campaign

sys.path.append(str(Path(__file__).parents[1]))
from validation.claims_covariates import covariates

TARGET_RUNS = 200
EVERY_NTH_REGION = 4


def main():
    table = covariates().reset_index()
    # Loads the compiled code, which the peer is not charged for either.
    vaxdyn.study(bootstrap=0, variants="base", workers=1)
    regions = load_campaign("us-2021").regions[::EVERY_NTH_REGION]
    unit = np.mean([compiled_annealing(series)[0] for series in regions])
    print(f"one annealing run: {unit:.3f} s (mean of {len(regions)} regions)")

    start = time.process_time()
    result = vaxdyn.study("us-2021", covariates=table, exclude=["DC", "VT"], bootstrap=0, workers=1)
    computed = time.process_time() - start
    with tempfile.TemporaryDirectory() as folder:
        result.save(folder)
    saved = time.process_time() - start
    for name, seconds in [(f"{len(result.variant_fits)} fits", computed), ("with report", saved)]:
        print(f"{name}: {seconds:.1f} s, or {seconds / unit:.0f} runs (target: {TARGET_RUNS})")
    return computed / unit >= TARGET_RUNS


if __name__ == "__main__":
    with vaxdyn.quiet():
        sys.exit(int(main()))
