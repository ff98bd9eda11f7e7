"""Each quantity's structural verdict, beside the precision that the data allow."""

import math

import pandas as pd

from vaxdyn.groups.model.descriptions import percent
from vaxdyn.groups.model.quantities import Kind, Quantity
from vaxdyn.groups.model.settings import Model
from vaxdyn.groups.theory.fisher import WELL, Information, practical_verdict, scale_of
from vaxdyn.groups.theory.verdicts import Structural, Verdict

LARGEST_RELATIVE_ERROR = 1e5
"""A larger relative error cannot be computed in double precision."""


def verdict_table(model: Model, found: dict[Quantity, Verdict]) -> pd.DataFrame:
    # A break's verdict says whether it could be found, even if the user happens to know it.
    searching = Information(model, breaks_known=False)
    actual = Information(model, breaks_known=True) if model.known.breaks else searching
    rows = []
    for quantity, verdict in found.items():
        error = relative = needed = math.nan
        if verdict.may_be_fixed:
            error = (searching if quantity.kind is Kind.BREAK else actual).standard_error(quantity)
            relative = error / scale_of(quantity, model)
        if relative > LARGEST_RELATIVE_ERROR:
            error = relative = math.inf
        # A break's error does not go as the root of the population once it spans several rows.
        if model.observation.noise == "poisson" and quantity.kind is not Kind.BREAK:
            needed = float(f"{model.observation.population * (relative / WELL) ** 2:.2g}")
        rows.append(
            {
                "quantity": quantity.label(model.names),
                "structural": str(verdict.structural),
                "practical": str(practical_verdict(relative)),
                "reason": verdict.reason + _in_practice(quantity, verdict, relative),
                "value": quantity.of(model),
                "standard_error": error,
                "relative_error": relative,
                "population_needed": needed,
            }
        )
    return pd.DataFrame(rows)


def _in_practice(quantity: Quantity, verdict: Verdict, relative: float) -> str:
    if math.isnan(relative):
        return ""
    if math.isinf(relative):
        return " Your data say nothing measurable about it."
    base = "the shorter interval beside it" if quantity.kind is Kind.BREAK else "its value"
    granted = "" if verdict.structural is Structural.IDENTIFIABLE else ", given signs and labels"
    return f" With your data the least standard error is {percent(relative)} of {base}{granted}."
