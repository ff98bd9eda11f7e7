"""The regions of a campaign that an analysis is to work on."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from vaxdyn.core import progress
from vaxdyn.core.errors import check_choice
from vaxdyn.data.campaign import ONLY_REGION, Campaign
from vaxdyn.data.cleaning.timeseries import TOTAL_NAME
from vaxdyn.data.load import Data, load_campaign
from vaxdyn.data.reading import Reading
from vaxdyn.data.regions.matching import Regions

Names = str | Iterable[str] | None

FEWEST_PARTS_UNNAMED = 5
SAME_PEOPLE, SAME_DOSES = 0.01, 0.05


def as_names(names: Names) -> list[str]:
    """One name or many, in a list, an array or a column."""
    if names is None:
        return []
    return [str(names)] if isinstance(names, str) or not np.iterable(names) else [*map(str, names)]


def about(regions: str, warning: str) -> str:
    """A table without regions has no name to put before its warnings."""
    return warning if regions == ONLY_REGION else f"{regions}: {warning}"


def chosen_campaign(data: Data, reading: Reading | None, regions: Names) -> Campaign:
    """Load the campaign, keep the named regions, and say what reading it took."""
    campaign = load_campaign(data, reading=reading)
    if names := as_names(regions):
        known = Regions.of(campaign)
        wanted = {check_choice("region", known.find(name) or name, known.names) for name in names}
        campaign = replace(
            campaign,
            regions=tuple(series for series in campaign.regions if series.region in wanted),
            unusable={name: why for name, why in campaign.unusable.items() if name in wanted},
        )
    else:
        campaign = _without_total(campaign)
    for note in campaign.notes:
        progress.notify(f"Note: {note}")
    return campaign


def _without_total(campaign: Campaign) -> Campaign:
    """Exports often list the whole country among its regions, which would count everyone twice."""
    if len(campaign.regions) < 3:
        return campaign
    *parts, whole = sorted(campaign.regions, key=lambda series: series.eligible)
    people = sum(series.eligible for series in parts) / whole.eligible
    doses = sum(series.first_doses[-1] for series in parts) / whole.first_doses[-1]
    # Among a few regions, one can be as large as the rest by chance.
    is_likely = len(parts) >= FEWEST_PARTS_UNNAMED or TOTAL_NAME.fullmatch(whole.region)
    if not (is_likely and abs(people - 1) < SAME_PEOPLE and abs(doses - 1) < SAME_DOSES):
        return campaign
    note = (
        f"'{whole.region}' is the total of the other regions, and was left out so that nobody "
        "counts twice. To use it, name it with --region."
    )
    regions = tuple(series for series in campaign.regions if series is not whole)
    return replace(campaign, regions=regions, notes=(*campaign.notes, note))
