"""The result of ``plan``."""

from dataclasses import dataclass, field

import pandas as pd

from vaxdyn.epidemic.scenario.result import ScenarioResult


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PlanResult(ScenarioResult):
    """What campaigns would avert from each start, in ``result.scenario``.

    Counts are among the simulated people. docs/plan.md describes the tables' columns.

    Attributes:
        timing: What each kind of campaign averts from each start date.
        windows: The best start for each kind and measure, and those that may be nearly as good.
        delay: What each week's delay costs, from one start to the next.
        options: The best, a delayed, a proactive and a reactive start, measured in fresh runs.
        contrasts: The paired differences between those.
        replicates: What each campaign changed in each replicate.
        baseline: The mean run without a campaign, by date.
        inputs: Which inputs are the region's own, which the scenario's, and which assumed.
        rankings: Whether each comparison holds under other values of the uncertain settings.

    Example:
        >>> import vaxdyn
        >>> result = vaxdyn.plan(campaigns="access", agents=2_000, replicates=2, step_days=280)
        >>> result.timing["start"].astype(str).tolist()
        ['2021-01-11', '2021-10-18']
    """

    kind = "plan"

    timing: pd.DataFrame
    windows: pd.DataFrame
    delay: pd.DataFrame
    options: pd.DataFrame
    contrasts: pd.DataFrame
    replicates: pd.DataFrame
    baseline: pd.DataFrame
    inputs: pd.DataFrame
    rankings: pd.DataFrame = field(default_factory=pd.DataFrame)
