"""What a reader of a backtest should be told."""

import pandas as pd

from vaxdyn.core.text import count_of
from vaxdyn.data.campaign import Campaign
from vaxdyn.uptake.forecast.warnings import by_cause

FEW_ORIGINS = 5


def about_regions(campaign: Campaign, failures: dict[str, str]) -> list[str]:
    left_out = {name: [f"Left out at some origins: {why}"] for name, why in failures.items()}
    left_out |= {name: [f"Left out: {why}"] for name, why in campaign.unusable.items()}
    return by_cause({s.region: s.warnings for s in campaign.regions}) + by_cause(left_out)


def about_evidence(forecasts: pd.DataFrame, horizons: list[int], origins: int) -> list[str]:
    warnings = []
    if unscored := sorted(set(horizons) - set(forecasts.horizon)):
        warnings.append(f"No row lies near the horizon of {count_of(unscored[0], 'week')}.")
    if origins < FEW_ORIGINS:
        warnings.append(
            f"The scores rest on {count_of(origins, 'origin')}, too few to rank the methods."
        )
    return warnings
