"""The result of ``groups simulate``."""

from dataclasses import dataclass

import pandas as pd

from vaxdyn.core.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SimulateResult(Result):
    """A model's coverage over time.

    Attributes:
        coverage: ``time, coverage``.
        groups: ``time, group, vaccinated, payoff``. ``vaccinated`` is a share of everyone.
        final: ``group, kind, share, vaccinated, uptake``. ``uptake`` is a share of the group.
        supply: ``time, demand, supply``. Supply is missing where it is unlimited.

    Example:
        >>> import vaxdyn
        >>> result = vaxdyn.groups.simulate("rollout")
        >>> result.final["kind"].tolist()
        ['rationalist', 'imitator', 'imitator', 'refuser']
    """

    kind = "groups simulate"

    coverage: pd.DataFrame
    groups: pd.DataFrame
    final: pd.DataFrame
    supply: pd.DataFrame

    @property
    def plentiful_from(self) -> float | None:
        """The time after which supply is never short (t*). None if it is short at the end."""
        return self.run.facts["plentiful_from"]
