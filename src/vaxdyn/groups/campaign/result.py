"""The result of ``groups fit``."""

from dataclasses import dataclass

import pandas as pd

from vaxdyn.core.result import Result
from vaxdyn.core.text import count_of, listed
from vaxdyn.data.campaign import SIMULATED
from vaxdyn.groups.fisher import Practical
from vaxdyn.report.terminal import paragraphs, text_table

SHARE_FORMATS = dict.fromkeys(
    ["rationalists", "rationalists_low", "rationalists_high", "imitators", "refusers"], ".1%"
) | {"already_vaccinated": ".1%"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FitResult(Result):
    kind = "groups fit"
    view = "vaxdyn.report.groups.fit"

    regions: pd.DataFrame
    """For each region: the groups and breaks chosen, the share of each kind, and ``notes``."""
    estimates: pd.DataFrame
    """``region, quantity, estimate, low, high, practical, note``, with 95% intervals."""
    comparison: pd.DataFrame
    """Each number of imitator groups and breaks that was tried, with its BIC."""
    fitted: pd.DataFrame
    """``region, date, observed, fitted, interval``: people with a first dose."""
    groups: pd.DataFrame
    """``region, date, group, kind, vaccinated``: a share of the eligible, since row 1."""

    def _findings(self) -> list[str]:
        counts = self.regions["imitator_groups"].value_counts().sort_index()
        tried = int(self.comparison["imitator_groups"].max())
        support = [
            count_of(groups, "imitator group")
            + (f" in {count_of(regions, 'region')}" if len(self.regions) > 1 else "")
            for groups, regions in counts.items()
        ]
        choice = (
            f"The data support {listed(support)}, of up to {tried} tried."
            if self.comparison["imitator_groups"].min() < tried
            else f"Only fits with {count_of(tried, 'imitator group')} were tried."
        )
        verdicts = self.estimates["practical"].value_counts()
        well, roughly, loose = (verdicts.get(verdict, 0) for verdict in Practical)
        certainty = (
            f"By their 95% intervals, the data determine {count_of(well, 'estimate')} well, "
            f"{roughly:,} roughly and {loose:,} poorly or not at all."
            if self.run.settings["bootstrap"]
            else "There are no intervals, so nothing here says how sure an estimate is."
        )
        return [choice, certainty, *self.run.facts["merged"]]

    def summary(self) -> str:
        parts = [paragraphs([SIMULATED] * self.run.facts["simulated"] + self._findings())]
        overview = self.regions.drop(columns=["notes", "already_vaccinated"])
        parts.append(text_table(overview, SHARE_FORMATS))
        if len(self.regions) == 1:
            parts.append(text_table(self.estimates.drop(columns="region")))
        notes: dict[str, list[str]] = {}
        for region, text in zip(self.regions["region"], self.regions["notes"], strict=True):
            notes.setdefault(text, []).append(region)
        said = [f"{listed(regions)}: {text}" for text, regions in notes.items() if text]
        return "\n\n".join([*parts, paragraphs(said)]).rstrip()
