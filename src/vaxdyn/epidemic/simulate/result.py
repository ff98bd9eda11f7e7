"""The result of ``simulate``."""

from dataclasses import dataclass

import pandas as pd

from vaxdyn.core.result import Result
from vaxdyn.epidemic.simulate import wording


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SimulationResult(Result):
    """Intervals are the central 50% and 95% of replicates: chance alone, at fixed settings."""

    kind = "simulate"
    view = "vaxdyn.report.simulate.layout"

    replicates: pd.DataFrame
    """Each replicate's counts after the burn-in."""
    totals: pd.DataFrame
    """Their medians and intervals."""
    coverage: pd.DataFrame
    """Coverage on the last day, by age group and dose."""
    daily: pd.DataFrame
    """States, flows, coverage and willingness, by replicate and date, with the burn-in."""
    daily_intervals: pd.DataFrame
    """Their medians and intervals."""
    monthly: pd.DataFrame
    """Infections, admissions and deaths per 100,000 people, beside the scenario's records."""
    coverage_records: pd.DataFrame
    """Recorded coverage, beside the simulated median."""
    network: pd.DataFrame
    """The first replicate's household and contact statistics, beside their targets."""

    def summary(self) -> str:
        return wording.summary(self)

    def _other_files(self) -> dict[str, str]:
        return {"scenario.toml": wording.scenario_of(self).to_toml()}
