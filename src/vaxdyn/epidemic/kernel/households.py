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
from vaxdyn.epidemic.kernel.people import contact_risk, is_susceptible, relative_risk, source_kind
from vaxdyn.epidemic.kernel.state import (
    AGAINST_INFECTION,
    BLOCK_SIZE,
    LARGEST_HOUSEHOLD,
    SCHEDULE_PADDING,
    Person,
    World,
)

# An entry holds the housemate's slot, the source's slot, and the number of earlier exposures.
_ATTEMPT_SHIFT = 2 * queues.SLOT_BITS
_ATTEMPT_BITS = 64 - _ATTEMPT_SHIFT
_INFECTION_BITS = 16
_LANES = 8


@inlined
def _occurrence(source: Person, entry: int) -> int:
    """Newborns come last in a household, so the distance between two slots names a pair."""
    distance = queues.slot_of(entry) - queues.slot_of(entry >> queues.SLOT_BITS)
    attempt = entry >> _ATTEMPT_SHIFT & ((1 << _ATTEMPT_BITS) - 1)
    pair = (distance + LARGEST_HOUSEHOLD) << _INFECTION_BITS | source.infections
    return pair << _ATTEMPT_BITS | attempt


@inlined
def _list_household(w: World, slot: int, latent_until: int, pairs: int) -> int:
    """Add a source's pairs to the block, and return its count. One pairs the source with itself."""
    block, source = w.block, w.people[slot]
    first = slot << queues.SLOT_BITS | slot - source.housemates_before
    size = 1 + source.housemates_before + source.housemates_after
    last, listed = _last_day_of(w, source), 0
    # Writing past the household's end is cheaper than a loop whose length cannot be predicted.
    while True:
        for lane in range(_LANES):
            place = np.uint64(pairs + listed + lane)
            block.pairs[place] = first + listed + lane
            block.after_days[place], block.last_days[place] = latent_until, last
        listed += _LANES
        if listed >= size:
            return pairs + size


@inlined
def _keep_those_at_risk(w: World, pairs: int) -> int:
    """Keep the pairs whose housemate is susceptible on a day when the source is infectious."""
    block, kept = w.block, np.uint64(0)
    for index in range(pairs):
        entry = block.pairs[index]
        after = max(block.after_days[index], w.people[queues.slot_of(entry)].susceptible_from - 1)
        block.pairs[kept], block.after_days[kept] = entry, after
        kept += np.uint64(after < block.last_days[index])
    return int(np.int64(kept))


@inlined
def _last_day_of(w: World, source: Person) -> int:
    return min(source.infectious_until, w.rules.last_day)


@inlined
def _day_past(hazards: Any, reading: float, after: int) -> int:
    """The first day after ``after`` by whose end the summed hazard is above ``reading``."""
    day = after + 1
    while True:
        # Counting several days at once spares a branch that the processor cannot predict.
        short = 0
        for ahead in range(SCHEDULE_PADDING):
            short += hazards[np.uint64(day + ahead)] <= reading
        day += short
        if short < SCHEDULE_PADDING:
            return day


@process
def _book_first_exposures(w: World, pairs: int) -> None:
    block, pairs = w.block, _keep_those_at_risk(w, pairs)
    for index in range(pairs):
        source = w.people[queues.slot_of(block.pairs[index] >> queues.SLOT_BITS)]
        stream = draws.stream_of(w.status.key, source.id)
        block.seeds[index] = draws.seed_of(stream, _occurrence(source, block.pairs[index]))
        block.source_kinds[index] = source_kind(source)
        block.last_days[index] = _last_day_of(w, source)
    draws.fill_exponentials(block, draws.HOUSEHOLD_THRESHOLD, pairs)
    # Most pairs escape. Keep the others at the front of the block, as readings of the hazard.
    readings, hits = block.luck[draws.HOUSEHOLD_THRESHOLD], np.uint64(0)
    for index in range(pairs):
        kind, after = np.uint64(block.source_kinds[index]), block.after_days[index]
        reading = w.household_hazard[kind, np.uint64(after)] + readings[index]
        is_hit = reading < w.household_hazard[kind, np.uint64(block.last_days[index])]
        readings[hits], block.pairs[hits] = reading, block.pairs[index]
        block.source_kinds[hits], block.after_days[hits] = kind, after
        hits += np.uint64(is_hit)
    for hit in range(hits):
        hazards = w.household_hazard[np.uint64(block.source_kinds[hit])]
        day = _day_past(hazards, readings[hit], block.after_days[hit])
        queues.book(w, queues.HOUSEHOLD_EXPOSURE, day, block.pairs[hit])


@process
def book_exposures(w: World) -> None:
    """For today's new infections. The batch holds the last day of each one's latent period."""
    pairs, caught = 0, w.status.caught
    for index in range(caught):
        coming = w.caught[np.uint64(min(index + queues.LOOK_AHEAD, caught - 1))]
        for neighbour in (-2, 0, 2):
            prefetch(w.people, coming + neighbour)
        pairs = _list_household(w, queues.slot_of(w.caught[index]), w.batch[index], pairs)
        if pairs >= BLOCK_SIZE or index == caught - 1:
            _book_first_exposures(w, pairs)
            pairs = 0


@inlined
def _gets_through(w: World, source: Person, housemate: Person, entry: int, day: int) -> bool:
    risk = relative_risk(w, housemate, day, AGAINST_INFECTION)
    if risk == 1.0:
        return True
    per_act = w.schedule[day].transmission * w.rules.infectiousness[source_kind(source)]
    stream = draws.stream_of(w.status.key, source.id)
    luck = draws.uniform(stream, draws.HOUSEHOLD_PROTECTION, _occurrence(source, entry))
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
            w.block.pairs[pairs] = entry + (1 << _ATTEMPT_SHIFT)
            w.block.after_days[pairs], w.block.last_days[pairs] = day, _last_day_of(w, source)
            pairs += 1
        if pairs == BLOCK_SIZE or index == booked - 1:
            _book_first_exposures(w, pairs)
            pairs = 0
    w.tally[day].household_infections = w.status.caught - caught_before
