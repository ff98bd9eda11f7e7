"""Doses. Whoever is due a dose and wants it waits on the clock of their cohort and that dose."""

import numpy as np

from vaxdyn.epidemic.kernel import attitudes, draws, queues
from vaxdyn.epidemic.kernel.jit import inlined, process
from vaxdyn.epidemic.kernel.layout import BLOCK_SIZE, Person, World
from vaxdyn.epidemic.kernel.people import cohort_on, stratum_on
from vaxdyn.epidemic.kernel.testing import tested_positive_lately


@inlined
def _clock_of(w: World, person: Person, day: int) -> int:
    """The dose clocks follow the clocks of the contact bands."""
    return w.rules.bands + cohort_on(w, person, day) * w.rules.doses + person.doses


@process
def _join_clocks(w: World, day: int) -> None:
    """Replaces any earlier place on a clock, which is harmless as thresholds have no memory."""
    block, joining = w.block, 0
    booked = queues.take_booked(w, queues.DOSE_DUE, day)
    for index in range(booked):
        slot = queues.slot_of(queues.batch_entry(w, index))
        person = w.people[slot]
        # Anyone who is not due yet is also booked for the day when they are.
        is_due = day - person.dose_day >= w.rules.interval[person.doses]
        if is_due & (person.doses < w.rules.doses) & attitudes.wants_dose(person):
            person.dose_stamp += 1
            person.dose_draws += 1
            occurrence = int(np.int64(person.doses)) << 8 | person.dose_draws
            block.seeds[joining] = draws.seed_of(
                draws.stream_of(w.status.key, person.id), occurrence
            )
            block.clocks[joining] = _clock_of(w, person, day)
            block.entries[joining] = queues.stamped(slot, person.dose_stamp)
            joining += 1
        if joining == BLOCK_SIZE or index == booked - 1:
            queues.wait_together(w, draws.DOSE_THRESHOLD, joining)
            joining = 0


@inlined
def _must_put_off(w: World, person: Person, day: int) -> bool:
    has_symptoms = (person.onset_day <= day) & (day < person.recovery_day)
    return has_symptoms | tested_positive_lately(w, person, day)


@inlined
def _give_dose(w: World, person: Person, slot: int, day: int) -> None:
    today, by_doses = w.tally[day], w.by_doses[day, stratum_on(w, person, day)]
    today.doses[person.doses] += 1
    by_doses[person.doses] -= 1
    person.doses += 1
    by_doses[person.doses] += 1
    person.dose_day, person.dose_draws = day, 0
    due_day = day + w.rules.interval[person.doses]
    queues.book_if(w, person.doses < w.rules.doses, queues.DOSE_DUE, due_day, slot)
    luck = draws.uniform(draws.stream_of(w.status.key, person.id), draws.SIDE_EFFECT, person.doses)
    side_effect = luck < w.rules.side_effect_probability
    today.side_effects += side_effect
    attitudes.after_dose(w, person, slot, day, side_effect)


@process
def _serve(w: World, day: int, clock: int, hazard: float) -> None:
    for index in range(queues.run_clock(w, clock, hazard)):
        entry = queues.batch_entry(w, index)
        slot = queues.slot_of(entry)
        person = w.people[slot]
        is_current = (queues.stamp_of(entry) == person.dose_stamp) & (day < person.death_day)
        if not (is_current & attitudes.wants_dose(person)):
            continue
        if _must_put_off(w, person, day):
            queues.book(w, queues.DOSE_DUE, day + 1, slot)
        else:
            _give_dose(w, person, slot, day)


@process
def vaccinate(w: World, day: int) -> None:
    _join_clocks(w, day)
    for clock in range(w.uptake.shape[1]):
        hazard = w.uptake[day, clock]
        if hazard > 0:
            _serve(w, day, w.rules.bands + clock, hazard)
