"""Phrases about a model that several commands store in their reasons and facts."""

import math
from collections.abc import Iterable, Sequence

from vaxdyn.core.formatting import span
from vaxdyn.groups.model.settings import Model

HOW_TO_START = "Give a rationalist group a positive payoff, and some supply."


def describe_shortages(shortages: Iterable[Sequence[float]], unit: str | None) -> str:
    """'from week 0 to 13.64, and from week 20 to 22'."""
    return ", and ".join(f"from {unit or 'time'} {span(a, b, '.4g')}" for a, b in shortages)


def percent(error: float) -> str:
    """A relative error, such that a small one does not read as none."""
    return f"{error:,.0%}" if error >= 0.1 else f"{100 * error:.2g}%" if error > 1e-6 else "0%"


def describe_data(model: Model, noise: str) -> str:
    observation = model.observation
    how = (
        f"Poisson noise on new doses among {observation.population:,.0f} people"
        if noise == "poisson"
        else f"Gaussian noise of {100 * observation.relative_sd:g}% on coverage"
    )
    last = "" if math.isclose(model.horizon - model.times[-2], model.every) else " but for the last"
    unit = f" {model.time_unit}{'s' * (model.every != 1)}" if model.time_unit else ""
    return f"{len(model.times) - 1:,} observations, {model.every:g}{unit} apart{last}, with {how}"
