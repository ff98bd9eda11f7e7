"""Reports as they were read, from which a campaign can be made as it stood on any date."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from vaxdyn.core import progress
from vaxdyn.core.errors import InputError
from vaxdyn.core.text import count_of, listed
from vaxdyn.data.campaign import DEFAULT_CONCERN_EXPONENT, Campaign, Reported, Series
from vaxdyn.data.cells.calendar import possible_dates
from vaxdyn.data.cleaning.account import Account, Log
from vaxdyn.data.cleaning.imputation import imputed
from vaxdyn.data.cleaning.region import FEWEST_ROWS, Rules, cleaned
from vaxdyn.data.cleaning.timeseries import Reports, UnusableError

Day = np.datetime64 | date | str
LATEST = np.iinfo(np.int64).max
_DEFAULTS = {
    "population": "the eligible were used",
    "refusers": "it is unknown there",
    "concern_exponent": f"{DEFAULT_CONCERN_EXPONENT} was used",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Records(ABC):
    name: str
    hashes: dict[str, str]
    notes: tuple[str, ...] = ()
    simulated: bool = False

    @abstractmethod
    def campaign(self, *, until: Day | None = None) -> Campaign:
        """The campaign that the rows up to ``until`` make. No later row has any effect on it."""

    @abstractmethod
    def only(self, regions: Collection[str]) -> "Records":
        """The records of these regions alone."""

    def _campaign(
        self, regions: list[Series], unusable: dict[str, str], notes: list[str]
    ) -> Campaign:
        self.check_some_usable(len(regions), unusable)
        return Campaign(
            name=self.name,
            regions=tuple(regions),
            unusable=unusable,
            notes=(*self.notes, *notes),
            hashes=self.hashes,
            simulated=self.simulated,
        )

    def check_some_usable(self, usable: int, unusable: dict[str, str]) -> None:
        if usable:
            return
        region, reason = next(iter(unusable.items()), ("", "it has no regions."))
        if len(unusable) > 1:
            reason = f"none of its {len(unusable):,} regions can be used. In {region}, {reason}"
        raise InputError(f"{self.name}: {reason}")


@dataclass(frozen=True)
class Outcome:
    """What cleaning finds, besides the usable regions."""

    account: Account
    unusable: dict[str, str] = field(default_factory=dict)
    reported: dict[str, Reported] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class RawRecords(Records):
    """Records that are cleaned one region at a time, after the cut."""

    regions: list[str]
    """In the order of the file."""
    rules: Rules = field(default_factory=Rules)

    @abstractmethod
    def reports(self, region: str, last_day: int, log: Log) -> Reports:
        """One region's rows up to ``last_day``."""

    def only(self, regions: Collection[str]) -> Records:
        return replace(self, regions=[name for name in self.regions if name in regions])

    def new_account(self) -> Account:
        return Account()

    def each_cleaned(self, last_day: int, outcome: Outcome) -> Iterator[tuple[Reports, Log]]:
        """The usable regions, by name. What else is found goes into ``outcome``."""
        account, reported = outcome.account, {}
        with progress.task("Cleaning regions", len(self.regions)) as advance:
            for region in sorted(self.regions):
                log, entered, raw = account.of(region), len(account.entries), None
                try:
                    raw = self.reports(region, last_day, log)
                    reports = cleaned(raw, self.rules, log)
                except UnusableError as reason:
                    outcome.unusable[region], raw = str(reason), raw or reason.reports
                    del account.entries[entered:]
                else:
                    yield reports, log
                if raw:
                    reported[region] = _reported(raw)
                advance(1)
        outcome.reported.update((name, reported[name]) for name in self.regions if name in reported)

    def campaign(self, *, until: Day | None = None) -> Campaign:
        outcome, regions, constants = Outcome(self.new_account()), [], {}
        for reports, log in self.each_cleaned(day_number(until), outcome):
            regions.append(imputed(reports, log))
            constants[reports.region] = reports.constants
        notes = outcome.account.notes() + lacking_notes(constants)
        return replace(self._campaign(regions, outcome.unusable, notes), reported=outcome.reported)


def _reported(raw: Reports) -> Reported:
    doses = raw.counts["first_doses"]
    if (blank := np.isnan(doses.values)).any():
        doses = doses[~blank]
    return Reported(doses.days, doses.values, raw.constants.get("eligible", np.nan))


@dataclass(frozen=True, kw_only=True, eq=False)
class CleanRecords(Records):
    """A campaign that is already clean, so that a cut only takes rows away."""

    whole: Campaign

    def only(self, regions: Collection[str]) -> Records:
        kept = tuple(series for series in self.whole.regions if series.region in regions)
        unusable = {name: why for name, why in self.whole.unusable.items() if name in regions}
        return replace(self, whole=replace(self.whole, regions=kept, unusable=unusable))

    def campaign(self, *, until: Day | None = None) -> Campaign:
        if until is None:
            return self.whole
        regions, unusable = [], dict(self.whole.unusable)
        for series in self.whole.regions:
            known = series.until(np.datetime64(day_number(until), "D"))
            if len(known.dates) < FEWEST_ROWS:
                unusable[series.region] = f"it has {count_of(len(known.dates), 'row')} by {until}."
            else:
                regions.append(known)
        return self._campaign(regions, unusable, list(self.whole.notes))


def day_number(day: Day | None) -> int:
    if day is None:
        return LATEST
    if len(days := set(possible_dates(str(day)).values())) == 1:
        return int(np.datetime64(days.pop(), "D").astype(np.int64))
    raise InputError(f"'{day}' is not a date. Write it like 2021-03-14.")


def lacking_notes(constants: dict[str, dict[str, float]]) -> list[str]:
    """A note on each optional constant that some regions have and others lack."""
    lacking = {name: [r for r, own in constants.items() if name not in own] for name in _DEFAULTS}
    return [
        f"{name} is blank for {listed(regions)}, so {_DEFAULTS[name]}."
        for name, regions in lacking.items()
        if 0 < len(regions) < len(constants)
    ]
