"""``groups identify``: what a perfect curve would fix, and what the user's data would."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core.result import Result, Run
from vaxdyn.core.text import count_of, listed
from vaxdyn.groups.fisher import WELL, Information, Practical, practical_verdict, scale_of
from vaxdyn.groups.model import Model, ModelSource, check_limit, load_model
from vaxdyn.groups.quantities import Kind, Quantity
from vaxdyn.groups.theory import conditions
from vaxdyn.groups.theory.situation import Situation
from vaxdyn.groups.theory.verdicts import Structural, Verdict, verdicts
from vaxdyn.groups.wording import describe_data, model_warnings, percent
from vaxdyn.report.terminal import paragraphs, text_table

MOST_OBSERVATIONS = 20_000
MOST_IMITATORS_IN_EQUATION = 2
"""Beyond this the equation is too long to read. ``equation`` still gives it."""
BEYOND_MEASURE = 1e5
"""A larger relative error cannot be computed in double precision."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class IdentifyResult(Result):
    kind = "groups identify"
    view = "vaxdyn.report.groups.identification"

    identifiability: pd.DataFrame
    """``quantity, structural, practical, reason, value, standard_error, relative_error,
    population_needed``. The last would make it well determined under Poisson noise."""
    conditions: pd.DataFrame
    """``result, condition, holds, detail``: the paper's hypotheses."""
    intervals: pd.DataFrame
    """Who moves in each interval, and the data points needed and observed."""
    matrix_a: pd.DataFrame
    """``time, group, remaining``: the columns of the paper's matrix A."""

    def _findings(self) -> list[str]:
        table = self.identifiability
        fixed = table["structural"] == Structural.IDENTIFIABLE
        unnamed = int((table["structural"] == Structural.RELABELLING).sum())
        counts = table["practical"].value_counts()
        well, roughly = counts.get(Practical.WELL, 0), counts.get(Practical.ROUGHLY, 0)
        more = f", and {unnamed} more up to relabelling" if unnamed else ""
        findings = [
            f"A perfect curve would fix {fixed.sum()} of {len(table)} quantities{more}. "
            f"Your data would determine {well} well and {roughly} roughly.",
            f"Known beforehand: {self.run.facts['known']}.",
            f"Data: {self.run.facts['data']}.",
        ]
        if (table["relative_error"] > 1).any():
            findings.append(
                "These errors (Cramér-Rao bounds) ignore that shares lie between 0 and 1. Where "
                "some pass 100%, real fits can do better, and 'groups montecarlo' shows how well."
            )
        return findings

    def summary(self) -> str:
        table = self.identifiability[["quantity", "structural", "practical", "relative_error"]]
        errors = [
            "over 100%" if e > 1 else "-" if math.isnan(e) else percent(e)
            for e in table["relative_error"]
        ]
        return "\n\n".join(
            [
                paragraphs(self._findings()),
                text_table(table.assign(relative_error=errors)),
                "The reasons are in the report, and in identifiability.csv.",
            ]
        )


def identify(
    model: ModelSource,
    *,
    signs: bool | None = None,
    ordering: bool | None = None,
    population: float | None = None,
    every: float | None = None,
    noise: str | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> IdentifyResult:
    """Give a structural and a practical verdict on kappa and every share, payoff and break.

    The options replace those in the model's ``known`` and ``observation`` tables.
    """
    options = {
        "known.signs": signs,
        "known.ordering": ordering,
        "observation.population": population,
        "observation.every": every,
        "observation.noise": noise,
    }
    loaded, hashes = load_model(model, overrides, options)
    check_limit("identify", len(loaded.times), "observations", MOST_OBSERVATIONS, "Raise --every.")
    situation = Situation.of(loaded, "identify")
    intervals = conditions.intervals_table(situation)
    times, remaining = conditions.matrix_a(situation)
    facts = {
        "known": _describe_knowledge(loaded),
        "data": describe_data(loaded, loaded.observation.noise),
        "rank_of_a": conditions.ranks_of_a(situation)[0],
        "equations": _equations(situation),
    }
    return IdentifyResult(
        run=Run(
            settings={"model": loaded.as_settings()},
            inputs=hashes,
            facts=facts,
            warnings=model_warnings(loaded, situation.at_breaks) + _too_few_points(intervals),
        ),
        identifiability=_verdict_table(loaded, verdicts(situation)),
        conditions=conditions.conditions_table(situation, intervals),
        intervals=intervals,
        matrix_a=pd.DataFrame(
            {
                "time": np.repeat(times, len(loaded.groups)),
                "group": loaded.names * len(times),
                "remaining": remaining.ravel(),
            }
        ),
    )


def _verdict_table(model: Model, found: dict[Quantity, Verdict]) -> pd.DataFrame:
    # A break's verdict says whether it could be found, even if the user happens to know it.
    searching = Information(model, breaks_known=False)
    actual = Information(model, breaks_known=True) if model.known.breaks else searching
    rows = []
    for quantity, verdict in found.items():
        error = relative = needed = math.nan
        if verdict.may_be_fixed:
            error = (searching if quantity.kind is Kind.BREAK else actual).standard_error(quantity)
            relative = error / scale_of(quantity, model)
        if relative > BEYOND_MEASURE:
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


def _describe_knowledge(model: Model) -> str:
    known = model.known
    items = {
        "the signs of the payoffs": known.signs,
        "the ordering of the imitators' payoffs": known.ordering,
        "the breaks": known.breaks,
    } | {f"the share of '{name}'": True for name in known.totals}
    return listed([item for item, is_known in items.items() if is_known]) or "only the groups"


def _too_few_points(intervals: pd.DataFrame) -> list[str]:
    return [
        f"Interval {interval} has {count_of(seen, 'observation')} with plentiful supply, "
        f"and the input-output equation needs {needed}."
        for interval, seen, needed in intervals[["interval", "points_observed", "points_needed"]]
        .to_numpy()
        .tolist()
        if seen < needed
    ]


def _equations(situation: Situation) -> dict[str, str]:
    """The input-output equation of each kind of interval, by the intervals that it holds in."""
    from vaxdyn.groups.theory.symbolic import equation

    kinds: dict[tuple[int, bool], list[str]] = {}
    for number, stretch in enumerate(situation.evidence, start=1):
        kind = (len(stretch.imitators), bool(stretch.rationalists))
        if any(kind) and kind[0] <= MOST_IMITATORS_IN_EQUATION:
            kinds.setdefault(kind, []).append(str(number))
    return {
        f"Interval{'s' * (len(numbers) > 1)} {listed(numbers, most=len(numbers))}": str(
            equation(imitators, rationalists=rationalists)
        )
        for (imitators, rationalists), numbers in kinds.items()
    }
