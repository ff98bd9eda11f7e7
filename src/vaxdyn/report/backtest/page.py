"""The page of a backtest."""

from functools import partial

import numpy as np

from vaxdyn.report.backtest import figures
from vaxdyn.report.backtest.summary import findings, in_points
from vaxdyn.report.blocks import Block, Bullets, Chart, Page
from vaxdyn.report.regions.drawing import PAPER_FORMATS, page_of, table, warned
from vaxdyn.uptake.backtest.result import BacktestResult
from vaxdyn.uptake.backtest.tables import MODEL

MOST_HORIZONS_DRAWN = 3
_COLUMNS = {
    "region": ("Region", ""),
    "horizon": ("Weeks ahead", ",d"),
    "method": ("Method", ""),
    "mae": ("Error", ".2f"),
    "relative_mae": ("Over last week's", ".2f"),
    "bias": ("Bias", "+.2f"),
    "wis": ("Interval score", ".2f"),
    "held_50": ("In 50%", ".0%"),
    "held_90": ("In 90%", ".0%"),
    "forecasts": ("Forecasts", ",d"),
}
_UNITS = "Mean absolute error, bias and weighted interval score are in points of coverage."
_METHOD = [
    "At each origin the rows were cut, and only then cleaned and fitted. No later delivery, case "
    "or dose was used. Rows that their source has since overwritten cannot be restored, so a live "
    "forecast may fare worse.",
    "Each outcome is the record as it stood on its own date, as a share of the people who were "
    "eligible at the origin. So no later row can change a score.",
    "Last week repeats the last row's doses. The damped trend is Holt's, fitted to coverage. The "
    "Bass curve is fitted to new doses. Their intervals borrow the forecast's estimate of noise.",
    "The weighted interval score is over 23 quantiles. It rewards intervals that are narrow and "
    "still hold the outcome. Lower is better.",
]


def page(result: BacktestResult) -> Page:
    run, horizons = result.run, result.scores.horizon.unique()
    if len(horizons) > MOST_HORIZONS_DRAWN:
        horizons = horizons[np.linspace(0, len(horizons) - 1, MOST_HORIZONS_DRAWN).astype(int)]
    own = result.forecasts[result.forecasts.method == MODEL]
    errors = Chart(
        "errors",
        partial(figures.errors, result.by_origin, horizons),
        "The mean absolute error of the forecasts made on each date.",
        PAPER_FORMATS,
    )
    outcomes = Chart(
        "outcomes",
        partial(figures.outcomes, own, horizons),
        "Each outcome less its forecast. Crosses lie outside the 90% interval.",
        PAPER_FORMATS,
    )
    by_region = result.by_region[result.by_region.method == MODEL].drop(columns="method")
    sections: dict[str, list[Block]] = {
        "Scores": [table(in_points(result.scores), _COLUMNS, _UNITS), errors],
        "Intervals": [outcomes],
        "Warnings": warned(run.warnings),
        "Regions": [table(in_points(by_region), _COLUMNS, _UNITS)],
        "Method": [Bullets([*_METHOD, *run.facts["notes"]])],
    }
    return page_of(run, f"Backtest on {run.settings['data']}", findings(result), sections)
