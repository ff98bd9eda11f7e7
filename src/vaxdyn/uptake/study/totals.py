"""Regions, and groups of them, against all regions together.

A region's interval cannot simply be held against the overall share. That share is uncertain too,
the region is part of it, and much of the two errors is the same. So each difference is taken
within each joint draw of all regions.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core.arrays import Floats, Ints
from vaxdyn.uptake.fit.intervals.joint import with_interval

HIGHER, LOWER, UNCLEAR, UNTESTED = "higher", "lower", "unclear", "not tested"
NO_DIFFERENCE = 1e-9
CONTRAST = [
    *("rationalists", "rationalists_low", "rationalists_high"),
    *("difference", "difference_low", "difference_high", "differs"),
]
GROUP_COLUMNS = [
    *("grouping", "group", "regions", "regions_warned", "eligible"),
    *CONTRAST,
    *("imitators", "refusers"),
]


class JointShares:
    """The regions' shares of rationalists: first the estimates, and then each joint draw."""

    def __init__(self, estimates: pd.DataFrame, refits: pd.DataFrame) -> None:
        self.regions = estimates.dropna(subset="rationalists").set_index("region")
        draws = refits.pivot(index="refit", columns="region", values="rationalists")
        draws = draws.reindex(columns=self.regions.index).to_numpy(float)
        self._shares = np.vstack([self.regions.rationalists, draws])
        self._eligible = self.regions.eligible.to_numpy()
        self._overall = np.average(self._shares, axis=1, weights=self._eligible)

    def differences(self) -> pd.DataFrame:
        rows = [self._contrast(shares, whole=len(self.regions) == 1) for shares in self._shares.T]
        table = pd.DataFrame(rows, self.regions.index)[CONTRAST]
        table["own_interval"] = [
            _side(low - self._overall[0], high - self._overall[0])
            for low, high in zip(table.rationalists_low, table.rationalists_high, strict=True)
        ]
        table["warned"] = self.regions.warnings != ""
        return table.reset_index()

    def groups(self, groupings: Mapping[str, pd.Series]) -> pd.DataFrame:
        rows = []
        for grouping, labels in groupings.items():
            known = labels.reindex(self.regions.index)
            for group, members in known.groupby(known).indices.items():
                rows.append({"grouping": grouping, "group": group} | self._total(members))
        return pd.DataFrame(rows, columns=GROUP_COLUMNS)

    def _total(self, members: Ints) -> dict[str, Any]:
        regions, weights = self.regions.iloc[members], self._eligible[members]
        shares = np.average(self._shares[:, members], axis=1, weights=weights)
        return {
            "regions": len(regions),
            "regions_warned": (regions.warnings != "").sum(),
            "eligible": weights.sum(),
            "imitators": np.average(regions.imitators, weights=weights),
            "refusers": np.average(regions.refusers, weights=weights),
        } | self._contrast(shares, whole=len(regions) == len(self.regions))

    def _contrast(self, shares: Floats, *, whole: bool) -> dict[str, Any]:
        difference = with_interval(shares - self._overall)
        side = UNTESTED if whole else _side(*difference[1:])
        return dict(zip(CONTRAST, [*with_interval(shares), *difference, side], strict=True))


def _side(low: Any, high: Any) -> str:
    if np.isnan(low):
        return UNTESTED
    return HIGHER if low > NO_DIFFERENCE else LOWER if high < -NO_DIFFERENCE else UNCLEAR
