"""What a reader of a forecast should be told."""

from collections.abc import Mapping, Sequence

import numpy as np

from vaxdyn.core.text import count_of, listed
from vaxdyn.data.choosing import about
from vaxdyn.uptake.forecast.methods.blend import Prediction
from vaxdyn.uptake.forecast.settings import Request

TESTED_WEEKS = 8
FEW_ROWS = 8
LIKELY = 0.5


def about_region(prediction: Prediction, latest: np.datetime64) -> list[str]:
    series, ensemble = prediction.series, prediction.ensemble
    is_full = series.coverage[-1] >= 1
    assumed_supply = prediction.what_if.delivered is None and series.supply is not None
    causes = {
        "Coverage has reached 100% of the eligible, so the forecast is flat. Check eligible.": (
            is_full
        ),
        "Coverage is near or past what the given refusers allow, so they were estimated instead.": (
            ensemble.refusers_overruled and not is_full
        ),
        "The last row's doses are far from those before, and were taken for a fault of reporting. "
        "If the change is real, the forecast misses it.": (
            prediction.trend.last_is_outlier and not is_full
        ),
        f"With only {count_of(len(series.dates), 'row')}, the forecast is little more than a "
        "guess.": len(series.dates) < FEW_ROWS,
        "Doses may still be short, so the forecast hangs on future deliveries. Give them with "
        "--deliveries.": assumed_supply and ensemble.shortage > LIKELY,
        f"The data end on {series.dates[-1]}, before those of other regions, and the forecast "
        "starts there.": series.dates[-1] < latest,
    }
    return [*series.warnings, *(text for text, applies in causes.items() if applies)]


def about_request(request: Request) -> list[str]:
    warnings = []
    if request.weeks > TESTED_WEEKS:
        warnings.append(
            f"The intervals were calibrated up to {TESTED_WEEKS} weeks ahead. Try longer horizons "
            "on your data with backtest."
        )
    if request.benefit_change:
        warnings.append(
            "The effect of a change in benefit is the model's own. No backtest can check it, and "
            "the intervals leave out the doubt about its size."
        )
    return warnings


def by_cause(causes: Mapping[str, Sequence[str]]) -> list[str]:
    """One line for each cause, which names its regions."""
    regions: dict[str, list[str]] = {}
    for region, texts in causes.items():
        for text in texts:
            regions.setdefault(text, []).append(region)
    return [about(listed(names), text) for text, names in regions.items()]


def about_late_change(predictions: Sequence[Prediction], request: Request) -> list[str]:
    late = [p.series.region for p in predictions if p.what_if.benefit_week >= request.span]
    text = f"{listed(late)}: The benefit changes after the forecast ends. Raise --weeks."
    return [text] if late else []
