"""The result of ``plan``."""

from dataclasses import dataclass

import pandas as pd

from vaxdyn.core.result import Result
from vaxdyn.epidemic.experiment.display import UNRESOLVED_MARK
from vaxdyn.epidemic.simulate.wording import scenario_of
from vaxdyn.planning import findings
from vaxdyn.report.terminal import paragraphs, text_table


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PlanResult(Result):
    """Counts are among the simulated people. docs/plan.md describes the tables' columns."""

    kind = "plan"
    view = "vaxdyn.report.plan.layout"

    timing: pd.DataFrame
    """What each kind of campaign averts from each start date."""
    windows: pd.DataFrame
    """The best start for each kind and measure, and those that may be nearly as good."""
    delay: pd.DataFrame
    """What each week's delay costs, from one start to the next."""
    options: pd.DataFrame
    """The best, a delayed, a proactive and a reactive start, measured in fresh runs."""
    contrasts: pd.DataFrame
    """The paired differences between those."""
    replicates: pd.DataFrame
    """What each campaign changed in each replicate."""
    baseline: pd.DataFrame
    """The mean run without a campaign, by date."""
    inputs: pd.DataFrame
    """Which inputs are the region's own, which the scenario's, and which assumed."""

    def summary(self) -> str:
        texts = [findings.SIMULATED] * self.run.facts["simulated"]
        texts += [*findings.answer(self), *findings.other_kinds(self), *findings.assumptions(self)]
        return (
            f"{paragraphs(texts)}\n\n"
            f"Averted, in {self.run.facts['check_replicates']} fresh replicates "
            f"({UNRESOLVED_MARK} means not resolved)\n{text_table(findings.options_to_read(self))}"
        )

    def _other_files(self) -> dict[str, str]:
        return {"scenario.toml": scenario_of(self).to_toml()}
