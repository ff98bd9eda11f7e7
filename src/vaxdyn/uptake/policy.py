"""The dates on which policies began to favour the vaccinated."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from vaxdyn.core.errors import InputError
from vaxdyn.data.campaign import Campaign
from vaxdyn.data.datasets import US_2021, us_2021_file
from vaxdyn.data.reading import Reading
from vaxdyn.data.regions.matching import Regions, left_out, read_by_region
from vaxdyn.data.table import TableLike

PolicyDates = TableLike | datetime.date | Mapping[str, str | datetime.date]

DATE_HEADINGS = ("announcement", "policy_date", "date")
_LIKE_A_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")


@dataclass(frozen=True, kw_only=True)
class Policy:
    dates: dict[str, np.datetime64] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_policy(given: PolicyDates | None, campaign: Campaign, reading: Reading | None) -> Policy:
    """One date for all regions, or a table or mapping of dates. ``us-2021`` brings its own."""
    regions = Regions.of(campaign)
    if given is None:
        if campaign.name != US_2021:
            return Policy()
        return replace(_from_table(us_2021_file("mandate_date.csv"), regions, None), notes=[])
    if isinstance(given, Mapping):
        found = {str(name): regions.find(str(name)) for name in given}
        dates = {region: _day(day) for name, day in given.items() if (region := found[str(name)])}
        strangers = [name for name, region in found.items() if not region]
        return Policy(dates=dates, notes=left_out("policy_dates", strangers))
    if isinstance(given, datetime.date | np.datetime64) or _LIKE_A_DATE.fullmatch(str(given)):
        return Policy(dates=dict.fromkeys(regions.names, _day(given)))
    return _from_table(given, regions, reading)


def _from_table(source: TableLike, regions: Regions, reading: Reading | None) -> Policy:
    matched = read_by_region(source, regions, reading)
    table = matched.table
    if not (heading := table.find(*DATE_HEADINGS)):
        raise InputError(
            f"{table.name}: has no column of policy dates. Head it 'date' or 'announcement'."
        )
    pairs = zip(matched.regions, table.dates(heading, blanks=True), strict=True)
    dates = {region: day for region, day in pairs if not np.isnat(day)}
    notes = [*table.notes, *left_out(table.name, matched.unmatched)]
    return Policy(dates=dates, hashes=table.hashes, notes=notes)


def _day(given: object) -> np.datetime64:
    try:
        return np.datetime64(datetime.datetime.fromisoformat(str(given)).date(), "D")
    except ValueError:
        raise InputError(
            f"Cannot read the policy date '{given}'. Write it as year-month-day: 2021-07-09."
        ) from None
