"""Warnings about a model, and the settings that several commands leave unread."""

from collections.abc import Collection

from vaxdyn.groups.model.loading import Unused
from vaxdyn.groups.model.settings import Model
from vaxdyn.groups.model.trajectory import Trajectory


def model_warnings(model: Model, path: Trajectory) -> list[str]:
    """About settings that are valid, and probably not what was meant."""
    warnings = []
    if path.coverage[-1] == 0:
        cause = (
            "there is no supply while anyone seeks a dose"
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
    # The first time past the end still sets the slope of supply before it.
    if model.supply and (
        late := [time for time in model.supply.times if time >= model.horizon][1:]
    ):
        warnings.append(
            f"supply.times from {late[0]:g} on have no effect: the campaign ends at "
            f"{model.horizon:g}."
        )
    return warnings


def unused_under(noises: Collection[str]) -> Unused:
    """The settings of the kinds of noise that are not in use."""
    sizes = {"poisson": "observation.population", "gaussian": "observation.relative_sd"}
    return {
        key: f"it sets the size of {noise.capitalize()} noise, which is not in use"
        for noise, key in sizes.items()
        if noise not in noises
    }
