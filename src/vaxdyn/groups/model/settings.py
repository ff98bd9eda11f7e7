"""A groups model: its file, its checks, and what the user knows and observes."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from vaxdyn.core.arrays import Flags, Floats
from vaxdyn.core.errors import InputError, suggest
from vaxdyn.core.schema import Settings
from vaxdyn.core.text import count_of, listed, printable

MOST_GROUPS = MOST_INTERVALS = 1000
MOST_TIME_SCALES = 10_000
MOST_VALUES = 2_000_000
SHARE_TOLERANCE = 1e-6
DEFAULT_SAMPLES = 80
LONGEST_IN_WHOLE_STEPS = 2000

Number = Annotated[float, Field(strict=True, ge=-1e12, le=1e12)]
Positive = Annotated[float, Field(strict=True, gt=0, le=1e12)]


def _rising_from_zero(times: tuple[float, ...]) -> tuple[float, ...]:
    for position, (earlier, later) in enumerate(pairwise(times), start=2):
        if later <= earlier:
            raise ValueError(
                f"must rise, but entry {position} ({later:g}) follows {earlier:g}. "
                "Put the times in order, each once."
            )
    if not times or times[0] != 0:
        raise ValueError("must begin with 0, the start of the campaign. Count time from there.")
    return times


class Group(Settings):
    name: Annotated[str, Field(min_length=1, max_length=200)]
    strategy: Literal["rationalist", "imitator"]
    share: Annotated[float, Field(strict=True, gt=0, le=1)]
    """rho."""
    payoffs: tuple[Number, ...]
    """Delta pi, one for each interval."""

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if printable(name) != name or {"\n", "\t"} & set(name):
            raise ValueError("holds a line break or a control character. Use one line of text.")
        return name

    @field_validator("strategy", mode="before")
    @classmethod
    def _explain_refusers(cls, strategy: object) -> object:
        if strategy in ("refuser", "refusers"):
            raise ValueError(
                "a refuser is a group whose payoffs are never positive. "
                "Write 'rationalist', and make each payoff 0 or less."
            )
        return strategy


class Supply(Settings):
    """u(t), the doses at hand for each person: linear between the times, then constant."""

    times: Annotated[tuple[Number, ...], Field(max_length=MOST_INTERVALS)]
    levels: tuple[Annotated[float, Field(strict=True, ge=0, le=1e12)], ...]

    _check_times = field_validator("times")(_rising_from_zero)

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if len(self.levels) != len(self.times):
            raise ValueError(
                f"levels has {count_of(len(self.levels), 'value')} for "
                f"{count_of(len(self.times), 'time')}. Give one level for each time."
            )
        return self


class Known(Settings):
    """What the user knows before seeing the curve."""

    signs: bool = True
    ordering: bool = False
    """Which imitator groups have positive payoffs in each interval, and in what order."""
    breaks: bool = True
    totals: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """Sets of groups whose joint share is known."""


class Observation(Settings):
    population: Annotated[float, Field(strict=True, ge=1, le=1e12)] = 1_000_000
    every: Positive | None = None
    noise: Literal["poisson", "gaussian"] = "poisson"
    relative_sd: Annotated[float, Field(strict=True, ge=1e-9, le=0.5)] = 0.1
    """Of Gaussian noise, as a fraction of coverage."""


class Model(Settings):
    kappa: Positive
    breaks: Annotated[tuple[Number, ...], Field(max_length=MOST_INTERVALS + 1)]
    groups: Annotated[tuple[Group, ...], Field(alias="group", max_length=MOST_GROUPS)]
    time_unit: Literal["day", "week", "month"] | None = None
    supply: Supply | None = None
    known: Known = Known()
    observation: Observation = Observation()

    @field_validator("breaks")
    @classmethod
    def _check_breaks(cls, breaks: tuple[float, ...]) -> tuple[float, ...]:
        if len(breaks) < 2:
            raise ValueError("needs the campaign's start and its end, such as [0, 40].")
        return _rising_from_zero(breaks)

    @model_validator(mode="after")
    def _check_groups(self) -> Self:
        if not self.groups:
            raise ValueError("group: there is none. Add a [[group]] table.")
        names = self.names
        for index, group in enumerate(self.groups):
            place = f"group.{index + 1}.%s ('{group.name.replace('%', '%%')}')"
            if names.index(group.name) != index:
                raise ValueError(f"{place % 'name'}: is used twice. Give each group its own.")
            if len(group.payoffs) != self.intervals:
                raise ValueError(
                    f"{place % 'payoffs'}: has {count_of(len(group.payoffs), 'value')}, but "
                    f"breaks makes {count_of(self.intervals, 'interval')}. Give one for each."
                )
        total = math.fsum(group.share for group in self.groups)
        if abs(total - 1) > SHARE_TOLERANCE:
            shares = listed([f"'{group.name}' {group.share:g}" for group in self.groups], most=12)
            remedy = f", or add a group of refusers with share {1 - total:.7g}" * (total < 1)
            raise ValueError(
                f"group.share: the shares must sum to 1, but sum to {total:.7g} ({shares}). "
                f"Change a share{remedy}."
            )
        return self

    @model_validator(mode="after")
    def _check_totals(self) -> Self:
        for total, members in self.known.totals.items():
            if not members or len(set(members)) < len(members):
                raise ValueError(f"known.totals.{total}: list each of its groups once.")
            for member in set(members) - set(self.names):
                hint = suggest(member, self.names)
                raise ValueError(f"known.totals.{total}: no group is named '{member}'. {hint}")
        return self

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if (scales := self.kappa * self.effective_payoffs.max() * self.horizon) > MOST_TIME_SCALES:
            raise ValueError(
                f"kappa: times the largest payoff and the last break, it comes to {scales:.3g}, "
                f"above the limit of {MOST_TIME_SCALES:,}. Check that they share one unit of time."
            )
        if self.every > self.horizon:
            raise ValueError(
                f"observation.every: {self.every:g} is longer than the campaign, which ends at "
                f"{self.horizon:g}. Sample more often."
            )
        if (values := self.horizon / self.every * len(self.groups)) > MOST_VALUES:
            raise ValueError(
                f"observation.every: {self.every:g} makes {values:.3g} values over all groups, "
                f"above the limit of {MOST_VALUES:,}. Sample less often."
            )
        return self

    @property
    def names(self) -> list[str]:
        return [group.name for group in self.groups]

    @property
    def intervals(self) -> int:
        return len(self.breaks) - 1

    @property
    def horizon(self) -> float:
        return self.breaks[-1]

    @property
    def imitator(self) -> Flags:
        return np.array([group.strategy == "imitator" for group in self.groups])

    @property
    def shares(self) -> Floats:
        shares = np.array([group.share for group in self.groups])
        return shares / math.fsum(shares)

    @property
    def payoffs(self) -> Floats:
        """By interval and group."""
        return np.array([group.payoffs for group in self.groups]).T

    @property
    def effective_payoffs(self) -> Floats:
        """All that matters of each payoff: its positive part, or a rationalist's yes or no."""
        payoffs = self.payoffs
        return np.where(self.imitator, np.maximum(payoffs, 0.0), payoffs > 0)

    @property
    def seekers(self) -> Flags:
        """The groups that ever seek a dose. The rest are refusers."""
        return self.effective_payoffs.max(axis=0) > 0

    @property
    def every(self) -> float:
        """The time between observations: as given, or a round step that makes 80 or more."""
        if self.observation.every is not None:
            return self.observation.every
        most = self.horizon / DEFAULT_SAMPLES
        if most >= 1 and self.horizon <= LONGEST_IN_WHOLE_STEPS:
            return 1.0
        decade = 10.0 ** math.floor(math.log10(most))
        return max(step * decade for step in (0.5, 1, 2, 5) if step * decade <= most)

    @property
    def times(self) -> Floats:
        """When coverage is observed, from the start to the end."""
        times = np.arange(math.ceil(self.horizon / self.every - 1e-9)) * self.every
        decimals = 12 - math.floor(math.log10(self.horizon))
        return np.append(times.round(decimals), self.horizon)

    def merged(self) -> "Model":
        """The same curve from the fewest groups: those that always act alike become one."""
        alike: dict[tuple[float, ...], list[Group]] = {}
        for group, effective_payoffs in zip(self.groups, self.effective_payoffs.T, strict=True):
            imitates = group.strategy == "imitator" and effective_payoffs.any()
            alike.setdefault((imitates, *effective_payoffs), []).append(group)
        groups = tuple(
            members[0].model_copy(
                update={
                    "name": self._joint_name(members),
                    "strategy": "imitator" if key[0] else "rationalist",
                    "share": math.fsum(member.share for member in members),
                }
            )
            for key, members in alike.items()
        )
        known = self.known.model_copy(update={"totals": {}})
        return self.model_copy(update={"groups": groups, "known": known})

    def _joint_name(self, members: list[Group]) -> str:
        name = " + ".join(member.name for member in members)
        return f"({name})" if len(members) > 1 and name in self.names else name

    def knowing(self, **known: Any) -> "Model":
        return self.model_copy(update={"known": self.known.model_copy(update=known)})

    def as_settings(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)


def check_limit(command: str, count: float, what: str, most: int, remedy: str) -> None:
    if count > most:
        raise InputError(
            f"The model has {count:,.0f} {what}, and 'groups {command}' takes at most {most:,}. "
            + remedy
        )
