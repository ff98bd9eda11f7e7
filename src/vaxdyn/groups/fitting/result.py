"""The result of ``groups fit``."""

from dataclasses import dataclass

import pandas as pd

from vaxdyn.core.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitResult(Result):
    """The groups that each region's data support, and their parameters.

    Attributes:
        regions: For each region, the groups and breaks chosen, each kind's share, and ``notes``.
        estimates: ``region, quantity, estimate, low, high, practical, note``, with 95% intervals.
        comparison: Each number of imitator groups and of breaks that was tried, with its BIC.
        fitted: ``region, date, observed, fitted, interval``: people with a first dose.
        groups: ``region, date, group, kind, vaccinated``: a share of the eligible, since row 1.

    Example:
        >>> import vaxdyn
        >>> result = vaxdyn.groups.fit("rollout", regions="Coast", search_breaks=0, bootstrap=0)
        >>> result.comparison["imitator_groups"].tolist()
        [0, 1, 2]
    """

    kind = "groups fit"

    regions: pd.DataFrame
    estimates: pd.DataFrame
    comparison: pd.DataFrame
    fitted: pd.DataFrame
    groups: pd.DataFrame
