"""The result of ``vaxdyn.study``."""

from dataclasses import dataclass

import pandas as pd

from vaxdyn.core.result import Result
from vaxdyn.data.campaign import SIMULATED
from vaxdyn.report.terminal import paragraphs, text_table
from vaxdyn.uptake.study.findings import findings, strongest_first

MOST_ROWS_PRINTED = 20


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyResult(Result):
    """How firm the shares are, and what goes with them. docs/study.md describes the columns."""

    kind = "study"
    view = "vaxdyn.report.study.layout"

    variants: pd.DataFrame
    """A row for each variant, against the base model over all regions."""
    variant_fits: pd.DataFrame
    """The same for each region."""
    identifiability: pd.DataFrame
    """A verdict on each free parameter of each fit."""
    correlations: pd.DataFrame
    """A row for each covariate."""
    covariates: pd.DataFrame
    """The points behind the correlations."""
    lines: pd.DataFrame
    """Each regression line, with its 95% interval."""
    differences: pd.DataFrame
    """Each region against all regions together."""
    groups: pd.DataFrame
    """Each group of regions against all regions together."""
    estimates: pd.DataFrame
    """The base model's, as ``fit`` gives them; and so is ``overall``."""
    overall: pd.DataFrame

    def summary(self) -> str:
        tables = [
            _printed(
                self.variants[self.variants.regions > 0],
                variant=("variant", ""),
                rss_change=("mean RSS", "+z,.1%"),
                rationalists=("rationalists", ".1%"),
                largest_move=("largest move", ",.1%"),
                qaic_change=("QAIC", "+z.1f"),
                regions_better=("better in", ",d"),
                regions_worse=("worse in", ",d"),
            ),
            _printed(
                strongest_first(self.correlations),
                covariate=("covariate", ".40"),
                regions=("regions", ",d"),
                r=("r", "z.2f"),
                r_low=("low", "z.2f"),
                r_high=("high", "z.2f"),
                r_squared=("R squared", ".2f"),
            ),
            _printed(
                self.groups,
                grouping=("grouping", ".20"),
                group=("group", ".30"),
                rationalists=("rationalists", ".1%"),
                rationalists_low=("low", ".1%"),
                rationalists_high=("high", ".1%"),
                differs=("against all", ""),
            ),
        ]
        words = paragraphs([SIMULATED] * self.run.facts["simulated"] + findings(self))
        return "\n\n".join(filter(None, [*tables, words]))


def _printed(table: pd.DataFrame, **columns: tuple[str, str]) -> str:
    """The named columns, each under a heading and in a format."""
    if table.empty:
        return ""
    shown = table.head(MOST_ROWS_PRINTED)[list(columns)].dropna(axis=1, how="all")
    shown = shown.rename(columns={name: heading for name, (heading, _) in columns.items()})
    more = len(table) - len(shown)
    return text_table(shown, dict(columns.values())) + (f"\n... and {more:,} more" if more else "")
