"""A fit's findings in words, for the terminal and the report alike."""

from typing import Any

import pandas as pd

from vaxdyn.core.formatting import estimate
from vaxdyn.core.result import Run
from vaxdyn.core.text import count_of, day, listed
from vaxdyn.report.regions.text import marks, printed, summary_text
from vaxdyn.uptake.fit.by_type import TYPES
from vaxdyn.uptake.fit.result import FitResult
from vaxdyn.uptake.model.variants import VARIANTS, assumes_share
from vaxdyn.uptake.study.result import StudyResult

FEW_OF_THOSE_LEFT = 0.05
_COLUMNS = {
    "region": ("region", ""),
    "true_rationalists": ("truth", ".1%"),
    "rationalists": ("rationalists", ".1%"),
    "rationalists_low": ("low", ".1%"),
    "rationalists_high": ("high", ".1%"),
    "imitators": ("imitators", ".1%"),
    "refusers": ("refusers", ".1%"),
    "imitators_overtake": ("overtaken", "%Y-%m-%d"),
    "warnings": ("", ""),
}


def summary(result: FitResult) -> str:
    table = result.estimates.assign(warnings=marks(result.estimates.warnings != "", "warning"))
    return summary_text(result.run, [printed(table, _COLUMNS)], findings(result))


def findings(result: FitResult | StudyResult) -> list[str]:
    estimates, run = result.estimates, result.run
    fitted = estimates.dropna(subset="rationalists")
    totals = result.overall.set_index("quantity")
    variants = run.settings["variants"]
    if assumes_share(variants):
        return list(filter(None, [_assumed(fitted, variants), doubts(estimates)]))
    sentences = [
        _shares(fitted, totals),
        _variants(variants),
        _fixed_share(run),
        doubts(estimates),
        _refusers(fitted, run),
        _range(fitted),
        _unvaccinated(totals),
        _overtaking(fitted, totals),
    ]
    return [sentence for sentence in sentences if sentence]


def share_of(row: Any) -> str:
    """The rationalists of a region or group, with their interval."""
    return estimate(row.rationalists, row.rationalists_low, row.rationalists_high, ".0%")


def people(count: float) -> str:
    """A count, no more exact than it deserves."""
    if count >= 1e6:
        return f"{count / 1e6:,.1f} million"
    return f"{float(f'{count:.2g}'):,.0f}"


def _variants(variants: list[str]) -> str:
    meanings = "; ".join(VARIANTS[name].meaning for name in variants)
    return meanings and f"This is a variant of the model ({', '.join(variants)}): {meanings}."


def _assumed(fitted: pd.DataFrame, variants: list[str]) -> str:
    where = " in the median region" if len(fitted) > 1 else ""
    return (
        f"{_variants(variants)} So the shares are assumed, not estimated. It explains "
        f"{max(fitted.r_squared.median(), 0):.0%} of the variation in new doses{where}."
    )


def _shares(fitted: pd.DataFrame, totals: pd.DataFrame) -> str:
    where = f"Across {len(fitted):,} regions, " if len(fitted) > 1 else ""
    share, low, high = totals.loc["rationalists"]
    rationalists = estimate(share, low, high, ".0%", label="95% interval")
    unsure = " No intervals were asked for." if pd.isna(low) else ""
    return (
        f"{where}{rationalists} of eligible people behaved as "
        f"rationalists, who decide on their own benefit; {totals.estimate['imitators']:.0%} as "
        f"imitators, who wait for others; and {totals.estimate['refusers']:.0%} refused.{unsure}"
    )


def _fixed_share(run: Run) -> str:
    low, high = run.settings["ranges"].get("rationalists", (0, 1))
    if low < high:
        return ""
    return (
        f"The share of rationalists was not estimated, but fixed at {low:.0%}, or as near to that "
        "as the refusers allow."
    )


def doubts(estimates: pd.DataFrame) -> str:
    fitted = estimates.dropna(subset="rationalists")
    warned = fitted[fitted.warnings != ""]
    left_out = estimates[estimates.rationalists.isna()]
    if len(estimates) == 1:
        return "".join("Take these figures with care. " + warned.warnings)
    parts = []
    if len(warned):
        weight = warned.eligible.sum() / fitted.eligible.sum()
        parts.append(
            f"Read the warnings for {count_of(len(warned), 'region')}, with {weight:.0%} of the "
            f"people in these totals: {listed(list(warned.region))}."
        )
    if len(left_out):
        parts.append(f"Not fitted, and left out: {listed(list(left_out.region))}.")
    return " ".join(parts)


def _range(fitted: pd.DataFrame) -> str:
    if len(fitted) < 2:
        return ""
    low, high = (
        f"{share_of(row)} in {row.region}{' (see its warning)' if row.warnings else ''}"
        for row in fitted.sort_values("rationalists").iloc[[0, -1]].itertuples()
    )
    return f"The share of rationalists runs from {low} to {high}."


def _unvaccinated(totals: pd.DataFrame) -> str:
    counts = totals.loc[[f"unvaccinated_{kind}" for kind in TYPES]]
    left = counts.estimate.sum()
    if not left:
        return "At the last date, the records leave nobody without a dose."
    parts = [
        f"{estimate(row.estimate, row.low, row.high, '.0%')} are {kind}"
        for kind, row in zip(TYPES, (counts / left).itertuples(index=False), strict=True)
    ]
    return f"At the last date, {people(left)} people had no dose. Of them, {listed(parts)}."


def _overtaking(fitted: pd.DataFrame, totals: pd.DataFrame) -> str:
    dates = fitted.imitators_overtake.dropna().sort_values()
    if dates.empty:
        left = totals.estimate[[f"unvaccinated_{kind}" for kind in TYPES]]
        are_waiting = left["unvaccinated_rationalists"] > FEW_OF_THOSE_LEFT * left.sum()
        advice = "so access still comes first" if are_waiting else "but few rationalists are left"
        return f"Imitators have not overtaken rationalists in new doses, {advice}."
    advice = "From then on, persuasion matters more than easier access."
    if len(fitted) == 1:
        low, high = fitted.imitators_overtake_low.iloc[0], fitted.imitators_overtake_high.iloc[0]
        spread = (
            "" if pd.isna(low) else f" ({day(low)} to {'not yet' if pd.isna(high) else day(high)})"
        )
        when = day(dates.iloc[0]) + spread
        return f"Imitators overtook rationalists in new doses by {when}. {advice}"
    where = "every region" if len(dates) == len(fitted) else f"{len(dates):,} of the regions"
    return (
        f"Imitators overtook rationalists in new doses in {where}, typically by "
        f"{day(dates.iloc[len(dates) // 2])}. {advice}"
    )


def _refusers(fitted: pd.DataFrame, run: Run) -> str:
    names = run.facts["refusers_fitted"]
    if not names:
        return ""
    where = "" if len(names) == len(fitted) else f" in {listed(names)}"
    return (
        f"The share of refusers was fitted{where}, as none was given. Uptake alone hardly tells "
        "refusers from slow imitators: give a survey's figure if you have one."
    )
