"""The results of ``vaxdyn.forecast`` and ``vaxdyn.backtest``. docs/forecast.md has the columns."""

from dataclasses import dataclass

import pandas as pd

from vaxdyn.core.result import Result
from vaxdyn.data.campaign import SIMULATED
from vaxdyn.report.terminal import paragraphs, text_table
from vaxdyn.uptake.forecast.findings import backtest_findings, forecast_findings
from vaxdyn.uptake.result import MOST_ROWS_PRINTED

POINTS = ("mae", "bias", "wis")
"""Scores that are stored as shares, and shown as percentage points."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ForecastResult(Result):
    """Coverage in the weeks ahead, as shares of the eligible."""

    kind = "forecast"
    view = "vaxdyn.report.forecast.layout"

    forecast: pd.DataFrame
    """By region and week: the median, the intervals, and the split by decision type."""
    overall: pd.DataFrame
    """All regions together: the record, at horizon 0, and then the forecast."""
    targets: pd.DataFrame
    """By region, whether and when the target is reached. Empty if none was given."""
    regions: pd.DataFrame
    """By region: where the forecast starts, what it assumes, and the warnings."""
    quantiles: pd.DataFrame
    """The long table that forecast hubs take."""
    history: pd.DataFrame
    """The recorded coverage."""

    def summary(self) -> str:
        if len(self.regions) == 1:
            columns = ["date", "coverage", "low", "high", "rationalists", "imitators"]
            table = self.forecast[columns]
        else:
            table = region_ends(self).drop(columns="chance", errors="ignore")
            table[""] = self.regions.warnings.map(lambda text: "warning" if text else "")
        shown = table.head(MOST_ROWS_PRINTED)
        more = f"\n... and {len(table) - len(shown):,} more" if len(shown) < len(table) else ""
        assumed = "Assumed: " + " ".join(self.run.facts["assumptions"])
        findings = forecast_findings(self.overall, self.regions, self.targets, self.run)
        texts = [SIMULATED] * self.run.facts["simulated"] + [*findings, assumed]
        formats = dict.fromkeys(shown.select_dtypes(float), ".1%")
        return f"{text_table(shown, formats)}{more}\n\n{paragraphs(texts)}"


def region_ends(result: ForecastResult) -> pd.DataFrame:
    """A row for each region, with the end of its forecast and its target."""
    end = result.forecast.groupby("region").tail(1)[["region", "date", "coverage", "low", "high"]]
    table = result.regions[["region", "last_coverage"]].rename(columns={"last_coverage": "now"})
    table = table.merge(end, how="left")
    if result.targets.empty:
        return table
    targets = result.targets.drop(columns="target")
    return table.merge(targets.rename(columns={"status": "target", "date": "on"}), how="left")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BacktestResult(Result):
    """How past forecasts would have fared. Errors are in shares of the eligible."""

    kind = "backtest"
    view = "vaxdyn.report.forecast.backtest"

    scores: pd.DataFrame
    """By horizon and method: mean absolute error, weighted interval score, and outcomes held."""
    by_origin: pd.DataFrame
    by_region: pd.DataFrame
    forecasts: pd.DataFrame
    """Every forecast of every method, beside its outcome."""

    def summary(self) -> str:
        names = {
            "horizon": "weeks",
            "mae": "error",
            "relative_mae": "relative",
            "wis": "WIS",
            "held_50": "in 50%",
            "held_90": "in 90%",
        }
        table = self.scores.assign(**{name: 100 * self.scores[name] for name in POINTS})
        table = table[
            ["horizon", "method", "mae", "relative_mae", "bias", "wis", "held_50", "held_90"]
        ]
        formats = {"error": ".2f", "relative": ".2f", "bias": "+.2f", "WIS": ".2f"}
        formats |= {"in 50%": ".0%", "in 90%": ".0%"}
        units = "Error, bias and the weighted interval score (WIS) are in points of coverage."
        findings = backtest_findings(self.scores, self.by_origin, self.run)
        texts = [units] + [SIMULATED] * self.run.facts["simulated"] + findings
        return f"{text_table(table.rename(columns=names), formats)}\n\n{paragraphs(texts)}"
