"""The result of ``groups recover``."""

from dataclasses import dataclass

import pandas as pd

from vaxdyn.core.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RecoverResult(Result):
    """The parameters that were read back from a model's exact curve.

    Attributes:
        recovered: ``quantity, true, recovered, error, structural``, for all that can be recovered.
        unrecovered: ``quantity, structural, reason``, for the rest.
        pools: ``interval, kind, payoff, unvaccinated``: who acts alike as each interval begins.
        pieces: ``piece, pool, kind, payoff, time, unvaccinated``: each pool over time, before the
            pieces are joined across breaks.

    Example:
        >>> import vaxdyn
        >>> result = vaxdyn.groups.recover("seniors")
        >>> bool(result.recovered["error"].max() < 1e-9)
        True
    """

    kind = "groups recover"

    recovered: pd.DataFrame
    unrecovered: pd.DataFrame
    pools: pd.DataFrame
    pieces: pd.DataFrame
