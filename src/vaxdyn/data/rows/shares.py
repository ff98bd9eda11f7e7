"""Coverage, which may be written as 0.45, 45 or 45%."""

import re

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.data.table import Table

LARGEST_SHARE = 1.5
_SAYS_PERCENT = re.compile(r"%|percent|pct|per.?(hundred|100\b)|prozent", re.IGNORECASE)


def read_coverage(table: Table, name: str) -> Floats:
    """As shares. Most cells without a % decide on their unit, so that one outlier does not."""
    shares, percents = (table.numbers(name, percent=p, suppressed=True) for p in (False, True))
    bare = shares[(shares > 0) & (shares != percents)]
    in_percent = len(bare) > 0 and np.quantile(bare, 0.75) > LARGEST_SHARE
    values = percents if in_percent else shares
    if (values > 0).any():
        unit = "percentages" if in_percent or not len(bare) else "shares"
        note = f"read as {unit} of the eligible, which reach {np.nanmax(values):.1%}"
        if unit == "shares" and _SAYS_PERCENT.search(table.find(name) or ""):
            note += ". If they are percentages all the same, list them under 'percent' in a recipe"
        table.note(name, note)
    return values


def read_percent(table: Table, name: str) -> Floats:
    """As shares, for a column that is said to run from 0 to 100."""
    values = table.numbers(name, percent=True, suppressed=True)
    as_written = np.nanmax(table.numbers(name, suppressed=True), initial=0)
    if np.nanmax(values, initial=0) < as_written <= 1:
        table.note(
            name,
            f"no cell is above 1, so as percentages they reach only {np.nanmax(values):.2%}. If "
            "they are shares, take them out of 'percent'",
        )
    return values
