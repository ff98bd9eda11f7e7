"""Replicates of an epidemic over time, as a line within bands: for simulate and calibrate."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from vaxdyn.report import style
from vaxdyn.stats.intervals import supported_levels

BAND_OPACITY = {50: 0.3, 95: 0.14}
MID_MONTH = pd.Timedelta(days=14)
BURN_IN: dict[str, Any] = {"color": style.GREY, "alpha": 0.12, "linewidth": 0, "label": "Burn-in"}
RECORD: dict[str, Any] = {
    "marker": "o",
    "ms": 4,
    "ls": "none",
    "clip_on": False,
    "in_layout": False,
}


def draw(axes: Axes, runs: int, dates: Any, rows: pd.DataFrame, column: str, **line: Any) -> None:
    """``column``, with the intervals that so many runs support."""
    colour = line.setdefault("color", style.BLUE)
    for level in supported_levels(runs):
        low, high = rows[f"low_{level}"], rows[f"high_{level}"]
        axes.fill_between(dates, low, high, color=colour, alpha=BAND_OPACITY[level], linewidth=0)
    axes.plot(dates, rows[column], linewidth=1.4, **line)


def finish(axes: Axes, title: str, most_ticks: int = 10) -> None:
    axes.set(title=title, ylim=(0, None))
    style.date_axis(axes, most_ticks)
    style.number_axis(axes.yaxis)


def nudge_threshold(axes: Axes, level: float) -> Line2D:
    label = "Hospital nudge's threshold"
    return axes.axhline(level, color=style.VERMILION, linestyle="--", linewidth=1, label=label)


def ages_title(ages: str) -> str:
    return "All ages" if ages == "0+" else f"Ages {ages}"


def legend(figure: Figure, runs: int, before: list[Any], after: list[Any]) -> None:
    """The bands' keys, between others."""
    bands = [
        Patch(color=style.BLUE, alpha=BAND_OPACITY[level], linewidth=0, label=f"{level}% of runs")
        for level in supported_levels(runs)
    ]
    figure.legend(handles=[*before, *bands, *after], loc="outside lower center", ncols=7)
