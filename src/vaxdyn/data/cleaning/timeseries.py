"""A region's reports, before and during cleaning. Dates are day numbers from 1970."""

from dataclasses import dataclass, field, replace

import numpy as np

from vaxdyn.core.arrays import Flags, Floats, Ints

WEEK = 7
DOSES = "first_doses"
COUNTS = (DOSES, "supply", "cases", "deaths")
SHARES = ("refusers", "concern_exponent")
"""The constants that do not count people."""
INCIDENT = ("cases", "deaths")
"""These are new since the previous row. The other counts are cumulative."""


class UnusableError(Exception):
    """Why one region cannot be used, and what to do about it."""

    def __init__(self, reason: str, reports: "Reports | None" = None) -> None:
        super().__init__(reason)
        self.reports = reports
        """What is known of it all the same, which may be part of a total."""


@dataclass(frozen=True)
class TimeSeries:
    """One quantity on increasing days. NaN is unknown."""

    days: Ints
    values: Floats
    zero_before: bool = False
    """Whether a cumulative count is known to be zero before its first day."""

    def __len__(self) -> int:
        return len(self.days)

    def __getitem__(self, rows: Flags | slice) -> "TimeSeries":
        return replace(self, days=self.days[rows], values=self.values[rows])

    def at(self, days: Ints) -> Floats:
        """A cumulative count on ``days``: linear between reports, and unknown beyond them."""
        before = 0.0 if self.zero_before else np.nan
        if not len(self):
            return np.full(len(days), before)
        return np.interp(days, self.days, self.values, left=before, right=np.nan)

    def has(self, days: Ints) -> Flags:
        if not len(self):
            return np.zeros(len(days), bool)
        return self.days[np.minimum(np.searchsorted(self.days, days), len(self) - 1)] == days

    @property
    def spans(self) -> Ints:
        """The days that each row covers. The first is taken to be as long as the second."""
        gaps = np.diff(self.days)
        return np.concatenate([gaps[:1], gaps]) if len(gaps) else np.full(len(self), WEEK)


@dataclass(frozen=True)
class Reports:
    region: str
    counts: dict[str, TimeSeries]
    constants: dict[str, float] = field(default_factory=dict)
    later: TimeSeries | None = None
    """After cleaning: the first doses that were reported since the last whole week."""


def day_text(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


def rows_until(days: Ints, rows: slice, last_day: int) -> slice:
    """Those of ``rows``, whose days are sorted, that are not after ``last_day``."""
    return slice(rows.start, rows.start + np.searchsorted(days[rows], last_day, "right"))
