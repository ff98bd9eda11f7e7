"""What several commands store about a model: phrases for reasons and facts, and warnings."""

from collections.abc import Iterable, Sequence

from vaxdyn.core.formatting import span
from vaxdyn.core.result import Run
from vaxdyn.groups.model.settings import Model
from vaxdyn.groups.model.trajectory import Trajectory

HOW_TO_START = "Give a rationalist group a positive payoff, and some supply."


def time_word(run: Run) -> str:
    return run.settings["model"].get("time_unit", "time")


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
    unit = f" {model.time_unit}{'s' * (model.every != 1)}" if model.time_unit else ""
    return f"{len(model.times) - 1:,} observations, {model.every:g}{unit} apart, with {how}"


def model_warnings(model: Model, path: Trajectory) -> list[str]:
    """About settings that are valid, and probably not what was meant."""
    warnings = []
    if path.coverage[-1] == 0:
        cause = (
            "there is never any supply"
            if path.shortages
            else "imitators wait for others, and no rationalist group has a positive payoff"
        )
        warnings.append(f"Nobody is ever vaccinated: {cause}.")
    least = min(filter(None, model.supply.levels), default=0) if model.supply else 0
    if least > max(model.effective_payoffs.max(), 1):
        warnings.append(
            f"supply.levels counts doses for each person, so {least:,g} is more than anyone "
            "seeks. If it counts doses in all, divide it by the population."
        )
    return warnings
