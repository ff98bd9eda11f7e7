"""The result of ``calibrate``."""

from dataclasses import dataclass

import pandas as pd

from vaxdyn.core.result import Result
from vaxdyn.epidemic.calibrate import wording


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CalibrationResult(Result):
    """Simulated figures are means over runs that the fit never used.

    ``save`` also writes the calibrated scenario, as ``scenario.toml``.
    """

    kind = "calibrate"
    view = "vaxdyn.report.calibrate.layout"

    targets: pd.DataFrame
    """Each target, beside the simulated mean and the central 50% and 95% of runs."""
    agreement: pd.DataFrame
    """The misses in totals, months and final coverage, beside their tolerances."""
    parameters: pd.DataFrame
    """Each calibrated setting, where it started, and what set it."""
    transmission: pd.DataFrame
    """The calibrated probability per act, by window."""
    daily: pd.DataFrame
    """Infections and people in hospital per 100,000 people, and coverage, with the burn-in."""

    def summary(self) -> str:
        return wording.summary(self)

    def _other_files(self) -> dict[str, str]:
        return {"scenario.toml": self.run.facts["scenario_toml"]}
