"""What 'recent' means for a series, whatever the spacing of its rows."""

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.data.campaign import Series
from vaxdyn.uptake.forecast.method import Method

RECENT_WEEKS = 4.0
WEEK = np.timedelta64(7, "D")


def row_weeks(series: Series) -> float:
    """The usual time between rows."""
    return float(np.median(np.diff(series.weeks)))


def recency(series: Series, method: Method) -> Floats:
    """Each row's weight, which is 1 for the last."""
    return 0.5 ** ((series.weeks[-1] - series.weeks) / method.half_life(row_weeks(series)))


def weekly_rise(series: Series, cumulative: Floats) -> float:
    """The mean rise of a running total over the last weeks, or zero if it fell."""
    weeks = series.weeks
    span = min(RECENT_WEEKS, weeks[-1])
    return max(float(cumulative[-1] - np.interp(weeks[-1] - span, weeks, cumulative)) / span, 0.0)
