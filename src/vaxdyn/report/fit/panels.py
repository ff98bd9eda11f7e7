"""One region's panels: the paper's three, and the profile of the share."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from vaxdyn.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    PAGE_WIDTH_INCHES,
    TYPE_COLOURS,
    VERMILION,
    date_axis,
    percent_axis,
    short,
)

PROFILE_TOP = 4.0
"""The profile is shown up to this multiple of the least RSS."""


def region_panels(estimate: pd.Series, curves: pd.DataFrame, profile: pd.DataFrame) -> Figure:
    # Fixed margins: working out a layout would cost as much as the drawing, for every region.
    figure = Figure(figsize=(PAGE_WIDTH_INCHES, 5.8))
    margins = {
        "left": 0.085,
        "right": 0.98,
        "top": 0.95,
        "bottom": 0.09,
        "hspace": 0.42,
        "wspace": 0.24,
    }
    (doses, types), (payoff, shares) = figure.subplots(2, 2, gridspec_kw=margins)
    # The first row holds everyone vaccinated until then, and no rate.
    later = curves.iloc[1:]
    dates = later.date.to_numpy()
    weeks = np.diff(curves.date.to_numpy()) / np.timedelta64(7, "D")

    if later.deliveries.notna().any():
        doses.plot(
            dates,
            later.deliveries / weeks,
            color=GREEN,
            linewidth=1,
            linestyle="--",
            label="Delivered",
        )
    doses.plot(dates, later.observed / weeks, "o", color=VERMILION, markersize=3, label="Recorded")
    doses.plot(dates, later.fitted / weeks, color=INK, label="Fitted")
    _finish(doses, f"{short(estimate.region)}: first doses", "Doses a week")

    for kind in ("rationalists", "imitators"):
        types.plot(dates, later[kind] / weeks, color=TYPE_COLOURS[kind], label=kind.capitalize())
    if pd.notna(estimate.imitators_overtake):
        types.axvline(estimate.imitators_overtake, color=GREY, linestyle=":", label="Overtaken")
    _finish(types, "Fitted doses by type", "Doses a week")
    for axes in (doses, types):
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
        axes.legend(loc="upper right", handlelength=1.4, borderaxespad=0.1)

    payoff.axhline(0, color=GREY, linewidth=1)
    payoff.plot(curves.date.to_numpy(), curves.payoff, color=INK)
    _finish(payoff, "Payoff of vaccination", "Payoff (cost of a death = 1)")
    for axes in (doses, types, payoff):
        date_axis(axes, most_ticks=6)

    shares.plot(profile.rationalists, profile.rss / max(estimate.rss, 1e-12), color=BLUE)
    shares.plot(estimate.rationalists, 1, "o", color=BLUE)
    if pd.notna(estimate.rationalists_low):
        shares.axvspan(
            estimate.rationalists_low,
            estimate.rationalists_high,
            color=BLUE,
            alpha=0.12,
            linewidth=0,
        )
    worst = profile.rss.max() / max(estimate.rss, 1e-12)
    top = max(min(worst * 1.03, PROFILE_TOP), 1.2)
    shares.set(
        xlim=(0, 1), ylim=(1 - 0.06 * (top - 1), top), xlabel="Rationalists (% of eligible people)"
    )
    percent_axis(shares.xaxis)
    _finish(shares, "Best fit at each share", "RSS over the least RSS")
    return figure


def _finish(axes: Axes, title: str, unit: str) -> None:
    # Given their places, the title and label need not measure the ticks to find them.
    axes.set_title(title, y=1.0)
    axes.set_ylabel(unit)
    axes.yaxis.set_label_coords(-0.14, 0.5)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
