"""The warnings of ``groups identify``, beyond those about the model itself."""

import pandas as pd

from vaxdyn.core.text import count_of


def too_few_points(intervals: pd.DataFrame) -> list[str]:
    return [
        f"Interval {row.interval} has {count_of(row.points_observed, 'observation')} with "
        f"plentiful supply, and the input-output equation needs {row.points_needed}."
        for row in intervals.itertuples()
        if row.points_observed < row.points_needed
    ]
