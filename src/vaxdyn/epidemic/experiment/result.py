"""The result of ``experiment``."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from vaxdyn.core.files import PathLike
from vaxdyn.core.result import Result
from vaxdyn.epidemic.experiment import store, wording


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExperimentResult(Result):
    """Each scenario against the reference. Intervals show chance alone, at fixed settings."""

    kind = store.KIND
    view = "vaxdyn.report.experiment.layout"

    scenarios: pd.DataFrame
    """What each scenario changes."""
    replicates: pd.DataFrame
    """Each run's counts after the burn-in."""
    totals: pd.DataFrame
    """Their medians and intervals."""
    coverage: pd.DataFrame
    """Coverage on the last day by age group and dose, and its mean paired change."""
    effects: pd.DataFrame
    """Paired differences: medians with 50% intervals, means with 95% intervals, and a verdict."""
    timeline: pd.DataFrame
    """The effects so far at the end of each week, for a few scenarios."""
    sensitivity: pd.DataFrame
    """Sobol' indices of the uncertain settings. Empty without a sensitivity analysis."""
    sensitivity_runs: pd.DataFrame
    """The drawn settings and the outcomes behind them."""

    def summary(self) -> str:
        return wording.summary(self)

    def save(self, folder: PathLike, *, report: bool = True) -> Path:
        """Write the tables and the report. A folder of another experiment is refused."""
        folder, identity = Path(folder), self.run.facts["identity"]
        if not (folder / store.STORE).exists():
            store.check_same_experiment(folder, identity)
            return super().save(folder, report=report)
        with store.workplace(folder, identity):
            return super().save(folder, report=report)

    def _other_files(self) -> dict[str, str]:
        return {"reference.toml": wording.reference_of(self).to_toml()}
