"""Lifespans, births and places in the array of people. The epidemic has no say in these."""

from typing import Any

import numpy as np

from vaxdyn.epidemic.kernel import draws
from vaxdyn.epidemic.kernel.jit import entry_point, inlined, prefetch, process
from vaxdyn.epidemic.kernel.people import age_on, day_of_turning
from vaxdyn.epidemic.kernel.queues import LOOK_AHEAD
from vaxdyn.epidemic.kernel.state import LONG_AGO, MOST_DAYS, NEVER, OLDEST_AGE

# After this many tries there is next to no child, and a newborn may join anyone.
_SEARCHES_FOR_A_CHILD = 2_000
# More than the error of an exponential draw.
_ROUNDING = 1e-6


@process
def _death_day(threshold: float, age_code: int, day: int, last_day: int, hazards: Any) -> int:
    """The day, from ``day`` on, when the hazard of death has used up ``threshold``."""
    while day <= last_day:
        age = age_on(age_code, day)
        end = day_of_turning(age_code, age + np.uint64(1)) if age < OLDEST_AGE else last_day + 1
        if threshold < hazards[age] * (end - day):
            day += int(threshold / hazards[age])
            return day if day <= last_day else NEVER
        threshold -= hazards[age] * (end - day)
        day = end
    return NEVER


@inlined
def _home_of_a_child(
    stream: Any, day: int, count: int, adult_age: int, age_codes: Any, homes: Any, deaths: Any
) -> int:
    search = 0
    while True:
        other = int(draws.uniform(stream, draws.BIRTH_HOME, search) * count)
        search += 1
        is_child = age_on(age_codes[other], day) < adult_age
        if deaths[other] > day and (is_child or search > _SEARCHES_FOR_A_CHILD):
            return homes[other]


@entry_point
def draw_lives(
    key: Any,
    agents: int,
    adult_age: int,
    birth_hazard: float,
    death_hazards: Any,
    hazard_bounds: Any,
    age_codes: Any,
    homes: Any,
    deaths: Any,
    deaths_by_day: Any,
) -> int:
    """Give everyone a day of death, and append the newborns. Returns the number of people.

    ``hazard_bounds`` is, by age, at least the hazard of death over the whole run.
    """
    last_day = len(deaths_by_day) - 1
    count, living, with_lifespan = agents, agents, 0
    to_next_birth = draws.exponential(draws.stream_of(key, count), draws.BIRTH_TIME, 0)
    for day in range(1, last_day + 1):
        for person in range(with_lifespan, count):
            stream = draws.stream_of(key, person)
            deaths[person] = NEVER
            bound = hazard_bounds[age_on(age_codes[person], day)]
            # An exponential draw is never below its uniform one, so most need no logarithm.
            if draws.uniform(stream, draws.LIFESPAN, 0) < bound + _ROUNDING:
                threshold = draws.exponential(stream, draws.LIFESPAN, 0)
                death = _death_day(threshold, age_codes[person], day, last_day, death_hazards)
                deaths[person] = death
                if death != NEVER:
                    deaths_by_day[death] += 1
        with_lifespan = count
        living -= deaths_by_day[day]
        to_next_birth -= birth_hazard * living
        while to_next_birth < 0 and count < len(homes):
            stream = draws.stream_of(key, count)
            homes[count] = _home_of_a_child(stream, day, count, adult_age, age_codes, homes, deaths)
            age_codes[count], deaths[count] = MOST_DAYS - day, NEVER
            count += 1
            living += 1
            to_next_birth += draws.exponential(draws.stream_of(key, count), draws.BIRTH_TIME, 0)
    return count


@entry_point
def write_records(
    age_codes: Any, homes: Any, deaths: Any, sizes: Any, next_slots: Any, people: Any, slots: Any
) -> None:
    """Write everyone's record, housemates side by side. ``next_slots`` is scratch, by household."""
    end = 0
    for home in range(len(sizes)):
        next_slots[home] = end
        for before in range(sizes[home]):
            people[end + before].housemates_before = before
            people[end + before].housemates_after = sizes[home] - before - 1
        end += sizes[home]
    for person_id in range(len(people)):
        home = homes[person_id]
        slots[person_id] = next_slots[home]
        next_slots[home] += 1
    # With the slots known first, each record can be fetched before it is written.
    for person_id in range(len(people)):
        prefetch(people, slots[min(person_id + LOOK_AHEAD, len(people) - 1)])
        person = people[np.uint64(slots[person_id])]
        person.id = person_id
        person.age_code = age_codes[person_id]
        person.death_day = deaths[person_id]
        person.susceptible_from = max(MOST_DAYS - np.int64(person.age_code), 0)
        person.onset_day = NEVER
        person.positive_day = person.earlier_positive_day = LONG_AGO
