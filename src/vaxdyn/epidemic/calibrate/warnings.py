"""What should make the reader of a calibration wary."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from vaxdyn.core.settings import leaves
from vaxdyn.core.text import listed
from vaxdyn.epidemic.calibrate.search import Search
from vaxdyn.epidemic.calibrate.tables import label, unmet
from vaxdyn.epidemic.scenario.idle import covered_by
from vaxdyn.epidemic.scenario.scenario import Scenario
from vaxdyn.epidemic.scenario.warnings import scenario_warnings


def warnings_of(
    fitted: Scenario,
    search: Search,
    overrides: Mapping[str, Any],
    agreement: pd.DataFrame,
    windows: pd.DataFrame,
) -> list[str]:
    return [
        *_outside_tolerance(agreement),
        *_days_without_targets(fitted, windows),
        *_held_by_bounds(search),
        *_replaced(search, overrides),
        *scenario_warnings(fitted, ignore=leaves(search.changes)),
    ]


def _held_by_bounds(search: Search) -> list[str]:
    held = search.at_bounds()
    text = (
        f"The fit of {listed(held, 4)} stopped at a bound, so the targets ask for more than that "
        "setting can give. Check the targets and their units."
    )
    return [text] if held else []


def _replaced(search: Search, overrides: Mapping[str, Any]) -> list[str]:
    """The fit of transmission starts afresh. Other fitted settings at least start where given."""
    fresh = [key for key in search.changes if key.startswith("transmission.")]
    lost = [key for key in fresh if covered_by(key, [*overrides, *leaves(overrides)])]
    text = (
        f"The fit replaces {listed(lost)}, so setting that has no effect. To hold it, add --keep "
        "transmission or --keep initial_cases."
    )
    return [text] if lost else []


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
