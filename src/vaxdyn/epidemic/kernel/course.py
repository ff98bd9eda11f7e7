"""The course of an infection, drawn whole on the day when it begins.

Nothing that happens later can change it, so its steps need no events: they go straight into the
tallies of the days to come. Age and protection count as they are on the day of infection.
"""

from typing import Any, NamedTuple

import numpy as np

from vaxdyn.epidemic.kernel import attitudes, draws, layout, queues
from vaxdyn.epidemic.kernel.jit import inlined, process
from vaxdyn.epidemic.kernel.layout import NEVER, Person, World
from vaxdyn.epidemic.kernel.people import age_on, relative_risk
from vaxdyn.epidemic.kernel.testing import day_of_positive_test

_CHOICES = (draws.HAS_SYMPTOMS, draws.IS_ADMITTED)
_THRESHOLDS = (
    draws.LATENT_STAY,
    draws.FIRST_INFECTIOUS_STAY,
    draws.SYMPTOMATIC_STAY,
    draws.IMMUNE_STAY,
    draws.POSITIVE_TEST,
)


class Course(NamedTuple):
    """The last day of each stay. A stay that is skipped ends with the one before it."""

    symptomatic: bool
    admitted: bool
    latent_until: int
    unaware_until: int
    infectious_until: int
    ill_until: int
    immune_until: int


@inlined
def catch(w: World, person: Person, slot: int) -> None:
    """Note an infection, whose course ``begin_courses`` draws later in the day."""
    person.susceptible_from = NEVER
    w.caught[np.uint64(w.status.caught)] = slot
    w.status.caught += 1


@inlined
def _stay(scale: float, exponential: float) -> int:
    return 1 + int(min(scale * exponential, NEVER))


@inlined
def _rare_draw(w: World, person: Person, kind: Any) -> float:
    return draws.exponential(draws.stream_of(w.status.key, person.id), kind, person.infections)


@inlined
def _severity(w: World, person: Person, luck: Any, age: Any, day: int) -> tuple[bool, bool]:
    """Whether the infection brings symptoms, and whether it leads to hospital."""
    rules = w.rules
    if rules.keeps_first_course and person.infections > 1:
        return person.onset_day != NEVER, person.recovery_day > person.infectious_until
    chance = rules.symptom_probability[age] * relative_risk(w, person, day, layout.AGAINST_SYMPTOMS)
    symptomatic = luck[draws.HAS_SYMPTOMS] < chance
    chance = rules.admission_probability[age]
    chance *= relative_risk(w, person, day, layout.AGAINST_ADMISSION)
    return symptomatic, symptomatic & (luck[draws.IS_ADMITTED] < chance)


@inlined
def _draw_course(w: World, person: Person, luck: Any, age: Any, day: int) -> Course:
    rules = w.rules
    symptomatic, admitted = _severity(w, person, luck, age, day)
    latent = day + _stay(rules.latent_scale, luck[draws.LATENT_STAY])
    scale = rules.presymptomatic_scale if symptomatic else rules.asymptomatic_scale
    unaware = latent + _stay(scale, luck[draws.FIRST_INFECTIOUS_STAY])
    scale = rules.before_admission_scale if admitted else rules.symptomatic_scale
    ill = infectious = unaware + symptomatic * _stay(scale, luck[draws.SYMPTOMATIC_STAY])
    if admitted:
        ill += _stay(rules.hospital_scale, _rare_draw(w, person, draws.HOSPITAL_STAY))
    immune = ill + _stay(rules.immunity_scale, luck[draws.IMMUNE_STAY])
    return Course(symptomatic, admitted, latent, unaware, infectious, ill, immune)


@inlined
def _dies_in_hospital(w: World, person: Person, age: Any, course: Course) -> bool:
    """Brings the day of death forward if so."""
    hazard = w.rules.hospital_death_hazard[age]
    threshold = _rare_draw(w, person, draws.HOSPITAL_DEATH)
    if threshold >= hazard * (course.ill_until - course.infectious_until):
        return False
    day = course.infectious_until + 1 + int(threshold / hazard)
    if day >= person.death_day:
        return False
    person.death_day = day
    return True


@inlined
def _state_at_start_of(course: Course, day: int) -> int:
    if day <= course.latent_until:
        return layout.EXPOSED
    if day <= course.unaware_until:
        return layout.PRESYMPTOMATIC if course.symptomatic else layout.ASYMPTOMATIC
    if day <= course.infectious_until:
        return layout.SYMPTOMATIC
    return layout.HOSPITALISED if day <= course.ill_until else layout.RECOVERED


@inlined
def _row(day: int, last_seen: int, spare_row: int) -> Any:
    return np.uint64(day if day <= last_seen else spare_row)


@inlined
def _tally_course(w: World, person: Person, band: int, course: Course) -> None:
    tally, spare = w.tally, w.rules.last_day + 1
    last = min(person.death_day - 1, w.rules.last_day)
    kind = layout.CLINICAL if course.symptomatic else layout.SILENT
    tally[_row(course.latent_until, last, spare)].became_infectious[kind] += 1
    tally[_row(course.unaware_until, last, spare)].symptom_onsets += course.symptomatic
    if course.admitted:
        tally[_row(course.infectious_until, last, spare)].admissions += 1
        tally[_row(course.ill_until, last, spare)].discharges += 1
    else:
        tally[_row(course.ill_until, last, spare)].recovered_at_home[kind] += 1
    tally[_row(course.immune_until, last, spare)].immunity_losses += 1
    if course.latent_until < last:
        tally[np.uint64(course.latent_until + 1)].source_change[band, kind] += 1
        tally[np.uint64(min(course.infectious_until, last) + 1)].source_change[band, kind] -= 1


@inlined
def _begin_course(w: World, slot: int, day: int, luck: Any) -> int:
    """Returns the last day of the latent period. ``luck`` holds a draw of each kind."""
    person = w.people[slot]
    age = age_on(person.age_code, day)
    course = _draw_course(w, person, luck, age, day)
    if course.admitted and _dies_in_hospital(w, person, age, course):
        queues.book(w, queues.DEATH, person.death_day, slot)
        w.tally[min(person.death_day, w.rules.last_day + 1)].deaths += 1
    elif person.death_day <= min(course.immune_until, w.rules.last_day):
        w.tally[person.death_day].other_deaths[_state_at_start_of(course, person.death_day)] += 1

    person.onset_day = min(course.unaware_until, NEVER - 1) if course.symptomatic else NEVER
    person.infectious_until = min(course.infectious_until, person.death_day - 1)
    person.recovery_day = min(course.ill_until, NEVER)
    person.susceptible_from = min(course.immune_until + 1, NEVER)
    if person.positive_day != NEVER:
        person.earlier_positive_day = person.positive_day
    person.positive_day = day_of_positive_test(w, luck[draws.POSITIVE_TEST], day, course)
    _tally_course(w, person, w.rules.band[age], course)
    queues.book(w, queues.SUSCEPTIBILITY, course.immune_until + 1, slot)
    attitudes.watch_for_onset(w, person, slot, day)
    return course.latent_until


@inlined
def _draw_for(w: World, start: int, count: int) -> None:
    """Count ``count`` of today's infections, from ``start`` on, and fill the block for them."""
    for index in range(count):
        person = w.people[queues.slot_of(w.caught[np.uint64(start + index)])]
        person.infections += 1
        person.exposure_draws = 0
        stream = draws.stream_of(w.status.key, person.id)
        w.block.seeds[index] = draws.seed_of(stream, person.infections)
    for kind in _CHOICES:
        draws.fill_uniforms(w.block, kind, count)
    for kind in _THRESHOLDS:
        draws.fill_exponentials(w.block, kind, count)


@process
def begin_courses(w: World, day: int) -> None:
    """Leaves in the batch the last day of each new infection's latent period."""
    w.tally[day].infections = w.status.caught
    for start in range(0, w.status.caught, layout.BLOCK_SIZE):
        count = min(w.status.caught - start, layout.BLOCK_SIZE)
        _draw_for(w, start, count)
        for index in range(count):
            slot = queues.slot_of(w.caught[np.uint64(start + index)])
            w.batch[np.uint64(start + index)] = _begin_course(w, slot, day, w.block.luck[:, index])
        # In a loop of its own, no later work waits for the day of a test to be known.
        for place in range(start, start + count):
            person = w.people[queues.slot_of(w.caught[place])]
            last = min(person.death_day - 1, w.rules.last_day)
            w.tally[_row(person.positive_day, last, w.rules.last_day + 1)].positive_tests += 1
