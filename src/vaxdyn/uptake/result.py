"""The result of ``vaxdyn.fit``."""

from dataclasses import dataclass

import pandas as pd

from vaxdyn.core.result import Result
from vaxdyn.data.campaign import SIMULATED
from vaxdyn.report.terminal import paragraphs, text_table
from vaxdyn.uptake.findings import findings

MOST_ROWS_PRINTED = 60


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitResult(Result):
    """The decision types of each region. docs/fit.md describes the tables' columns."""

    kind = "fit"
    view = "vaxdyn.report.fit.layout"

    estimates: pd.DataFrame
    """A row for each region: shares, interval, warnings, and who is left."""
    overall: pd.DataFrame
    """All regions together."""
    parameters: pd.DataFrame
    """Every parameter of every region, with its interval and bounds."""
    fitted: pd.DataFrame
    """New first doses by region and date: observed, fitted, and by type."""
    profile: pd.DataFrame
    """The least RSS at each share of rationalists."""
    refits: pd.DataFrame
    """The draws behind the intervals. One number of ``refit`` is a joint draw of all regions."""

    def summary(self) -> str:
        names = {
            "region": "region",
            "true_rationalists": "truth",
            "rationalists": "rationalists",
            "rationalists_low": "low",
            "rationalists_high": "high",
            "imitators": "imitators",
            "refusers": "refusers",
            "imitators_overtake": "overtaken",
        }
        shown = self.estimates.head(MOST_ROWS_PRINTED)
        table = shown.filter(names).rename(columns=names).dropna(axis=1, how="all")
        formats = dict.fromkeys(table.select_dtypes(float), ".1%")
        table[""] = shown.warnings.map(lambda text: "warning" if text else "")
        more = len(self.estimates) - len(shown)
        return "\n\n".join(
            [
                text_table(table, formats) + (f"\n... and {more:,} more regions" if more else ""),
                paragraphs([SIMULATED] * self.run.facts["simulated"] + self._findings()),
            ]
        )

    def _findings(self) -> list[str]:
        return findings(self.estimates, self.overall, self.run)
