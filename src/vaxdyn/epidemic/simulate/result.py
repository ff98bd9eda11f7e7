"""The result of ``simulate``."""

from dataclasses import dataclass

import pandas as pd

from vaxdyn.epidemic.scenario.result import ScenarioResult


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SimulationResult(ScenarioResult):
    """Replicates of one scenario, which is ``result.scenario``.

    Intervals are the central 50% and 95% of replicates: chance alone, at fixed settings.

    Attributes:
        replicates: Each replicate's counts after the burn-in.
        totals: Their medians and intervals.
        coverage: Coverage on the last day, by age group and dose.
        daily: States, flows, coverage and willingness, by replicate and date, with the burn-in.
        daily_intervals: Their medians and intervals.
        monthly: Infections, admissions and deaths per 100,000 people, beside the scenario's
            records.
        coverage_records: Recorded coverage, beside the simulated median.
        network: The first replicate's household and contact statistics, beside their targets.

    Example:
        >>> import vaxdyn
        >>> vaxdyn.simulate(agents=2_000, replicates=4).save("runs", report=False).name
        'runs'
        >>> vaxdyn.SimulationResult.load("runs").scenario.population.agents
        2000
    """

    kind = "simulate"

    replicates: pd.DataFrame
    totals: pd.DataFrame
    coverage: pd.DataFrame
    daily: pd.DataFrame
    daily_intervals: pd.DataFrame
    monthly: pd.DataFrame
    coverage_records: pd.DataFrame
    network: pd.DataFrame
