"""What was read from the curve, beside the truth."""

import numpy as np
import pandas as pd

from vaxdyn.groups.exact.reading import Pieces, Recovery
from vaxdyn.groups.model.quantities import Kind, Quantity
from vaxdyn.groups.model.settings import Model
from vaxdyn.groups.theory.evidence import Evidence
from vaxdyn.groups.theory.verdicts import Verdict

POINTS_PER_PIECE = 30


def tables(
    model: Model, recovery: Recovery, found: dict[Quantity, Verdict]
) -> dict[str, pd.DataFrame]:
    values = _values(model, recovery, [q for q, verdict in found.items() if verdict.is_recoverable])
    recovered, unrecovered = [], []
    for quantity, (structural, reason) in found.items():
        label, true = quantity.label(model.names), quantity.of(model)
        if (value := values.get(quantity)) is None:
            unrecovered.append((label, str(structural), reason))
        else:
            recovered.append((label, true, value, abs(value - true), str(structural)))
    columns = ["quantity", "true", "recovered", "error", "structural"]
    return {
        "recovered": pd.DataFrame(recovered, columns=columns),
        "unrecovered": pd.DataFrame(unrecovered, columns=["quantity", "structural", "reason"]),
        "pools": _pools_table(recovery.evidence),
        "pieces": _pieces_table(recovery.pieces),
    }


def _values(model: Model, recovery: Recovery, wanted: list[Quantity]) -> dict[Quantity, float]:
    """The truth is used here only to choose which relabelling to show beside it."""
    values: dict[Quantity, float] = {}
    labelled = [quantity for quantity in wanted if quantity.kind in (Kind.SHARE, Kind.PAYOFF)]
    labelling = min(
        recovery.labellings,
        key=lambda labelling: sum(abs((labelling.value(q) or -1) - q.of(model)) for q in labelled),
    )
    for quantity in wanted:
        value: float | None
        if quantity.kind is Kind.KAPPA:
            value = recovery.pieces.kappa
        elif quantity.kind is Kind.BREAK:
            value = recovery.edges[quantity.interval]
        else:
            value = labelling.value(quantity)
        if value is not None:
            values[quantity] = float(value)
    return values


def _pools_table(evidence: Evidence) -> pd.DataFrame:
    rows = []
    for interval, visible in enumerate(evidence, start=1):
        if visible.rationalists:
            rows.append(
                (interval, "rationalists", np.nan, float(visible.rationalists.unvaccinated))
            )
        rows += [
            (interval, "imitators", p.payoff, float(p.unvaccinated)) for p in visible.imitators
        ]
    return pd.DataFrame(rows, columns=["interval", "kind", "payoff", "unvaccinated"])


def _pieces_table(found: Pieces) -> pd.DataFrame:
    rows = []
    for number, piece in enumerate(found.pieces, start=1):
        for time in found.curve.context.linspace(piece.start, piece.seen_at, POINTS_PER_PIECE):
            now = piece.at(found.curve, time)
            pools = [
                ("not seeking", np.nan, now.not_seeking),
                ("rationalists", np.nan, now.rationalists),
            ]
            for rate, size in zip(now.rates, now.imitators, strict=True):
                pools.append(("imitators", float(rate / found.kappa), size))
            rows += [
                (number, pool, kind, payoff, float(time), float(size))
                for pool, (kind, payoff, size) in enumerate(pools, start=1)
                if size
            ]
    return pd.DataFrame(rows, columns=["piece", "pool", "kind", "payoff", "time", "unvaccinated"])
