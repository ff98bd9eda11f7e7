"""A baseline: the last row's doses a week, over again."""

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.data.campaign import Series


def coverage_gain(series: Series, weeks: Floats) -> Floats:
    return weeks * np.diff(series.coverage)[-1] / np.diff(series.weeks)[-1]
