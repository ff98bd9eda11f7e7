"""The figures of a calibration."""

import math
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from vaxdyn.epidemic.calibrate import tables
from vaxdyn.epidemic.calibrate.result import CalibrationResult
from vaxdyn.epidemic.scenario.ages import years_of
from vaxdyn.report import bands, style
from vaxdyn.report.bands import MID_MONTH, RECORD
from vaxdyn.report.simulate.summary import LABELS

PANELS_PER_ROW = 2


def monthly(result: CalibrationResult) -> Figure:
    rates = result.targets[result.targets["unit"] == tables.RATE]
    measures = rates.groupby("measure", sort=False)
    figure, grid = _stacked(len(measures))
    for axes, (measure, rows) in zip(grid, measures, strict=True):
        # A month without a target stays a gap.
        rows = rows.set_index("month").asfreq("MS")
        _mean_with_bands(axes, result, rows.index + MID_MONTH, rows, marker=".")
        axes.plot(rows.index + MID_MONTH, rows["target"], color=style.INK, **RECORD)
        bands.finish(axes, f"{LABELS[measure]} per 100,000 people, by month")
    target = Line2D([], [], color=style.INK, label="Target", **RECORD)
    _legend(figure, result, [target, *_burn_in(grid, result, rates["month"].min())])
    return figure


def coverage(result: CalibrationResult) -> Figure:
    shares = result.targets[result.targets["unit"] == tables.SHARE]
    series = {tables.ages_and_dose(name): rows for name, rows in shares.groupby("measure")}
    groups = sorted(
        {ages for ages, _ in series}, key=lambda a: (years_of(a).start, years_of(a).stop)
    )
    columns = min(len(groups), PANELS_PER_ROW if len(groups) <= 4 else PANELS_PER_ROW + 1)
    lines = math.ceil(len(groups) / columns)
    figure, grid = style.canvas(lines, columns, height=0.6 + 2.6 * lines, squeeze=False)
    first = min(shares["date"].min(), pd.Timestamp(result.run.facts["first_day"]))
    curves = result.daily[result.daily["date"] >= first].groupby("measure")
    for (ages, dose), rows in series.items():
        axes, colour = grid.flat[groups.index(ages)], style.PALETTE[dose - 1]
        curve = curves.get_group(rows["measure"].iloc[0])
        axes.plot(curve["date"], curve["simulated"], color=colour, linewidth=1.4)
        axes.plot(rows["date"], rows["target"], color=colour, mec="white", mew=0.4, **RECORD)
        axes.set_title(bands.ages_title(ages))
        axes.set_ylim(0, 1)
        style.date_axis(axes, 7)
        style.percent_axis(axes.yaxis)
    for axes in grid.flat[len(groups) :]:
        axes.remove()
    doses = sorted({dose for _, dose in series})
    keys: list[Any] = [Patch(color=style.PALETTE[d - 1], label=f"Dose {d}") for d in doses]
    keys += [
        Line2D([], [], color=style.INK, label="Simulated mean"),
        Line2D([], [], color=style.INK, label="Target", **RECORD),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=6)
    return figure


def epidemic(result: CalibrationResult) -> Figure:
    windows, nudge = result.transmission, result.run.facts["hospital_nudge"]
    figure, grid = _stacked(3 if len(windows) else 2)
    titles = {"infections": "New infections each day", "hospitalised": "People in hospital"}
    for axes, (measure, title) in zip(grid[-2:], titles.items(), strict=True):
        rows = result.daily[result.daily["measure"] == measure]
        _mean_with_bands(axes, result, rows["date"], rows, marker="")
        if measure == "hospitalised":
            threshold = bands.nudge_threshold(axes, nudge["threshold_per_100k"])
        bands.finish(axes, f"{title}, per 100,000")
    if len(windows):
        edges = [*windows["first_day"], windows["last_day"].max() + pd.Timedelta(days=1)]
        chances = [*windows["probability_per_act"], windows["probability_per_act"].iloc[-1]]
        grid[0].step(edges, chances, where="post", color=style.GREEN)
        bands.finish(grid[0], "Calibrated probability of transmission per act")
    _legend(figure, result, [threshold, *_burn_in(grid, result, result.daily["date"].min())])
    return figure


def _stacked(panels: int) -> tuple[Figure, Any]:
    figure, grid = style.canvas(panels, height=0.7 + 2 * panels, sharex=True, squeeze=False)
    return figure, grid[:, 0]


def _mean_with_bands(
    axes: Axes, result: CalibrationResult, dates: Any, rows: pd.DataFrame, marker: str
) -> None:
    bands.draw(
        axes, result.run.settings["replicates"], dates, rows, "simulated", marker=marker, ms=4
    )


def _burn_in(grid: Any, result: CalibrationResult, first: pd.Timestamp) -> list[Any]:
    if first >= (end := pd.Timestamp(result.run.facts["first_day"])):
        return []
    return [axes.axvspan(first, end, **bands.BURN_IN) for axes in grid][:1]


def _legend(figure: Figure, result: CalibrationResult, keys: list[Any]) -> None:
    mean = Line2D([], [], color=style.BLUE, label="Simulated mean")
    bands.legend(figure, result.run.settings["replicates"], [mean], keys)
