"""The result of ``groups montecarlo``."""

from dataclasses import dataclass

import pandas as pd

from vaxdyn.core.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MonteCarloResult(Result):
    """Fits to noisy copies of a model's curve, and how far they scatter.

    Attributes:
        estimates: ``protocol, noise, ordering, quantity, true, mean, cv, low, high,
            relative_error, cramer_rao, structural, at_bound``. ``low`` to ``high`` holds 90% of
            the fits, and ``at_bound`` is the share of them that a bound holds.
        fits: ``protocol, noise, ordering, replicate, cost, converged``, then each quantity.

    Example:
        >>> import vaxdyn
        >>> result = vaxdyn.groups.montecarlo("seniors", replicates=2, protocol="stopped")
        >>> result.fits["noise"].unique().tolist()
        ['gaussian', 'poisson']
    """

    kind = "groups montecarlo"

    estimates: pd.DataFrame
    fits: pd.DataFrame
