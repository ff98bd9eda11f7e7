"""A validated campaign: what every uptake analysis starts from."""

from dataclasses import dataclass, field, replace

import numpy as np

from vaxdyn.core.arrays import Dates, Floats, Ints

DEFAULT_CONCERN_EXPONENT = -0.39
"""The mean over the US states in Aghaeeyan, Ramazi and Lewis (2023)."""

ONLY_REGION = "all"
"""The name of the one region in a table that names none."""
SIMULATED = "The data are simulated, from known parameters. They describe no real place."


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """One region's rows in order of date, about a week apart or more. No value is missing."""

    region: str
    dates: Dates
    first_doses: Floats
    """People with at least one dose: cumulative, and never falling."""
    eligible: float
    population: float
    supply: Floats | None = None
    """Doses available for first doses: cumulative, and never falling. None: never short."""
    cases: Floats | None = None
    """New since the previous row. None: unknown."""
    deaths: Floats | None = None
    refusers: float | None = None
    """A share of the eligible. None: unknown."""
    concern_exponent: float = DEFAULT_CONCERN_EXPONENT
    warnings: tuple[str, ...] = ()
    """Faults in the data that a reader of this region's results should know of."""
    later_dates: Dates = field(default_factory=lambda: np.zeros(0, "datetime64[D]"))
    """Reports after the last row, from a week that is not complete. They are not fitted."""
    later_doses: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def weeks(self) -> Floats:
        """The time of each row since the first."""
        return (self.dates - self.dates[0]) / np.timedelta64(7, "D")

    @property
    def coverage(self) -> Floats:
        return self.first_doses / self.eligible

    @property
    def all_reports(self) -> tuple[Dates, Floats]:
        """The dates and coverage of the rows and of the later reports."""
        doses = np.append(self.first_doses, self.later_doses)
        return np.append(self.dates, self.later_dates), doses / self.eligible

    @property
    def latest_coverage(self) -> float:
        return float(self.all_reports[1][-1])

    def until(self, day: np.datetime64) -> "Series":
        kept, later = self.dates <= day, self.later_dates <= day
        counts = {
            name: values[kept]
            for name in ("dates", "first_doses", "supply", "cases", "deaths")
            if (values := getattr(self, name)) is not None
        }
        reports = {name: getattr(self, name)[later] for name in ("later_dates", "later_doses")}
        return replace(self, **counts, **reports)


@dataclass(frozen=True, eq=False)
class Reported:
    """A region's first doses before cleaning, in which sums are still exact."""

    days: Ints
    first_doses: Floats
    eligible: float
    """NaN: unknown."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Campaign:
    name: str
    """The file's or data set's name."""
    regions: tuple[Series, ...]
    """Sorted by name."""
    unusable: dict[str, str] = field(default_factory=dict)
    """Regions that had to be left out, each with the reason."""
    notes: tuple[str, ...] = ()
    """What was assumed, gathered, filled or dropped in reading."""
    hashes: dict[str, str] = field(default_factory=dict)
    simulated: bool = False
    reported: dict[str, Reported] = field(default_factory=dict)
    """Of all regions, usable or not, in the order of the file."""
