"""What follows from a person's record on a given day."""

from typing import Any

import numpy as np

from vaxdyn.epidemic.kernel.jit import inlined
from vaxdyn.epidemic.kernel.state import (
    ASYMPTOMATIC_SOURCE,
    MOST_DAYS,
    NEVER,
    OLDEST_AGE,
    SYMPTOMATIC_SOURCE,
    Person,
    World,
)

_DAYS_IN_FOUR_YEARS = 1461


@inlined
def age_on(age_code: int, day: int) -> Any:
    """Completed years, of 365.25 days each, of someone who is born by ``day``."""
    years = np.uint64(4 * (age_code - MOST_DAYS + day)) // np.uint64(_DAYS_IN_FOUR_YEARS)
    return min(years, np.uint64(OLDEST_AGE))


@inlined
def day_of_turning(age_code: int, age: Any) -> int:
    return (int(np.int64(age)) * _DAYS_IN_FOUR_YEARS + 3) // 4 - (age_code - MOST_DAYS)


@inlined
def stratum_on(w: World, person: Person, day: int) -> int:
    return w.rules.stratum[age_on(person.age_code, day)]


@inlined
def cohort_on(w: World, person: Person, day: int) -> int:
    return w.rules.cohort[age_on(person.age_code, day)]


@inlined
def is_susceptible(person: Person, day: int) -> bool:
    return (person.susceptible_from <= day) & (day < person.death_day)


@inlined
def source_kind(person: Person) -> int:
    return ASYMPTOMATIC_SOURCE if person.onset_day == NEVER else SYMPTOMATIC_SOURCE


@inlined
def relative_risk(w: World, person: Person, day: int, outcome: int) -> float:
    """What the latest dose leaves of a risk, which is all of it without a dose."""
    waning = w.schedule[np.uint64(day - person.dose_day)].waning
    return min(1.0, w.rules.risk_offset + w.rules.risk_scale[person.doses, outcome] * waning)


@inlined
def contact_risk(per_act: float, acts: float) -> float:
    """The chance that one contact transmits in a day."""
    return per_act if acts == 1.0 else 1.0 - (1.0 - per_act) ** acts
