"""An experiment's numbers as cells for people to read."""

import math
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.epidemic.simulate.wording import FEWEST_FOR_INTERVAL
from vaxdyn.stats import paired

UNRESOLVED_MARK = "?"
MOST_DECIMALS = 6


def style_for(values: Any, digits: int = 2) -> str:
    """One format for a column, which gives its typical value so many digits."""
    sizes = np.abs(np.asarray(values, float))
    sizes = sizes[sizes > 0]
    decimals = digits - 1 - math.floor(math.log10(np.median(sizes))) if len(sizes) else 0
    return f"z,.{min(max(decimals, 0), MOST_DECIMALS)}f"


def span(low: float, high: float, style: str) -> str:
    return "no interval" if math.isnan(low) else f"{low:{style}} to {high:{style}}"


def with_span(middle: float, low: float, high: float, style: str) -> str:
    if math.isnan(middle):
        return "-"
    is_a_point = f"{low:{style}}" == f"{middle:{style}}" == f"{high:{style}}"
    return f"{middle:{style}}" + ("" if is_a_point else f" ({span(low, high, style)})")


def medians(rows: pd.DataFrame, replicates: int, style: str = "") -> pd.Series:
    """Each with its 50% interval, if there are enough replicates for one."""
    # The median of a rare event's effect is often next to zero, so the mean sets the scale.
    style = style or (style_for(rows["mean"]) if "mean" in rows else style_for(rows["median"], 4))
    cells = [
        with_span(row.median, row.low_50, row.high_50, style)
        if replicates >= FEWEST_FOR_INTERVAL[50]
        else with_span(row.median, row.median, row.median, style)
        for row in rows.itertuples()
    ]
    return pd.Series(cells, rows.index, dtype=str)


def means(rows: pd.DataFrame, style: str = "") -> pd.Series:
    """Each with its 95% interval, and marked if it is not resolved."""
    style = style or style_for(rows["mean"])
    cells = [
        with_span(row.mean, row.mean_low, row.mean_high, style)
        + ("" if row.verdict in (paired.RESOLVED, paired.IDENTICAL) else f" {UNRESOLVED_MARK}")
        for row in rows.itertuples()
    ]
    return pd.Series(cells, rows.index, dtype=str)


def rows_of(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    """One measure's rows of ``totals`` or ``effects``, by scenario."""
    return table[table["measure"] == measure].set_index("scenario")
