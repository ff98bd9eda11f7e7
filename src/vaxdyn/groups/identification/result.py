"""The result of ``groups identify``."""

from dataclasses import dataclass

import pandas as pd

from vaxdyn.core.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class IdentifyResult(Result):
    """What a perfect curve would fix in a model, and what noisy data would.

    Attributes:
        identifiability: ``quantity, structural, practical, reason, value, standard_error,
            relative_error, population_needed``. The last would make the quantity well determined
            under Poisson noise.
        conditions: ``result, condition, holds, detail``: the hypotheses of the paper's theorems.
        intervals: Who seeks a dose in each interval, and the data points needed and observed.
        matrix_a: ``time, group, remaining``: the columns of the paper's matrix A.

    Example:
        >>> import vaxdyn
        >>> result = vaxdyn.groups.identify("seniors")
        >>> result.intervals["points_needed"].tolist()
        [6, 6]
    """

    kind = "groups identify"

    identifiability: pd.DataFrame
    conditions: pd.DataFrame
    intervals: pd.DataFrame
    matrix_a: pd.DataFrame
