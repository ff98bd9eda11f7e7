"""Doses. Whoever is due a dose and wants it waits on a clock: that of their age's rate for that
dose, or that of their decision type.
"""

from typing import Any

import numpy as np

from vaxdyn.epidemic.kernel import attitudes, campaigns, decision_types, draws, queues, uptake
from vaxdyn.epidemic.kernel.jit import inlined, process
from vaxdyn.epidemic.kernel.people import stratum_on
from vaxdyn.epidemic.kernel.state import BLOCK_SIZE, TYPES, Person, World

BY_CLOCK, BY_CAMPAIGN = np.arange(2)


@process
def _join_type(w: World, entry: int, day: int, occurrence: int) -> None:
    person = w.people[queues.slot_of(entry)]
    opens = uptake.open_from(w, person, day)
    if day < opens:
        queues.book(w, queues.DOSE_DUE, opens, queues.slot_of(entry))
    else:
        decision_types.wait_with_type(w, person, entry, occurrence)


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
            entry = queues.stamped(slot, person.dose_stamp)
            if w.rules.decays_alone[person.doses]:
                uptake.book_own_day(w, entry, day, occurrence)
            elif decision_types.governs(w, person):
                _join_type(w, entry, day, occurrence)
            else:
                stream = draws.stream_of(w.status.key, person.id)
                block.seeds[joining] = draws.seed_of(stream, occurrence)
                block.clocks[joining] = w.rules.bands + uptake.rate_of(w, person, day)
                block.entries[joining] = entry
                joining += 1
        if joining == BLOCK_SIZE or index == booked - 1:
            queues.wait_together(w, draws.DOSE_THRESHOLD, joining)
            joining = 0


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
def _serve(w: World, day: int, count: int, called_by: Any) -> None:
    """Give the batch's people their doses, or have them wait again."""
    for index in range(count):
        entry = queues.batch_entry(w, index)
        slot = queues.slot_of(entry)
        person = w.people[slot]
        is_current = (queues.stamp_of(entry) == person.dose_stamp) & (day < person.death_day)
        if not (is_current & attitudes.wants_dose(person)):
            continue
        if uptake.must_put_off(w, person, day):
            queues.book(w, queues.DOSE_DUE, day + 1, slot)
        elif not decision_types.governs(w, person) or decision_types.claim_dose(
            w, person, slot, day, called_by == BY_CLOCK
        ):
            # Someone whom a campaign called still has a place on a clock, which must lapse.
            if called_by == BY_CAMPAIGN:
                person.dose_stamp += 1
            _give_dose(w, person, slot, day)


@process
def vaccinate(w: World, day: int) -> None:
    _join_clocks(w, day)
    if w.rules.has_types and day >= w.rules.types_from:
        decision_types.weigh_day(w, day)
    rates = w.uptake.shape[1]
    for clock in range(rates + TYPES):
        hazard = w.uptake[day, clock] if clock < rates else w.status.type_hazard[clock - rates]
        if hazard > 0:
            _serve(w, day, queues.run_clock(w, w.rules.bands + clock, hazard), BY_CLOCK)
    _serve(w, day, queues.take_booked(w, queues.OWN_DOSE, day), BY_CLOCK)
    if len(w.campaigns):
        _serve(w, day, campaigns.call_for_doses(w, day), BY_CAMPAIGN)
