"""``groups identify``: what a perfect curve would fix, and what the user's data would."""

from collections.abc import Mapping
from typing import Any

from vaxdyn.core.result import Run
from vaxdyn.core.settings import Source
from vaxdyn.core.text import listed
from vaxdyn.groups.identification import conditions
from vaxdyn.groups.identification.result import IdentifyResult
from vaxdyn.groups.identification.tables import verdict_table
from vaxdyn.groups.identification.warnings import too_few_points
from vaxdyn.groups.model.descriptions import describe_data
from vaxdyn.groups.model.loading import behaviour_and_strategies, load_model
from vaxdyn.groups.model.settings import Model, check_limit
from vaxdyn.groups.model.warnings import model_warnings, unused_under
from vaxdyn.groups.theory.analysis import Analysis
from vaxdyn.groups.theory.verdicts import verdicts

MOST_OBSERVATIONS = 20_000
MOST_IMITATORS_IN_EQUATION = 2
"""Beyond this the equation is too long to read. ``equation`` still gives it."""


def identify(
    model: Source,
    *,
    signs: bool | None = None,
    ordering: bool | None = None,
    population: float | None = None,
    every: float | None = None,
    noise: str | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> IdentifyResult:
    """Give a structural and a practical verdict on kappa and every share, payoff and break.

    An option that is not None replaces the setting in the model's ``known`` or ``observation``.

    Args:
        model: A built-in model's name, a TOML file, or a dictionary laid out like the file.
        signs: Whether you know which payoffs are positive.
        ordering: Whether you know the order of the imitators' payoffs in each interval.
        population: The number of people observed, for Poisson noise.
        every: The time between observations.
        noise: "poisson", on new doses, or "gaussian", on coverage.
        overrides: Changes to the model's settings, such as ``{"kappa": 0.2}``.

    Example:
        >>> import vaxdyn
        >>> table = vaxdyn.groups.identify("seniors").identifiability
        >>> table.loc[0, ["quantity", "structural", "practical"]].tolist()
        ['kappa', 'identifiable', 'roughly determined']
    """
    options = {
        "known.signs": signs,
        "known.ordering": ordering,
        "observation.population": population,
        "observation.every": every,
        "observation.noise": noise,
    }
    source = load_model(model, overrides, options)
    loaded = source.model
    check_limit("identify", len(loaded.times), "observations", MOST_OBSERVATIONS, "Raise --every.")
    analysis = Analysis.of(loaded, "identify")
    intervals = conditions.intervals_table(analysis)
    unused = unused_under([loaded.observation.noise])
    warnings = model_warnings(loaded, analysis.at_breaks) + too_few_points(intervals)
    facts = {
        "known": _describe_knowledge(loaded),
        "data": describe_data(loaded, loaded.observation.noise),
        "rank_of_a": conditions.ranks_of_a(analysis)[0],
        "equations": _equations(analysis),
        "unused": [*unused],
    }
    return IdentifyResult(
        run=Run(
            settings={"model": loaded.as_settings()},
            inputs=source.hashes,
            facts=facts,
            warnings=warnings + source.without_effect(unused, behaviour_and_strategies),
        ),
        identifiability=verdict_table(loaded, verdicts(analysis)),
        conditions=conditions.conditions_table(analysis, intervals),
        intervals=intervals,
        matrix_a=conditions.matrix_a(analysis),
    )


def _describe_knowledge(model: Model) -> str:
    known = model.known
    items = {
        "the signs of the payoffs": known.signs,
        "the ordering of the imitators' payoffs": known.ordering,
        "the breaks": known.breaks,
    } | {f"the share of '{name}'": True for name in known.totals}
    return listed([item for item, is_known in items.items() if is_known]) or "only the groups"


def _equations(analysis: Analysis) -> dict[str, str]:
    """The input-output equation of each kind of interval, by the intervals that it holds in."""
    from vaxdyn.groups.theory.symbolic import equation

    kinds: dict[tuple[int, bool], list[str]] = {}
    for number, visible in enumerate(analysis.evidence, start=1):
        kind = (len(visible.imitators), bool(visible.rationalists))
        if any(kind) and kind[0] <= MOST_IMITATORS_IN_EQUATION:
            kinds.setdefault(kind, []).append(str(number))
    return {
        f"Interval{'s' * (len(numbers) > 1)} {listed(numbers, most=len(numbers))}": str(
            equation(imitators, rationalists=rationalists)
        )
        for (imitators, rationalists), numbers in kinds.items()
    }
