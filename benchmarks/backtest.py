"""Times the backtest and the forecast of us-2021, in runs of compiled annealing.

VAXDYN_DATA=... python benchmarks/backtest.py
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import tempfile
import time

import numpy as np
from uptake_peers import compiled_annealing

import vaxdyn
from vaxdyn.data.load import load_campaign

TARGET_RUNS = 200


def seconds_of(command):
    """CPU seconds for the tables, and for those and the report."""
    start = time.process_time()
    result = command("us-2021", workers=1)
    computed = time.process_time() - start
    with tempfile.TemporaryDirectory() as folder:
        result.save(folder)
    return np.array([computed, time.process_time() - start])


def main():
    vaxdyn.forecast(workers=1)  # The peer is not charged for loading its compiled code either.
    runs = [compiled_annealing(series)[0] for series in load_campaign("us-2021").regions[::5]]
    print(f"One annealing run takes {np.mean(runs):.3f} s, over {len(runs)} states.")
    costs = {command: seconds_of(command) for command in (vaxdyn.backtest, vaxdyn.forecast)}
    for command, seconds in costs.items():
        for part, cost in zip(("tables", "with report"), seconds, strict=True):
            print(f"{command.__name__}, {part}: {cost:.2f} s, or {cost / np.mean(runs):.1f} runs")
    return costs[vaxdyn.backtest][-1] < TARGET_RUNS * np.mean(runs)


if __name__ == "__main__":
    with vaxdyn.quiet():
        sys.exit(0 if main() else f"The backtest costs more than {TARGET_RUNS} runs.")
