"""What the user may say about the future, checked."""

from dataclasses import dataclass
from math import isfinite
from numbers import Real

import numpy as np

from vaxdyn.core.errors import InputError, check_count
from vaxdyn.data.cleaning.records import Day, day_number

MOST_WEEKS = 104
TARGET_WEEKS = 52
"""How far ahead a target is sought, if the forecast itself is shorter."""
LARGEST_BENEFIT_CHANGE = 5.0


@dataclass(frozen=True, kw_only=True)
class Request:
    weeks: int
    target: float | None
    benefit_change: float
    benefit_from: np.datetime64 | None

    @property
    def span(self) -> int:
        """The weeks to work out."""
        return self.weeks if self.target is None else max(self.weeks, TARGET_WEEKS)


def checked_request(
    weeks: int, target: float | None, benefit_change: float, benefit_from: Day | None
) -> Request:
    if target is not None and not (_is_number(target) and 0 < target <= 1):
        raise InputError(
            f"target must be a share above 0 and up to 1, such as 0.7 for 70%, not {target!r}."
        )
    if not (_is_number(benefit_change) and -1 <= benefit_change <= LARGEST_BENEFIT_CHANGE):
        raise InputError(
            f"benefit_change must be from -1 to {LARGEST_BENEFIT_CHANGE:g}, such as 0.2 for 20% "
            f"more, not {benefit_change!r}."
        )
    if benefit_from is not None and not benefit_change:
        raise InputError("benefit_from dates a change in the benefit. Give --benefit-change too.")
    return Request(
        weeks=check_count("weeks", weeks, 1, MOST_WEEKS),
        target=None if target is None else float(target),
        benefit_change=float(benefit_change),
        benefit_from=checked_day(benefit_from),
    )


def checked_day(day: Day | None) -> np.datetime64 | None:
    return None if day is None else np.datetime64(day_number(day), "D")


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)
