"""The structural verdict on each quantity, with its reason in plain words."""

import math
from enum import StrEnum
from typing import NamedTuple

from vaxdyn.core.text import listed
from vaxdyn.groups.model.quantities import KAPPA, Quantity, break_before, payoff, share
from vaxdyn.groups.theory.analysis import Analysis


class Structural(StrEnum):
    IDENTIFIABLE = "identifiable"
    SUM = "only as a sum with others"
    RELABELLING = "only up to relabelling"
    NOT_IDENTIFIABLE = "not identifiable"
    UNSETTLED = "not settled by the theorems"


class Verdict(NamedTuple):
    structural: Structural
    reason: str

    @property
    def is_recoverable(self) -> bool:
        return self.structural in (Structural.IDENTIFIABLE, Structural.RELABELLING)

    @property
    def may_be_fixed(self) -> bool:
        """Whether a standard error means anything."""
        return self.is_recoverable or self.structural is Structural.UNSETTLED


IRREGULAR_SUPPLY = Verdict(
    Structural.UNSETTLED,
    "The theorems need any shortage to begin at the start and to end before the first break "
    "(Assumption 2.4), and this one does not.",
)
HIDDEN_BY_SHORTAGE = Verdict(
    Structural.NOT_IDENTIFIABLE,
    "Supply stays short from here on, so coverage follows supply whatever people want "
    "(equation 3.23).",
)
CANNOT_JOIN = (
    "two imitator groups share a payoff, or have equally many left at a break, so their pieces "
    "cannot be joined (Proposition 3.13)."
)
NEEDS_ORDERING = "Remark 3.20). A known ordering would settle it."


def verdicts(analysis: Analysis) -> dict[Quantity, Verdict]:
    """On kappa, each share, the sums that stand in for shares, each payoff and each break."""
    model = analysis.model
    found = {KAPPA: _kappa(analysis), **_shares(analysis)}
    for group in range(len(model.groups)):
        for interval in range(model.intervals):
            found[payoff(group, interval)] = _payoff(analysis, group, interval)
    return found | {break_before(i): _break(analysis, i) for i in analysis.kinks}


def _kappa(analysis: Analysis) -> Verdict:
    if not analysis.moves:
        return Verdict(
            Structural.NOT_IDENTIFIABLE,
            "Nobody is ever vaccinated, so the conditions of Proposition 3.1 fail.",
        )
    if any(end > start for start, end in analysis.at_breaks.shortages):
        return Verdict(
            Structural.IDENTIFIABLE,
            "While doses are short, coverage rises at kappa times supply (Proposition 3.1).",
        )
    return Verdict(
        Structural.IDENTIFIABLE,
        "Rationalists who seek a dose get one at the rate kappa, which shows in the curve's "
        "shape (Proposition 3.1).",
    )


def _stays_short_from(analysis: Analysis, time: float) -> bool:
    path = analysis.at_breaks
    return path.plentiful_from is None and path.shortages[-1][0] <= time


def _varies(analysis: Analysis, quantity: Quantity) -> bool:
    """Whether the labellings that the curve allows disagree on it."""
    true, *others = (labelling.value(quantity) for labelling in analysis.labellings)
    assert true is not None
    return any(other is None or not math.isclose(other, true, rel_tol=1e-7) for other in others)


def _payoff(analysis: Analysis, group: int, interval: int) -> Verdict:
    model, visible = analysis.model, analysis.evidence[interval]
    if model.groups[group].payoffs[interval] == 0:
        return Verdict(
            Structural.NOT_IDENTIFIABLE,
            "At exactly 0 the group seeks no dose, so any lower value gives the same curve "
            "(Lemma 3.2).",
        )
    if model.groups[group].payoffs[interval] < 0:
        return Verdict(
            Structural.NOT_IDENTIFIABLE,
            "It is not positive, and any lower value gives the same curve (Lemma 3.2).",
        )
    if not model.imitator[group]:
        return Verdict(
            Structural.NOT_IDENTIFIABLE,
            "Rationalists act on the sign alone, so any positive value gives the same curve "
            "(Proposition 3.3, Corollary 3.4).",
        )
    if not visible.started:
        return Verdict(
            Structural.NOT_IDENTIFIABLE,
            "Nobody is vaccinated yet, so there is nobody to imitate (equation 2.1).",
        )
    if _stays_short_from(analysis, model.breaks[interval]):
        return HIDDEN_BY_SHORTAGE
    if not analysis.supply_is_regular:
        return IRREGULAR_SUPPLY
    proposition, corollary = ("3.10", "3.11") if visible.rationalists else ("3.6", "3.7")
    shown = f"The curve gives the set of imitators' positive payoffs (Proposition {proposition})"
    quantity = payoff(group, interval)
    if analysis.labellings[0].value(quantity) is None:
        return Verdict(
            Structural.UNSETTLED, f"{shown}, but {CANNOT_JOIN} A known ordering would settle it."
        )
    if _varies(analysis, quantity):
        return Verdict(Structural.RELABELLING, f"{shown}, but not whose each is ({NEEDS_ORDERING}")
    if model.known.ordering:
        naming = f"the known ordering says whose each is (Corollary {corollary})"
    else:
        naming = "what you know leaves one choice for this group (Propositions 3.13 and 3.17)"
    return Verdict(Structural.IDENTIFIABLE, f"{shown}, and {naming}.")


def _shares(analysis: Analysis) -> dict[Quantity, Verdict]:
    model = analysis.model
    groups = range(len(model.groups))
    if len(groups) == 1:
        return {
            share(0): Verdict(Structural.IDENTIFIABLE, "It is the only group, so it is everyone.")
        }
    if not analysis.supply_is_regular:
        hidden = _stays_short_from(analysis, 0) and not model.known.totals
        return {
            share(group): HIDDEN_BY_SHORTAGE if hidden else IRREGULAR_SUPPLY for group in groups
        }
    equations, best = analysis.labellings[0].equations, analysis.best_case.equations
    sums, best_sums = equations.smallest_sums(), best.smallest_sums()
    found = {}
    for group in groups:
        if equations.sum_of([group]) is not None:
            found[share(group)] = _fixed_share(analysis, share(group))
        elif best.sum_of([group]) is not None or (group in best_sums and group not in sums):
            found[share(group)] = _unsettled_share(analysis)
        elif group in sums:
            found[share(group)] = _summed_share(analysis, group, sums[group], best_sums[group])
        else:
            found[share(group)] = Verdict(
                Structural.NOT_IDENTIFIABLE,
                "Other shares give the same curve, and no sum of this share with some of the "
                "others stays fixed: matrix A lacks rank (Lemma 3.14, Proposition 3.15).",
            )
    for members in sorted(set(sums.values())):
        found[share(*members)] = _fixed_share(analysis, share(*members))
    return found


def _fixed_share(analysis: Analysis, quantity: Quantity) -> Verdict:
    model = analysis.model
    if _varies(analysis, quantity):
        return Verdict(
            Structural.RELABELLING,
            "The curve gives each imitator group's size and payoffs, but not its name "
            f"(Proposition 3.13, {NEEDS_ORDERING}",
        )
    route = (
        "matrix A, Proposition 3.15"
        if analysis.pools_are_named
        else "joined pieces and matrix A*, Propositions 3.13 and 3.17"
    )
    totals = " and the totals that you know" if model.known.totals else ""
    back = " It is traced back through the shortage (Lemma 3.18)." * bool(
        analysis.at_breaks.shortages
    )
    return Verdict(
        Structural.IDENTIFIABLE,
        f"Groups are vaccinated at different rates, and only one value fits the curve{totals} "
        f"({route}; Theorem 3.19).{back}",
    )


def _unsettled_share(analysis: Analysis) -> Verdict:
    if not analysis.can_follow_imitators:
        needed = "A known ordering" if analysis.model.known.signs else "Known signs and ordering"
        return Verdict(Structural.UNSETTLED, f"Here {CANNOT_JOIN} {needed} would settle it.")
    return Verdict(
        Structural.UNSETTLED,
        "Propositions 3.15 and 3.17 need the signs of the rationalists' payoffs. Knowing them "
        "would settle it.",
    )


def _summed_share(
    analysis: Analysis, group: int, members: tuple[int, ...], at_best: tuple[int, ...]
) -> Verdict:
    model = analysis.model
    others = listed([f"'{model.names[other]}'" for other in members if other != group])
    shown = model.effective_payoffs * [[visible.started] for visible in analysis.evidence]
    alike = len({(model.imitator[m] and shown[:, m].any(), *shown[:, m]) for m in members}) == 1
    if alike:
        why = "they always act alike, so their columns of matrix A are equal (Remark 3.16)"
    elif len(at_best) < len(members):
        why = "Propositions 3.15 and 3.17 need signs and ordering to narrow the sum"
    else:
        why = "matrix A lacks the rank to split them (Proposition 3.15)"
    return Verdict(Structural.SUM, f"Only its sum with {others} is fixed: {why}.")


def _break(analysis: Analysis, interval: int) -> Verdict:
    kink = analysis.kinks[interval]
    if kink.changes_nothing or not analysis.moves:
        return Verdict(
            Structural.NOT_IDENTIFIABLE,
            "Nobody's behaviour changes here, so the curve bears no mark (Lemma 4.1).",
        )
    time = analysis.model.breaks[interval]
    if _stays_short_from(analysis, math.nextafter(time, 0)):
        return HIDDEN_BY_SHORTAGE
    if not analysis.supply_is_regular:
        return IRREGULAR_SUPPLY
    if kink.meets_proposition:
        return Verdict(
            Structural.IDENTIFIABLE,
            "Imitators' payoffs change and det(P) is not zero, so the curve has a kink here "
            "(Lemma 4.1, Proposition 4.2).",
        )
    if kink.slope_jump:
        return Verdict(
            Structural.IDENTIFIABLE,
            f"The curve's slope jumps by {kink.slope_jump:.3g}. Proposition 4.2 does not cover "
            "this case, but its argument does: the curve is smooth everywhere between breaks.",
        )
    return Verdict(
        Structural.UNSETTLED,
        "The changes cancel in the curve's slope, and the conditions of Proposition 4.2 fail.",
    )
