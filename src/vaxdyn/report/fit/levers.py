"""What the levers would gain, in words."""

import pandas as pd

from vaxdyn.core.formatting import estimate
from vaxdyn.report.regions.text import mostly_warned
from vaxdyn.uptake.fit.levers import ACCESS, BENEFIT, PERSUASION, SUPPLY
from vaxdyn.uptake.fit.result import FitResult

NAMES = {
    PERSUASION: "persuasion",
    BENEFIT: "a higher perceived benefit",
    ACCESS: "easier access",
    SUPPLY: "more supply",
}
LEAST_LEAD = 5e-4
"""A twentieth of a point. A lead that is sure but smaller is no ground for a choice."""
_STRENGTHS = {
    PERSUASION: "turns {} of the refusers",
    BENEFIT: "raises the payoff by {}",
    ACCESS: "raises the dosing rate kappa by {}",
    SUPPLY: "adds {} of the mean weekly deliveries",
}


def assumed(lever: str, strength: float) -> str:
    return _STRENGTHS[lever].format(f"{100 * strength:.4g}%")


def lever_findings(result: FitResult) -> list[str]:
    levers = result.overall_levers
    if levers.empty:
        return []
    gains = [
        f"{NAMES[row.lever].capitalize()} that {assumed(row.lever, row.strength)} would add "
        f"{estimate(100 * row.gain, 100 * row.gain_low, 100 * row.gain_high, '.2f')}."
        for row in levers.itertuples()
    ]
    opening = (
        f"Run on for {levers.weeks[0]} weeks as things stand, the fitted model gains "
        f"{100 * levers.baseline[0]:.2f} points of coverage."
    )
    caution = (
        "The strengths are assumptions, which --strength changes, and costs are not counted. By "
        "the model's form, access gains at least as much as benefit at the same strength."
    )
    return [" ".join([opening, *gains]), f"{_ranking(result)} {caution}"]


def _ranking(result: FitResult) -> str:
    best = result.overall_levers.loc[result.overall_levers.lead.idxmax()]
    if pd.isna(best.lead_low) or result.run.settings["intervals"] != "calibrated":
        return "Without calibrated intervals, the levers are not ranked."
    if mostly_warned(result.estimates):
        return "The warnings leave the levers unranked."
    if best.lead_low < LEAST_LEAD:
        return "At these strengths, no lever clearly gains the most."
    lead = estimate(
        100 * best.lead, 100 * best.lead_low, 100 * best.lead_high, ".2f", unit="points"
    )
    return f"At these strengths, {NAMES[best.lever]} gains the most, by {lead}."
