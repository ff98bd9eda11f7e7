"""Infection at home. Each source and housemate have a threshold of their own.

When someone is infected, the days on which they will be infectious are known. The threshold gives
the first of those on which they would infect an unprotected housemate, and only that day is
booked. If the housemate is protected then, another threshold is drawn.
"""

from typing import Any

import numpy as np

from vaxdyn.epidemic.kernel import draws, queues
from vaxdyn.epidemic.kernel.course import catch
from vaxdyn.epidemic.kernel.jit import inlined, prefetch, process
from vaxdyn.epidemic.kernel.layout import (
    AGAINST_INFECTION,
    BLOCK_SIZE,
    SCHEDULE_PADDING,
    Person,
    World,
)
from vaxdyn.epidemic.kernel.people import contact_risk, is_susceptible, relative_risk, source_kind

# An entry holds the housemate's slot, the source's slot, and the number of earlier exposures.
_ATTEMPT_SHIFT = 2 * queues.SLOT_BITS
_ATTEMPT_BITS = 64 - _ATTEMPT_SHIFT
_INFECTION_BITS = 16


@inlined
def _occurrence(source: Person, housemate: Person, entry: int) -> int:
    attempt = entry >> _ATTEMPT_SHIFT & ((1 << _ATTEMPT_BITS) - 1)
    pair = int(np.int64(housemate.id)) << _INFECTION_BITS | source.infections
    return pair << _ATTEMPT_BITS | attempt


@inlined
def _gather(w: World, source: Person, housemate: Person, entry: int, after: int, pairs: int) -> int:
    """Add a pair to the block if they share a day at risk after ``after``. Returns the count."""
    block, index = w.block, np.uint64(pairs)
    stream = draws.stream_of(w.status.key, source.id)
    block.seeds[index] = draws.seed_of(stream, _occurrence(source, housemate, entry))
    block.entries[index] = entry
    block.source_kinds[index] = source_kind(source)
    after = block.after_days[index] = max(after, housemate.susceptible_from - 1)
    last = block.last_days[index] = min(source.infectious_until, w.rules.last_day)
    return pairs + (after < last)


@inlined
def _day_past(w: World, reading: float, kind: Any, after: int) -> int:
    """The first day after ``after`` by whose end the household hazard is above ``reading``."""
    day = after + 1
    while True:
        # Counting several days at once spares a branch that the processor cannot predict.
        short = 0
        for ahead in range(SCHEDULE_PADDING):
            short += w.schedule[np.uint64(day + ahead)].household_hazard[kind] <= reading
        day += short
        if short < SCHEDULE_PADDING:
            return day


@process
def _book_first_exposures(w: World, pairs: int) -> None:
    block, schedule = w.block, w.schedule
    draws.fill_exponentials(block, draws.HOUSEHOLD_THRESHOLD, pairs)
    thresholds = block.luck[draws.HOUSEHOLD_THRESHOLD]
    for index in range(pairs):
        day, kind = block.after_days[index], np.uint64(block.source_kinds[index])
        reading = schedule[np.uint64(day)].household_hazard[kind] + thresholds[index]
        if reading < schedule[np.uint64(block.last_days[index])].household_hazard[kind]:
            queues.book(
                w, queues.HOUSEHOLD_EXPOSURE, _day_past(w, reading, kind, day), block.entries[index]
            )


@inlined
def _prefetch_household(w: World, slot: int) -> None:
    for neighbour in (-2, 0, 2):
        prefetch(w.people, slot + neighbour)


@process
def book_exposures(w: World) -> None:
    """For today's new infections. The batch holds the last day of each one's latent period."""
    pairs = 0
    for index in range(w.status.caught):
        _prefetch_household(w, w.caught[min(index + queues.LOOK_AHEAD, w.status.caught - 1)])
        slot = queues.slot_of(w.caught[index])
        source, latent_until = w.people[slot], w.batch[index]
        # The source is among these, but is not susceptible until after being infectious.
        for other in range(slot - source.housemates_before, slot + source.housemates_after + 1):
            entry = slot << queues.SLOT_BITS | other
            pairs = _gather(w, source, w.people[np.uint64(other)], entry, latent_until, pairs)
        if pairs >= BLOCK_SIZE or index == w.status.caught - 1:
            _book_first_exposures(w, pairs)
            pairs = 0


@inlined
def _gets_through(w: World, source: Person, housemate: Person, entry: int, day: int) -> bool:
    risk = relative_risk(w, housemate, day, AGAINST_INFECTION)
    if risk == 1.0:
        return True
    per_act = w.schedule[day].transmission * w.rules.infectiousness[source_kind(source)]
    stream = draws.stream_of(w.status.key, source.id)
    luck = draws.uniform(stream, draws.HOUSEHOLD_PROTECTION, _occurrence(source, housemate, entry))
    acts = w.rules.household_acts
    return luck * contact_risk(per_act, acts) < contact_risk(per_act * risk, acts)


@process
def transmit(w: World, day: int) -> None:
    caught_before, pairs = w.status.caught, 0
    booked = queues.take_booked(w, queues.HOUSEHOLD_EXPOSURE, day)
    for index in range(booked):
        entry = queues.batch_entry(w, index)
        slot = queues.slot_of(entry)
        housemate, source = w.people[slot], w.people[queues.slot_of(entry >> queues.SLOT_BITS)]
        if is_susceptible(housemate, day) and _gets_through(w, source, housemate, entry, day):
            catch(w, housemate, slot)
        else:
            pairs = _gather(w, source, housemate, entry + (1 << _ATTEMPT_SHIFT), day, pairs)
        if pairs == BLOCK_SIZE or index == booked - 1:
            _book_first_exposures(w, pairs)
            pairs = 0
    w.tally[day].household_infections = w.status.caught - caught_before
