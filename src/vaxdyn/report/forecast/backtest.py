"""The page of a backtest."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from vaxdyn.core.text import count_of
from vaxdyn.data.campaign import SIMULATED
from vaxdyn.report import style
from vaxdyn.report.blocks import Bullets, Chart, Page, Section, Table
from vaxdyn.report.fit.layout import PAPER_FORMATS
from vaxdyn.report.style import BLUE, GREEN, GREY, INK, ORANGE, VERMILION
from vaxdyn.uptake.forecast.baselines import BASELINES
from vaxdyn.uptake.forecast.findings import backtest_findings
from vaxdyn.uptake.forecast.result import POINTS, BacktestResult
from vaxdyn.uptake.forecast.scoring import MODEL

MOST_HORIZONS_DRAWN = 3
MOST_POINTS_DRAWN = 3000
COLOURS = dict(zip([MODEL, *BASELINES], [GREEN, GREY, BLUE, ORANGE], strict=True))

_HEADINGS = {
    "region": "Region",
    "horizon": "Weeks ahead",
    "method": "Method",
    "mae": "Error",
    "relative_mae": "Over last week's",
    "bias": "Bias",
    "wis": "Interval score",
    "held_50": "In 50%",
    "held_90": "In 90%",
    "forecasts": "Forecasts",
}
_FORMATS = {"Bias": "+.2f", "In 50%": ".0%", "In 90%": ".0%"}
_UNITS = "Mean absolute error, bias and weighted interval score are in points of coverage."
_METHOD = [
    "At each origin the rows were cut, and only then cleaned and fitted. No later delivery, case "
    "or dose was used. Later revisions of the rows before the cut cannot be undone, so a live "
    "forecast may fare worse.",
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
        partial(_errors, result.by_origin, horizons),
        "The mean absolute error of the forecasts made on each date.",
        PAPER_FORMATS,
    )
    outcomes = Chart(
        "outcomes",
        partial(_outcomes, own, horizons),
        "Each outcome less its forecast. Crosses lie outside the 90% interval.",
        PAPER_FORMATS,
    )
    by_region = result.by_region[result.by_region.method == MODEL].drop(columns="method")
    sections = [
        Section("Scores", [_table(result.scores), errors]),
        Section("Intervals", [outcomes]),
        Section("Warnings", [Bullets(run.warnings, warning=True)]),
        Section("Regions", [_table(by_region)]),
        Section("Method", [Bullets([*_METHOD, *run.facts["notes"]])]),
    ]
    return Page(
        title=f"Backtest on {run.settings['data']}",
        banner=SIMULATED if run.facts["simulated"] else "",
        findings=backtest_findings(result.scores, result.by_origin, run),
        sections=[part for part in sections if part.title != "Warnings" or run.warnings],
    )


def _table(scores: pd.DataFrame) -> Table:
    shown = scores.assign(**{name: 100 * scores[name] for name in POINTS})
    shown = shown.filter(_HEADINGS).rename(columns=_HEADINGS)
    return Table(shown, _UNITS, dict.fromkeys(shown.select_dtypes(float), ".2f") | _FORMATS)


def _panels(horizons: np.ndarray, unit: str, origins: pd.Series) -> tuple[Figure, np.ndarray]:
    figure, grid = style.canvas(1, len(horizons), sharey=True, squeeze=False)
    margin = pd.Timedelta(weeks=2)
    for axes, horizon in zip(grid[0], horizons, strict=True):
        axes.set(title=f"{count_of(int(horizon), 'week')} ahead", xlabel="Date of the forecast")
        style.date_axis(axes, most_ticks=7)
        axes.set_xlim(origins.min() - margin, origins.max() + margin)
    grid[0, 0].set_ylabel(unit)
    return figure, grid[0]


def _errors(by_origin: pd.DataFrame, horizons: np.ndarray) -> Figure:
    figure, panels = _panels(horizons, "Error (points of coverage)", by_origin.origin)
    for axes, horizon in zip(panels, horizons, strict=True):
        for method, colour in COLOURS.items():
            rows = by_origin[(by_origin.horizon == horizon) & (by_origin.method == method)]
            look = {"linewidth": 2.4, "zorder": 3} if method == MODEL else {"linewidth": 1.2}
            axes.plot(rows.origin, 100 * rows.mae, "o-", ms=3.5, color=colour, label=method, **look)
    panels[0].set_ylim(bottom=0)
    figure.legend(handles=list(panels[0].lines), loc="outside upper center", ncols=len(COLOURS))
    return figure


def _outcomes(forecasts: pd.DataFrame, horizons: np.ndarray) -> Figure:
    figure, panels = _panels(horizons, "Outcome less forecast (points)", forecasts.origin)
    for axes, horizon in zip(panels, horizons, strict=True):
        rows = forecasts[forecasts.horizon == horizon]
        rows = rows.iloc[:: len(rows) // MOST_POINTS_DRAWN + 1]
        # Regions stand side by side, so that their intervals do not hide one another.
        place = rows.groupby("origin").coverage.rank(method="first", pct=True)
        gap = rows.origin.drop_duplicates().sort_values().diff().median()
        width = pd.Timedelta(weeks=3) if pd.isna(gap) else min(0.75 * gap, pd.Timedelta(weeks=3))
        dates = rows.origin + (place - place.mean()) * width
        low, high = 100 * (rows.low - rows.coverage), 100 * (rows.high - rows.coverage)
        axes.vlines(dates, low, high, color=GREEN, alpha=0.3, linewidth=1.2)
        held, surprise = rows.observed.between(rows.low, rows.high), -100 * rows.error
        axes.plot(dates[held], surprise[held], ".", color=INK, markersize=3)
        axes.plot(dates[~held], surprise[~held], "x", color=VERMILION, markersize=4)
        axes.axhline(0, color=GREY, linewidth=0.8)
    return figure
