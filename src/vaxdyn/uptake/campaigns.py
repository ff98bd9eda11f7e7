"""Work on every region of a campaign, such that one that fails does not lose the others."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from vaxdyn.core.errors import InputError
from vaxdyn.core.parallel import parallel_map
from vaxdyn.data.campaign import Campaign, Series
from vaxdyn.uptake.region import CannotFit

Outcome = TypeVar("Outcome")


def for_each_region(
    work: Callable[[Series], Outcome], campaign: Campaign, *, workers: int | None, label: str
) -> tuple[list[Outcome], dict[str, str]]:
    """The outcomes, and the regions that have none with the reasons."""
    attempts = parallel_map(partial(_attempt, work), campaign.regions, workers=workers, label=label)
    failures = campaign.unusable | {
        series.region: str(attempt)
        for series, attempt in zip(campaign.regions, attempts, strict=True)
        if isinstance(attempt, CannotFit)
    }
    outcomes = [attempt for attempt in attempts if not isinstance(attempt, CannotFit)]
    if not outcomes:
        region, why = next(iter(failures.items()))
        which = "" if len(failures) == 1 else f"no region can be fitted. For one, '{region}' "
        raise InputError(f"{campaign.name}: {which}cannot be fitted: {why}")
    return outcomes, failures


def _attempt(work: Callable[[Series], Outcome], series: Series) -> Outcome | CannotFit:
    try:
        return work(series)
    except CannotFit as failure:
        return failure
