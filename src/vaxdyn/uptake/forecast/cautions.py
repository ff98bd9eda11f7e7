"""What a reader of a forecast should be told."""

from collections.abc import Mapping, Sequence

import numpy as np

from vaxdyn.core.text import count_of, listed
from vaxdyn.data.choosing import about
from vaxdyn.uptake.forecast.prediction import Prediction
from vaxdyn.uptake.forecast.settings import Question

TESTED_WEEKS = 8
FEW_ROWS = 8
LIKELY = 0.5


def about_region(prediction: Prediction, latest: np.datetime64) -> list[str]:
    series, ensemble = prediction.series, prediction.ensemble
    is_full = series.coverage[-1] >= 1
    assumed_supply = prediction.future.delivered is None and series.supply is not None
    causes = {
        "Coverage has reached 100% of the eligible, so the forecast is flat. Check eligible.": (
            is_full
        ),
        "Coverage is near or past what the given refusers allow, so they were estimated instead.": (
            ensemble.refusers_overruled and not is_full
        ),
        "The last row's doses are far from those before, and were taken for a fault of reporting. "
        "If the change is real, the forecast misses it.": (
            prediction.pace.last_is_odd and not is_full
        ),
        f"With only {count_of(len(series.dates), 'row')}, the forecast is little more than a "
        "guess.": len(series.dates) < FEW_ROWS,
        "Doses may still be short, so the forecast hangs on future deliveries. Give them with "
        "--deliveries.": assumed_supply and ensemble.shortage > LIKELY,
        f"The data end on {series.dates[-1]}, before those of other regions, and the forecast "
        "starts there.": series.dates[-1] < latest,
    }
    return [*series.warnings, *(text for text, applies in causes.items() if applies)]


def about_question(question: Question) -> list[str]:
    warnings = []
    if question.weeks > TESTED_WEEKS:
        warnings.append(
            f"The intervals were calibrated up to {TESTED_WEEKS} weeks ahead. Try longer horizons "
            "on your data with backtest."
        )
    if question.benefit_change:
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
