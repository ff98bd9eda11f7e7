"""Each region's chosen fit and its refits, as rows of the result's tables."""

import math
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core.text import count_of, listed
from vaxdyn.groups.fitting.choice import RegionFit
from vaxdyn.groups.fitting.search import Candidate
from vaxdyn.groups.model.quantities import Kind, Quantity, break_before, fitted_quantities, share
from vaxdyn.groups.theory.fisher import Practical, practical_verdict
from vaxdyn.stats.intervals import percentile_interval

STANDARD_ERRORS = 1.96
AT_BOUND = 1e-3
NOTABLE_SHIFT = 0.1
POOR_FIT = 0.05
"""A gap between fitted and observed coverage that is worth a note."""
GIVEN, NOT_ASSESSED = "given", "not assessed"


def tables(fits: list[RegionFit], refits: list[list[Candidate]]) -> dict[str, pd.DataFrame]:
    parts: dict[str, list[pd.DataFrame]] = {}
    for fit, own in zip(fits, refits, strict=True):
        found = {
            "regions": pd.DataFrame([_overview(fit, own)]),
            "estimates": _estimates(fit, own),
            "comparison": _comparison(fit),
            **_curves(fit),
        }
        for name, table in found.items():
            table.insert(0, "region", fit.setup.series.region)
            parts.setdefault(name, []).append(table)
    return {name: pd.concat(each, ignore_index=True) for name, each in parts.items()}


def _overview(fit: RegionFit, refits: list[Candidate]) -> dict[str, Any]:
    rationalists, imitators, refusers = fit.by_kind(fit.chosen)
    copies = [fit.by_kind(refit)[0] for refit in refits]
    low, high = _interval(copies, [fit.by_kind(rival)[0] for rival in fit.rivals])
    notes = _notes(fit)
    rival = max(fit.rivals, key=lambda each: abs(fit.by_kind(each)[0] - rationalists))
    if abs((other := fit.by_kind(rival)[0]) - rationalists) > NOTABLE_SHIFT:
        notes.append(
            f"A fit with {count_of(rival.imitators, 'imitator group')} and "
            f"{count_of(len(rival.breaks), 'break')} cannot be ruled out, and puts "
            f"rationalists at {other:.0%}."
        )
    return {
        "imitator_groups": fit.chosen.imitators,
        "breaks": len(fit.chosen.breaks),
        "rationalists": rationalists,
        "rationalists_low": low,
        "rationalists_high": high,
        "imitators": imitators,
        "refusers": refusers,
        "already_vaccinated": fit.setup.initial_coverage,
        "notes": " ".join(notes),
    }


def _notes(fit: RegionFit) -> list[str]:
    setup, kept = fit.setup, fit.chosen.imitators
    own = [f"'{name}'" for name in setup.names_of(setup.model.imitator)]
    tried = max(candidate.imitators for candidate in fit.candidates)
    why = "The data do not call for" if tried > kept else "There are too few rows to try"
    notes = []
    if (gap := np.abs(fit.path.coverage - setup.series.coverage).max()) > POOR_FIT:
        notes.append(
            f"The fit is poor: it misses coverage by up to {100 * gap:.0f} points, and its "
            "shares may be as far off. Try other groups or breaks."
        )
    if setup.refusers is None and setup.model.seekers.all():
        notes.append("Neither the model nor the table has refusers, so none are assumed.")
    if kept == 0 < len(own):
        notes.append(f"{why} any imitators, so {listed(own)} left the model.")
    elif kept < len(own):
        notes.append(f"{why} {kept + 1} imitator groups, so {listed(own)} are merged into {kept}.")
    if fit.chosen.grouping.unlabelled:
        notes.append("Nothing known names the imitator groups: they are ranked, keenest first.")
    most_breaks = max(len(candidate.breaks) for candidate in fit.candidates)
    if any(rival.imitators < kept for rival in fit.rivals):
        notes.append("Fewer imitator groups fit nearly as well, so treat their split with care.")
    if setup.given is None and len(fit.chosen.breaks) == most_breaks > 0:
        notes.append("It has the most breaks that were tried, and more may fit better.")
    return notes


def _among_rivals(fit: RegionFit, quantity: Quantity) -> list[float]:
    """Its value in each rival, if it means the same whatever the groups and breaks."""
    if quantity.kind is Kind.KAPPA:
        return [fit.parameters(rival).kappa for rival in fit.rivals]
    for kind, members in enumerate(fit.chosen.kinds):
        if quantity == share(*members.nonzero()[0].tolist()):
            return [fit.by_kind(rival)[kind] for rival in fit.rivals]
    return []


def _estimates(fit: RegionFit, refits: list[Candidate]) -> pd.DataFrame:
    setup, chosen = fit.setup, fit.chosen
    space, names = chosen.grouping.space, chosen.grouping.names
    quantities = fitted_quantities(space.active & space.imitator)
    if chosen.imitators > 1:
        quantities.insert(1 + len(names), share(*space.imitator.nonzero()[0].tolist()))
    quantities += [break_before(i + 1) for i in range(len(chosen.breaks))]
    draws = [(each.breaks, fit.parameters(each)) for each in [chosen, *refits]]
    rows = []
    for quantity in quantities:
        estimate, *copies = (
            breaks[quantity.interval - 1]
            if quantity.kind is Kind.BREAK
            else quantity.among(*values)
            for breaks, values in draws
        )
        low, high = _interval(copies, [estimate, *_among_rivals(fit, quantity)])
        practical, note = _judged(fit, quantity, estimate, low, high)
        if practical == GIVEN:
            low = high = math.nan
        rows.append((quantity.label(names), estimate, low, high, str(practical), note))
    if setup.refusers is not None:
        row = (f"share of {setup.refusers_name}", setup.refusers, math.nan, math.nan)
        rows.insert(1 + len(names), (*row, GIVEN, "From the table."))
    return pd.DataFrame(rows, columns=["quantity", "estimate", "low", "high", "practical", "note"])


def _judged(
    fit: RegionFit, quantity: Quantity, value: float, low: float, high: float
) -> tuple[str, str]:
    setup, space = fit.setup, fit.chosen.grouping.space
    scale, note = value, "Per week." if quantity.kind is Kind.KAPPA else ""
    if quantity.kind is Kind.BREAK:
        date = setup.series.dates[0] + np.timedelta64(round(7 * value), "D")
        note = f"In weeks from the first row: {np.datetime_as_string(date, unit='D')}."
        if setup.given is not None:
            return GIVEN, note
        place = quantity.interval
        scale = np.diff(setup.edges(fit.chosen.breaks))[place - 1 : place + 1].min()
    elif quantity.kind is Kind.SHARE and len(space.imitator) == 1:
        return GIVEN, "It is the only group that is left to fit."
    elif quantity.kind is Kind.PAYOFF and value == 0:
        return Practical.NOT, "At zero: any lower payoff gives the same curve."
    elif quantity.kind is not Kind.SHARE:
        bound = space.largest_kappa if quantity.kind is Kind.KAPPA else space.largest_payoff
        if value >= (1 - AT_BOUND) * bound:
            return (
                Practical.NOT,
                f"{note} It reaches {bound:g}: the data set no upper limit.".strip(),
            )
        if high >= (1 - AT_BOUND) * bound:
            note = f"{note} The interval reaches the bound of {bound:g}.".strip()
    if math.isnan(low):
        return NOT_ASSESSED, note
    error = max(high - value, value - low) / STANDARD_ERRORS
    return practical_verdict(error / scale if scale else math.inf), note


def _comparison(fit: RegionFit) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "imitator_groups": [each.imitators for each in fit.candidates],
            "breaks": [len(each.breaks) for each in fit.candidates],
            "parameters": fit.sizes,
            "rationalists": [fit.by_kind(each)[0] for each in fit.candidates],
            "weighted_rss": [each.cost for each in fit.candidates],
            "bic_above_best": np.array(fit.bics) - min(fit.bics),
            "chosen": [each is fit.chosen for each in fit.candidates],
        }
    )


def _curves(fit: RegionFit) -> dict[str, pd.DataFrame]:
    setup, chosen = fit.setup, fit.chosen
    series, parameters = setup.series, fit.parameters(chosen)
    dates, names = series.dates.astype("datetime64[s]"), chosen.grouping.names
    fitted = {
        "date": dates,
        "observed": series.first_doses.astype(float),
        "fitted": fit.path.coverage * series.eligible,
        "interval": 1 + np.searchsorted(chosen.breaks, setup.weeks),
    }
    kinds = np.array(["rationalist", "imitator", "refuser"])[chosen.kinds.argmax(axis=0)]
    groups = {
        "date": np.repeat(dates, len(names)),
        "group": names * len(dates),
        "kind": kinds.tolist() * len(dates),
        "vaccinated": (parameters.shares - fit.path.unvaccinated).ravel(),
    }
    return {"fitted": pd.DataFrame(fitted), "groups": pd.DataFrame(groups)}


def _interval(values: list[float], also: list[float]) -> tuple[float, float]:
    """The bootstrap's percentile interval, widened to hold ``also``. NaN without refits."""
    low, high = percentile_interval(np.array(values))
    return float(np.min([low, *also])), float(np.max([high, *also]))
