"""``groups recover``: the parameters back from a model's exact curve."""

import math
from collections.abc import Mapping
from typing import Any

from vaxdyn.core.errors import InputError, VaxdynError
from vaxdyn.core.result import Run
from vaxdyn.core.settings import Source
from vaxdyn.groups.exact.curve import ExactCurve
from vaxdyn.groups.exact.reading import (
    Recovery,
    UnreadableCurveError,
    recover_from_curve,
)
from vaxdyn.groups.model.descriptions import HOW_TO_START, describe_shortages
from vaxdyn.groups.model.loading import behaviour_and_strategies, load_model
from vaxdyn.groups.model.quantities import Kind, Quantity
from vaxdyn.groups.model.settings import check_limit
from vaxdyn.groups.model.warnings import model_warnings
from vaxdyn.groups.recovery.result import RecoverResult
from vaxdyn.groups.recovery.tables import tables
from vaxdyn.groups.theory.analysis import Analysis
from vaxdyn.groups.theory.knowledge import knowledge_of
from vaxdyn.groups.theory.verdicts import Verdict, verdicts

MOST_IMITATORS = 6
BASE_DIGITS, DIGITS_PER_POOL = 80, 20
DIGIT_FACTORS = (1, 2)
UNUSED = {
    "observation": "the curve is exact and continuous",
    "known.breaks": "breaks are found from the curve wherever they leave a mark",
}


def recover(
    model: Source, *, ordering: bool | None = None, overrides: Mapping[str, Any] | None = None
) -> RecoverResult:
    """Make the model's exact curve, read the parameters back from it alone, and compare.

    Breaks are found from the curve wherever they leave a mark on it.

    Args:
        model: A built-in model's name, a TOML file, or a dictionary laid out like the file.
        ordering: Whether the order of the imitators' payoffs may be used; by default, whether the
            model knows it.
        overrides: Changes to the model's settings, such as ``{"kappa": 0.2}``.

    Example:
        >>> import vaxdyn
        >>> table = vaxdyn.groups.recover("seniors").recovered.set_index("quantity")
        >>> print(round(table.loc["share of senior imitators", "recovered"], 9))
        0.15
    """
    source = load_model(model, overrides, {"known.ordering": ordering})
    loaded = source.model
    analysis = Analysis.of(loaded, "recover")
    found = verdicts(analysis)
    recovery = _recovered(analysis, found)
    pieces = recovery.pieces
    facts = {"digits": pieces.curve.context.dps, "plentiful_from": pieces.plentiful_from}
    run = Run(
        settings={"model": loaded.as_settings()},
        inputs=source.hashes,
        facts=facts | {"unused": [*UNUSED]},
        warnings=model_warnings(loaded, analysis.at_breaks)
        + source.without_effect(UNUSED, behaviour_and_strategies),
    )
    return RecoverResult(run=run, **tables(loaded, recovery, found))


def _recovered(analysis: Analysis, found: dict[Quantity, Verdict]) -> Recovery:
    model, path = analysis.model, analysis.at_breaks
    if not analysis.moves:
        raise InputError(
            "Nobody is ever vaccinated in this model, so its curve holds nothing to recover. "
            + HOW_TO_START
        )
    if not analysis.supply_is_regular:
        short = describe_shortages(path.shortages, model.time_unit)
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
    digits = BASE_DIGITS + DIGITS_PER_POOL * pools + math.ceil(2 * analysis.depth / math.log(10))
    for factor in DIGIT_FACTORS:
        curve = ExactCurve(model, path.plentiful_from or 0.0, factor * digits)
        try:
            return recover_from_curve(curve, knowledge_of(model), breaks, model.supply)
        except UnreadableCurveError as error:
            failure = error
    raise VaxdynError(
        f"{failure} Even {factor * digits} digits cannot tell its groups or breaks apart. "
        "Merge those that are nearly alike."
    )
