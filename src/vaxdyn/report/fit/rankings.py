"""Figures that set the regions side by side."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vaxdyn.report.style import (
    BLUE,
    GREY,
    INK,
    TYPE_COLOURS,
    VERMILION,
    canvas,
    percent_axis,
    short,
)

MOST_NAMED = 70
INCHES_PER_ROW = 0.17


def ranked_intervals(estimates: pd.DataFrame, overall: pd.Series) -> Figure:
    ranked = estimates.sort_values("rationalists")
    figure, axes, rows = _rows(ranked)
    if len(ranked) > 1:
        axes.axvline(overall.estimate, color=GREY, linewidth=1, label="All regions")
        if pd.notna(overall.low):
            axes.axvspan(overall.low, overall.high, color=GREY, alpha=0.12, linewidth=0)
    axes.hlines(rows, ranked.rationalists_low, ranked.rationalists_high, color=BLUE, alpha=0.55)
    warned = (ranked.warnings != "").to_numpy()
    for chosen, fill, label in [
        (~warned, BLUE, "Estimate"),
        (warned, "white", "Estimate with a warning"),
    ]:
        if chosen.any():
            shares = ranked.rationalists[chosen]
            axes.plot(
                shares,
                rows[chosen],
                "o",
                color=BLUE,
                markerfacecolor=fill,
                markersize=5,
                label=label,
            )
    if "true_rationalists" in ranked:
        axes.plot(ranked.true_rationalists, rows, "x", color=VERMILION, label="Truth")
    axes.set(xlim=(0, 1), xlabel="Rationalists (% of eligible people)")
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def unvaccinated(estimates: pd.DataFrame) -> Figure:
    ranked = estimates.sort_values("coverage", ascending=False)
    figure, axes, rows = _rows(ranked)
    left = np.zeros(len(ranked))
    for kind, colour in TYPE_COLOURS.items():
        right = left + (ranked[f"unvaccinated_{kind}"] / ranked.eligible).to_numpy()
        # One outline for all of a type's bars stays quick with thousands of regions.
        edges = np.column_stack([rows - 0.4, rows - 0.4, rows + 0.4, rows + 0.4]).ravel()
        ends = np.column_stack([left, right, right, left]).ravel()
        axes.fill_betweenx(
            edges, np.repeat(left, 4), ends, color=colour, linewidth=0, label=kind.capitalize()
        )
        left = right
    axes.set_xlim(left=0)
    axes.set_xlabel("With no dose at the last date (% of eligible people)")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def _rows(ranked: pd.DataFrame) -> tuple[Figure, Axes, np.ndarray]:
    rows = np.arange(len(ranked))
    named = len(rows) <= MOST_NAMED
    figure, axes = canvas(
        height=max(1.2 + INCHES_PER_ROW * len(rows), 1.4 + 0.3 * min(len(rows), 12)) if named else 6
    )
    if named:
        axes.set_yticks(rows, [short(region) for region in ranked.region], fontsize=8.5, color=INK)
    else:
        axes.set(yticks=[], ylabel=f"{len(rows):,} regions, in order")
    axes.set_ylim(-0.7, len(rows) - 0.3)
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")
    axes.grid(True, axis="x")
    percent_axis(axes.xaxis)
    return figure, axes, rows
