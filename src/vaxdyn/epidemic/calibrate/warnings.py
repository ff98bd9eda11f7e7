"""What should make the reader of a calibration wary."""

import pandas as pd

from vaxdyn.core.text import listed
from vaxdyn.epidemic.calibrate.tables import label, unmet
from vaxdyn.epidemic.scenario.scenario import Scenario


def warnings_of(fitted: Scenario, agreement: pd.DataFrame, windows: pd.DataFrame) -> list[str]:
    return _outside_tolerance(agreement) + _days_without_targets(fitted, windows)


def _outside_tolerance(agreement: pd.DataFrame) -> list[str]:
    missed = [f"'{label(row)}'" for row in unmet(agreement).itertuples()]
    text = (
        f"Outside the tolerance: {listed(missed)}. If the miss is near its margin, use more "
        "--replicates or --agents. Otherwise a setting that was not fitted rules the target out, "
        "such as a rollout date, the imported cases, immunity or a part named in --keep."
    )
    return [text] if missed else []


def _days_without_targets(scenario: Scenario, windows: pd.DataFrame) -> list[str]:
    if windows.empty:
        return []
    warnings, last_day = [], windows["last_day"].max().date()
    if len(blind := windows[~windows["has_target"]]):
        days = ((blind["last_day"] - blind["first_day"]).dt.days + 1).sum()
        warnings.append(
            f"Transmission on {days:,} days, from {blind['first_day'].min():%Y-%m-%d}, has no "
            "target and rests on the months beside them. Give targets for every month, with "
            "those of the burn-in, as they decide how many people are immune."
        )
    if last_day < scenario.period.last_day:
        warnings.append(
            f"The targets for transmission end on {last_day}. From then to "
            f"{scenario.period.last_day} it stays at its last value, which is not a forecast."
        )
    return warnings
