"""The share of rationalists against each covariate, with every region counted once."""

import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from vaxdyn.core.arrays import Floats
from vaxdyn.stats.intervals import LEVEL

FEWEST_REGIONS = 4
LINE_POINTS = 25
FIGURES = [
    *("r", "r_low", "r_high", "r_squared", "p_value", "p_adjusted"),
    *("slope", "slope_low", "slope_high", "intercept", "intercept_low", "intercept_high"),
    *("shapiro_p", "shapiro_residuals_p", "spearman", "r_without_exclusions"),
]


def correlation_tables(
    shares: pd.Series, covariates: Mapping[str, pd.Series], excluded: Collection[str]
) -> dict[str, pd.DataFrame]:
    """``shares`` and each covariate are indexed by region."""
    rows, points, lines = [], [], []
    for name, values in covariates.items():
        pairs = pd.DataFrame({"value": values, "rationalists": shares}, dtype=float).dropna()
        pairs["excluded"] = pairs.index.isin(list(excluded))
        points.append(pairs.rename_axis("region").reset_index().assign(covariate=name))
        x, y = pairs[~pairs.excluded][["value", "rationalists"]].to_numpy().T
        row: dict[str, Any] = {"covariate": name, "regions": len(x), "note": _why_untestable(x, y)}
        if not row["note"]:
            figures, line = regression(x, y)
            row |= figures | {"r_without_exclusions": pairs.value.corr(pairs.rationalists)}
            lines.append(line.assign(covariate=name))
        rows.append(row)
    table = pd.DataFrame(rows, columns=["covariate", "regions", *FIGURES, "note"])
    table = table.astype(dict.fromkeys(FIGURES, float))
    if (tested := table.p_value.notna()).any():
        table.loc[tested, "p_adjusted"] = stats.false_discovery_control(table.p_value[tested])
    return {
        "correlations": table,
        "covariates": _joined(points, ["covariate", "region", "value", "rationalists", "excluded"]),
        "lines": _joined(lines, ["covariate", "value", "rationalists", "low", "high"]),
    }


def _joined(parts: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)


def regression(x: Floats, y: Floats) -> tuple[dict[str, Any], pd.DataFrame]:
    """The figures of a simple regression, and its line with the interval of the mean."""
    line, pearson = stats.linregress(x, y), stats.pearsonr(x, y)
    t_value = stats.t.ppf((1 + LEVEL) / 2, len(x) - 2)
    r_low, r_high = pearson.confidence_interval(LEVEL)
    figures = {
        "r": pearson.statistic,
        "r_low": r_low,
        "r_high": r_high,
        "r_squared": pearson.statistic**2,
        "p_value": pearson.pvalue,
        "shapiro_p": shapiro_p(y),
        "shapiro_residuals_p": shapiro_p(y - line.intercept - line.slope * x),
        "spearman": stats.spearmanr(x, y).statistic,
    }
    for name, value, error in [
        ("slope", line.slope, line.stderr),
        ("intercept", line.intercept, line.intercept_stderr),
    ]:
        figures |= {
            name: value,
            f"{name}_low": value - t_value * error,
            f"{name}_high": value + t_value * error,
        }
    grid = np.linspace(x.min(), x.max(), LINE_POINTS)
    middle = line.intercept + line.slope * grid
    margin = t_value * line.stderr * np.sqrt(x.var() + (grid - x.mean()) ** 2)
    band = {"value": grid, "rationalists": middle, "low": middle - margin, "high": middle + margin}
    return figures, pd.DataFrame(band)


def shapiro_p(values: Floats) -> float | None:
    if len(values) < FEWEST_REGIONS or _is_constant(values):
        return None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*N > 5000")
        return float(stats.shapiro(values).pvalue)


def _why_untestable(x: Floats, y: Floats) -> str:
    if len(x) < FEWEST_REGIONS:
        return f"A correlation needs at least {FEWEST_REGIONS} regions."
    if _is_constant(x):
        return "It is the same in all regions."
    return "The share is the same in all regions." if _is_constant(y) else ""


def _is_constant(values: Floats) -> bool:
    return bool(np.ptp(values) <= 1e-10 * np.abs(values).max() + 1e-100)
