"""Work on every region of a campaign, such that one that fails does not lose the others."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from vaxdyn.core import progress
from vaxdyn.core.errors import InputError, check_choice
from vaxdyn.core.parallel import parallel_map
from vaxdyn.data.campaign import Campaign, Series
from vaxdyn.data.load import Data, load_campaign
from vaxdyn.data.matching import Regions
from vaxdyn.data.reading import Reading
from vaxdyn.uptake.region import CannotFit

Outcome = TypeVar("Outcome")

SIMULATED = "The data are simulated, from known parameters. They describe no real place."


def chosen_campaign(
    data: Data, reading: Reading | None, regions: str | Sequence[str] | None
) -> Campaign:
    """Load the campaign, keep the named regions, and say what reading it took."""
    campaign = load_campaign(data, reading=reading)
    if regions:
        known = Regions.of(campaign)
        names = [regions] if isinstance(regions, str) else regions
        wanted = {
            check_choice("region", known.find(str(name)) or name, known.names) for name in names
        }
        campaign = replace(
            campaign,
            regions=tuple(series for series in campaign.regions if series.region in wanted),
            unusable={name: why for name, why in campaign.unusable.items() if name in wanted},
        )
    for note in campaign.notes:
        progress.notify(f"Note: {note}")
    return campaign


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
