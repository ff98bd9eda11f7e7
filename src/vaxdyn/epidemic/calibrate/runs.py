"""Runs of the engine, counted, and cut down to what a calibration looks at."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vaxdyn.core.arrays import Floats
from vaxdyn.core.parallel import as_finished
from vaxdyn.core.progress import Advance
from vaxdyn.epidemic.engine.simulation import run_replicate
from vaxdyn.epidemic.scenario.records import MONTHLY_MEASURES
from vaxdyn.epidemic.scenario.scenario import Scenario
from vaxdyn.epidemic.simulate.tables import coverage_name

DAILY = (*MONTHLY_MEASURES, "hospitalised")


@dataclass(frozen=True)
class Sample:
    """Each array has a row for each run."""

    daily: dict[str, Floats]
    """From day 0: shares of the living, and the coverage of each age group and dose in question."""
    coverage: Floats
    """At each coverage target. NaN where nobody is of those ages."""
    nudge_days: Floats
    """NaN where the hospital nudge never came."""


@dataclass
class Runner:
    coverage_targets: pd.DataFrame
    seed: int
    workers: int
    report_progress: Advance
    runs: int = 0

    def fresh(self, scenario: Scenario, replicates: int) -> Sample:
        """Replicates that no earlier call has used, so that no luck is fitted twice."""
        numbers = range(self.runs + 1, self.runs + replicates + 1)
        self.runs += replicates
        points = list(self.coverage_targets[["ages", "dose", "day"]].itertuples(False, None))
        curves = {coverage_name(ages, dose): (ages, dose) for ages, dose, _ in points}

        def measured(replicate: int) -> tuple[dict[str, Floats], float]:
            outcome = run_replicate(scenario, self.seed, replicate)
            counts, living = outcome.flows() | outcome.states(), np.maximum(outcome.living(), 1)
            shares = {name: counts[name] / living for name in DAILY}
            for name, (ages, dose) in curves.items():
                shares[name] = outcome.coverage(ages)[:, dose - 1].copy()
            return shares, outcome.hospital_nudge_day or np.nan

        shape = (replicates, scenario.period.days + 1)
        daily = {name: np.empty(shape) for name in [*DAILY, *curves]}
        nudge_days = np.empty(replicates)
        for row, run in as_finished(measured, numbers, workers=self.workers, label="Running"):
            shares, nudge_days[row] = run
            for name, values in shares.items():
                daily[name][row] = values
            self.report_progress(1)
        coverage = [daily[coverage_name(ages, dose)][:, day] for ages, dose, day in points]
        return Sample(daily, np.reshape(coverage, (len(points), replicates)).T, nudge_days)


def bytes_per_run(scenario: Scenario, coverage_targets: pd.DataFrame) -> int:
    """What a ``Sample`` keeps."""
    curves = len(coverage_targets.drop_duplicates(["ages", "dose"]))
    return (len(DAILY) + curves) * scenario.period.days * np.dtype(float).itemsize
