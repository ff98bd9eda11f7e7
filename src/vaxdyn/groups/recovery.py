"""``groups recover``: the parameters back from a model's exact curve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core.errors import InputError, VaxdynError
from vaxdyn.core.result import Result, Run
from vaxdyn.core.text import count_of
from vaxdyn.groups.exact.curve import Curve, ExactCurve
from vaxdyn.groups.exact.flow import Real
from vaxdyn.groups.exact.reading import Pieces, UnreadableCurveError, read_pieces
from vaxdyn.groups.model import Model, ModelSource, Supply, check_limit, load_model
from vaxdyn.groups.quantities import Kind, Quantity
from vaxdyn.groups.theory.evidence import Evidence
from vaxdyn.groups.theory.labelling import Reading, readings
from vaxdyn.groups.theory.outline import Outline, outline_of
from vaxdyn.groups.theory.situation import Situation
from vaxdyn.groups.theory.verdicts import Structural, Verdict, verdicts
from vaxdyn.groups.wording import HOW_TO_START, spells, time_word
from vaxdyn.report.terminal import paragraphs, text_table

MOST_IMITATORS = 6
BASE_DIGITS, DIGITS_PER_POOL = 80, 20
DOUBLINGS = (1, 2)
POINTS_PER_PIECE = 30


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RecoverResult(Result):
    kind = "groups recover"
    view = "vaxdyn.report.groups.recovery"

    recovered: pd.DataFrame
    """``quantity, true, recovered, error, structural``, for all that can be recovered."""
    unrecovered: pd.DataFrame
    """``quantity, structural, reason``, for the rest."""
    pools: pd.DataFrame
    """``interval, kind, payoff, unvaccinated``: who acts alike as each interval begins."""
    pieces: pd.DataFrame
    """``piece, pool, kind, payoff, time, unvaccinated``: each pool's course, before any joining."""

    def _findings(self) -> list[str]:
        table, facts = self.recovered, self.run.facts
        total = len(table) + len(self.unrecovered)
        worst = table["error"].max()
        findings = [
            f"{len(table)} of {total} quantities come back from the exact curve"
            + (f", within {worst:.1g} of the truth." if worst else ", to the last digit."),
            "This uses a curve without noise. 'groups identify' says what real data would give.",
        ]
        if relabelled := int((table["structural"] == Structural.RELABELLING).sum()):
            findings.append(
                f"For {count_of(relabelled, 'value')} the curve does not say which group is "
                "meant. They are shown beside the true values that they match."
            )
        if facts["plentiful_from"]:
            findings.append(
                f"The curve shows a shortage until {time_word(self.run)} "
                f"{facts['plentiful_from']:.4g}, and the shares are traced back through it."
            )
        return findings

    def summary(self) -> str:
        formats = {"true": ".10g", "recovered": ".10g", "error": ".1g"}
        return f"{paragraphs(self._findings())}\n\n{text_table(self.recovered, formats)}"


@dataclass(frozen=True)
class Recovery:
    pieces: Pieces
    edges: list[Real]
    """The start, the breaks and the end."""
    evidence: Evidence
    readings: list[Reading]


def recover_from_curve(
    curve: Curve, outline: Outline, breaks: list[float | None], supply: Supply | None
) -> Recovery:
    """All that the curve and the outline give. A break that is None must be found."""
    pieces = read_pieces(curve, len(outline.imitators), len(breaks) + 1, supply)
    edges = pieces.edges(breaks)
    evidence = [pieces.stretch(start, end) for start, end in pairwise(edges)]
    for ranks, stretch in zip(
        [] if outline.ranks is None else outline.ranks, evidence, strict=False
    ):
        if stretch.live and len(stretch.imitators) != ranks.max() + 1:
            raise UnreadableCurveError("The curve's payoffs do not match the known ordering.")
    return Recovery(pieces, edges, evidence, readings(outline, evidence, every_one=True))


def recover(
    model: ModelSource, *, ordering: bool | None = None, overrides: Mapping[str, Any] | None = None
) -> RecoverResult:
    """Make the model's exact curve, read the parameters back from it alone, and compare.

    ``ordering`` says whether the order of the imitators' payoffs may be used. Breaks are found
    from the curve wherever they leave a mark on it.
    """
    loaded, hashes = load_model(model, overrides, {"known.ordering": ordering})
    situation = Situation.of(loaded, "recover")
    found = verdicts(situation)
    recovery = _recovered(situation, found)
    values = _values(
        loaded, recovery, [q for q, verdict in found.items() if verdict.is_recoverable]
    )
    true = np.array([quantity.of(loaded) for quantity in values])
    left = {quantity: verdict for quantity, verdict in found.items() if quantity not in values}
    pieces = recovery.pieces
    return RecoverResult(
        run=Run(
            settings={"model": loaded.as_settings()},
            inputs=hashes,
            facts={"digits": pieces.curve.context.dps, "plentiful_from": pieces.plentiful_from},
        ),
        recovered=pd.DataFrame(
            {
                "quantity": [quantity.label(loaded.names) for quantity in values],
                "true": true,
                "recovered": np.array(list(values.values())),
                "error": np.abs(np.array(list(values.values())) - true),
                "structural": [str(found[quantity].structural) for quantity in values],
            }
        ),
        unrecovered=pd.DataFrame(
            [(q.label(loaded.names), str(v.structural), v.reason) for q, v in left.items()],
            columns=["quantity", "structural", "reason"],
        ),
        pools=_pools_table(recovery.evidence),
        pieces=_pieces_table(pieces),
    )


def _recovered(situation: Situation, found: dict[Quantity, Verdict]) -> Recovery:
    model, path = situation.model, situation.at_breaks
    if not situation.moves:
        raise InputError(
            "Nobody is ever vaccinated in this model, so its curve holds nothing to recover. "
            + HOW_TO_START
        )
    if not situation.supply_is_regular:
        short = spells(path.shortages, model.time_unit)
        raise InputError(
            f"supply: is short {short}. Recovery needs any shortage to begin at 0 and to end "
            "before the first break (Assumption 2.4). Raise supply.levels."
        )
    pools = int(model.imitator.sum())
    check_limit("recover", pools, "imitator groups", MOST_IMITATORS, "Merge some of them.")
    breaks = [
        None if verdict.is_recoverable else quantity.of(model)
        for quantity, verdict in found.items()
        if quantity.kind is Kind.BREAK
    ]
    digits = BASE_DIGITS + DIGITS_PER_POOL * pools + math.ceil(2 * situation.depth / math.log(10))
    for factor in DOUBLINGS:
        curve = ExactCurve(model, path.plentiful_from or 0.0, factor * digits)
        try:
            return recover_from_curve(curve, outline_of(model), breaks, model.supply)
        except UnreadableCurveError as error:
            failure = error
    raise VaxdynError(
        f"{failure} Even {factor * digits} digits cannot tell its groups or breaks apart. "
        "Merge those that are nearly alike."
    )


def _values(model: Model, recovery: Recovery, wanted: list[Quantity]) -> dict[Quantity, float]:
    """The truth is used here only to choose which relabelling to show beside it."""
    values: dict[Quantity, float] = {}
    labelled = [quantity for quantity in wanted if quantity.kind in (Kind.SHARE, Kind.PAYOFF)]
    reading = min(
        recovery.readings,
        key=lambda reading: sum(abs((reading.value(q) or -1) - q.of(model)) for q in labelled),
    )
    for quantity in wanted:
        value: float | None
        if quantity.kind is Kind.KAPPA:
            value = recovery.pieces.kappa
        elif quantity.kind is Kind.BREAK:
            value = recovery.edges[quantity.interval]
        else:
            value = reading.value(quantity)
        if value is not None:
            values[quantity] = float(value)
    return values


def _pools_table(evidence: Evidence) -> pd.DataFrame:
    rows = []
    for interval, stretch in enumerate(evidence, start=1):
        if stretch.rationalists:
            rows.append((interval, "rationalists", np.nan, float(stretch.rationalists.waiting)))
        rows += [(interval, "imitators", p.payoff, float(p.waiting)) for p in stretch.imitators]
    return pd.DataFrame(rows, columns=["interval", "kind", "payoff", "unvaccinated"])


def _pieces_table(found: Pieces) -> pd.DataFrame:
    rows = []
    for number, piece in enumerate(found.pieces, start=1):
        for time in found.curve.context.linspace(piece.start, piece.seen_at, POINTS_PER_PIECE):
            now = piece.at(found.curve, time)
            pools = [("not seeking", np.nan, now.idle), ("rationalists", np.nan, now.rationalists)]
            for rate, size in zip(now.rates, now.imitators, strict=True):
                pools.append(("imitators", float(rate / found.kappa), size))
            rows += [
                (number, pool, kind, payoff, float(time), float(size))
                for pool, (kind, payoff, size) in enumerate(pools, start=1)
                if size
            ]
    return pd.DataFrame(rows, columns=["piece", "pool", "kind", "payoff", "time", "unvaccinated"])
