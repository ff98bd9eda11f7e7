"""Each region's chosen fit and its refits, as rows of the result's tables."""

import math
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core.text import count_of, listed
from vaxdyn.groups.fitting.choice import FEWEST_REFITS, RegionFit
from vaxdyn.groups.fitting.search import FEWEST_ROWS, Candidate
from vaxdyn.groups.model.estimation import NEAR_UPPER, Bound
from vaxdyn.groups.model.quantities import Kind, Quantity, break_before, fitted_quantities, share
from vaxdyn.groups.theory.fisher import Practical, practical_verdict
from vaxdyn.stats.intervals import percentile_interval

STANDARD_ERRORS = 1.96
NOTABLE_SHIFT = 0.1
POOR_FIT = 0.05
"""A gap between fitted and observed coverage that is worth a note."""
GIVEN, NOT_ASSESSED = "given", "not assessed"
POOR, FROM_TABLE = "The fit is poor", "From the table."
HELD = {
    Bound.ZERO: "Held at zero, its lower bound.",
    Bound.UPPER: "Held by the upper bound of {:g}: the best value may lie beyond it.",
    Bound.ALL: "Held by its upper bound: nobody is left for the other groups.",
    Bound.ORDER: "Held by the known ordering, which the data would reverse.",
    Bound.INTERVAL: f"Held by the rule that an interval has {FEWEST_ROWS} rows or more.",
}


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
            f"{POOR}: it misses coverage by up to {100 * gap:.0f} points, and its "
            "shares may be as far off. Try other groups or breaks."
        )
    if setup.refusers is None and setup.model.seekers.all():
        notes.append("The model has no refusers and no share is given, so none are assumed.")
    if not setup.rationalists.any():
        notes.append("The model has no rationalists, so their share of 0 is assumed, not found.")
    if held := [
        q.label(fit.chosen.grouping.names) for q in _quantities(fit.chosen) if fit.bound_on(q)
    ]:
        notes.append(f"Held by a bound, not by the data: {listed(held, most=4)}.")
    if kept == 0 < len(own):
        notes.append(f"{why} any imitators, so {listed(own)} left the model.")
    elif kept < len(own):
        notes.append(f"{why} {kept + 1} imitator groups, so {listed(own)} are merged into {kept}.")
    if fit.chosen.grouping.unlabelled:
        notes.append(
            "Nothing known names the imitator groups: they are ranked, highest payoff first."
        )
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


def _quantities(chosen: Candidate) -> list[Quantity]:
    space, names = chosen.grouping.space, chosen.grouping.names
    quantities = fitted_quantities(space.active & space.imitator)
    if chosen.imitators > 1:
        quantities.insert(1 + len(names), share(*space.imitator.nonzero()[0].tolist()))
    quantities += [break_before(i + 1) for i in range(len(chosen.breaks))]
    return quantities


def _estimates(fit: RegionFit, refits: list[Candidate]) -> pd.DataFrame:
    setup, chosen, names = fit.setup, fit.chosen, fit.chosen.grouping.names
    draws = [(each.breaks, fit.parameters(each)) for each in [chosen, *refits]]
    rows = []
    for quantity in _quantities(chosen):
        estimate, *copies = (
            breaks[quantity.interval - 1]
            if quantity.kind is Kind.BREAK
            else quantity.among(*values)
            for breaks, values in draws
        )
        low, high = _interval(copies, [estimate, *_among_rivals(fit, quantity)])
        practical, note = _judged(fit, quantity, estimate, low, high, len(refits))
        if practical == GIVEN:
            low = high = math.nan
        rows.append((quantity.label(names), estimate, low, high, str(practical), note))
    if setup.refusers is not None:
        row = (f"share of {setup.refusers_name}", setup.refusers, math.nan, math.nan)
        rows.insert(1 + len(names), (*row, GIVEN, FROM_TABLE))
    return pd.DataFrame(rows, columns=["quantity", "estimate", "low", "high", "practical", "note"])


def _judged(
    fit: RegionFit, quantity: Quantity, value: float, low: float, high: float, refits: int
) -> tuple[str, str]:
    """The practical verdict on an estimate, and its note."""
    setup, space = fit.setup, fit.chosen.grouping.space
    scale, notes = value, ["Per week."] if quantity.kind is Kind.KAPPA else []
    if quantity.kind is Kind.BREAK:
        date = setup.series.dates[0] + np.timedelta64(round(7 * value), "D")
        notes.append(f"In weeks from the first row: {np.datetime_as_string(date, unit='D')}.")
        if setup.given is not None:
            return GIVEN, notes[0]
        if any(len(rival.breaks) < len(fit.chosen.breaks) for rival in fit.rivals):
            notes.append("A fit with fewer breaks cannot be ruled out.")
        place = quantity.interval
        scale = np.diff(setup.edges(fit.chosen.breaks))[place - 1 : place + 1].min()
    elif quantity.kind is Kind.SHARE and len(quantity.groups) == len(space.imitator):
        return GIVEN, "It is all that is left to fit."
    largest = {Kind.KAPPA: space.largest_kappa, Kind.PAYOFF: space.largest_payoff}.get(
        quantity.kind
    )
    if bound := fit.bound_on(quantity):
        return Practical.NOT, " ".join([*notes, HELD[bound].format(largest)])
    if largest and high >= (1 - NEAR_UPPER) * largest:
        notes.append(f"The interval reaches the bound of {largest:g}.")
    error = max(high - value, value - low) / STANDARD_ERRORS
    verdict = practical_verdict(error / scale) if refits >= FEWEST_REFITS else NOT_ASSESSED
    return verdict, " ".join(notes)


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
