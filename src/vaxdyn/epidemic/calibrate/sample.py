"""Runs of the engine, cut down to what a calibration looks at."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from vaxdyn.core.arrays import Floats
from vaxdyn.epidemic.engine.outcome import coverage_name
from vaxdyn.epidemic.runner.runner import Runner
from vaxdyn.epidemic.runner.sharing import Finished
from vaxdyn.epidemic.runner.store import Row
from vaxdyn.epidemic.scenario.records import MONTHLY_MEASURES
from vaxdyn.epidemic.scenario.scenario import Scenario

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
class Sampler:
    runner: Runner
    coverage_targets: pd.DataFrame
    seed: int
    runs: int = 0

    def fresh(self, scenario: Scenario, replicates: int) -> Sample:
        """Replicates that no earlier call has used, so that no random draw is fitted twice."""
        numbers = range(self.runs + 1, self.runs + replicates + 1)
        self.runs += replicates
        points = list(self.coverage_targets[["ages", "dose", "day"]].itertuples(False, None))
        curves = {coverage_name(ages, dose): (ages, dose) for ages, dose, _ in points}
        rows = self.runner.repeat(
            scenario,
            numbers,
            partial(_counted, curves),
            seed=self.seed,
            label="Comparing with the records",
        )

        def stacked(name: str) -> Floats:
            return np.array([row[name] for row in rows], float)

        daily = {name: stacked(name) / np.maximum(stacked("living"), 1) for name in DAILY}
        for name, (ages, _) in curves.items():
            daily[name] = stacked(name) / np.where(people := stacked(ages), people, np.nan)
        coverage = [daily[coverage_name(ages, dose)][:, day] for ages, dose, day in points]
        at_targets = np.reshape(coverage, (len(points), replicates)).T
        return Sample(daily, at_targets, stacked("nudge_day"))


def _counted(curves: dict[str, tuple[str, int]], run: Finished) -> Row:
    """Whole numbers, which take far less room than shares."""
    outcome = run.outcome
    counts = outcome.flows() | outcome.states()
    daily = {"living": outcome.living(), **{name: counts[name] for name in DAILY}}
    for name, (ages, dose) in curves.items():
        people = outcome.people_in(ages)
        daily |= {ages: people.sum(axis=1), name: people[:, dose:].sum(axis=1)}
    row = {name: values.astype(np.int32) for name, values in daily.items()}
    return row | {"nudge_day": float(outcome.hospital_nudge_day or np.nan)}


def bytes_per_run(scenario: Scenario, coverage_targets: pd.DataFrame) -> int:
    """What a ``Sample`` keeps."""
    curves = len(coverage_targets.drop_duplicates(["ages", "dose"]))
    return (len(DAILY) + curves) * scenario.period.days * np.dtype(float).itemsize
