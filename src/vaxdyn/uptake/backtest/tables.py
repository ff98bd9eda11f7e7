"""A backtest's forecasts, scored and averaged. Errors are in shares of the eligible."""

import pandas as pd

from vaxdyn.core.arrays import Floats
from vaxdyn.stats.scores import weighted_interval_score
from vaxdyn.uptake.forecast.methods.blend import named_quantiles

MODEL = "vaxdyn"
REFERENCE = "last week"


def scored(quantiles: Floats, observed: Floats) -> dict[str, Floats]:
    """The columns of a backtest's forecasts, from quantiles by level and outcome."""
    named = named_quantiles(quantiles)
    return {
        "observed": observed,
        **named,
        "error": named["coverage"] - observed,
        "wis": weighted_interval_score(quantiles, observed),
    }


def summarised(forecasts: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Mean scores by horizon, method and ``by``. Every forecast counts alike."""
    observed, keys = forecasts.observed, [*by, "horizon"]
    scores = (
        forecasts.assign(
            mae=forecasts.error.abs(),
            bias=forecasts.error,
            held_50=observed.between(forecasts.low_50, forecasts.high_50),
            held_90=observed.between(forecasts.low, forecasts.high),
        )
        .groupby([*keys, "method"], sort=False)
        .agg(
            forecasts=("mae", "size"),
            **{name: (name, "mean") for name in ("mae", "bias", "wis", "held_50", "held_90")},
        )
        .reset_index()
        .sort_values(keys, kind="stable", ignore_index=True)
    )
    reference = scores[keys].merge(scores[scores.method == REFERENCE], on=keys, how="left").mae
    return scores.assign(relative_mae=scores.mae / reference.where(reference > 0))
