"""Runs of the engine, counted, and cut down to what a calibration looks at."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vaxdyn.core.arrays import Floats
from vaxdyn.core.parallel import as_finished
from vaxdyn.core.progress import Advance
from vaxdyn.epidemic.engine import run_replicate
from vaxdyn.epidemic.records import MONTHLY_MEASURES
from vaxdyn.epidemic.scenario import Scenario

DAILY = (*MONTHLY_MEASURES, "hospitalised")
BYTES_PER_DAY_KEPT = 3 * 8 * len(DAILY)


@dataclass(frozen=True)
class Sample:
    """Each array has a row for each run."""

    daily: dict[str, Floats]
    """Shares of the living, from day 0."""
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

        def measured(replicate: int) -> tuple[Floats, list[float], float]:
            outcome = run_replicate(scenario, self.seed, replicate)
            series = outcome.flows() | outcome.states()
            covered = {ages: outcome.coverage(ages) for ages in {point[0] for point in points}}
            return (
                np.array([series[name] for name in DAILY]) / np.maximum(outcome.living(), 1),
                [covered[ages][day, dose - 1] for ages, dose, day in points],
                outcome.hospital_nudge_day or np.nan,
            )

        finished = {}
        for index, run in as_finished(measured, numbers, workers=self.workers, label="Running"):
            finished[index] = run
            self.report_progress(1)
        daily, coverage, nudge_days = zip(*(finished[i] for i in range(replicates)), strict=True)
        by_measure = dict(zip(DAILY, np.swapaxes(np.array(daily), 0, 1), strict=True))
        return Sample(by_measure, np.array(coverage), np.array(nudge_days))
