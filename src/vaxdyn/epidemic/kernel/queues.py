"""Two ways to wait, each at a constant cost for an event.

The *calendar* holds events by day and kind. A *clock* reads a cumulative hazard that many people
share: each of them waits on it with an exponential threshold of their own, and is taken off when
the clock passes it. Both keep their entries in buckets, which are stacks of chunks from one pool.
"""

from typing import Any

import numpy as np

from vaxdyn.epidemic.kernel.draws import LARGEST_EXPONENTIAL, fill_exponentials
from vaxdyn.epidemic.kernel.jit import inlined, prefetch, process
from vaxdyn.epidemic.kernel.state import World

EVENTS = 10
(
    ARRIVAL,
    BIRTHDAY,
    DEATH,
    SUSCEPTIBILITY,
    HOUSEHOLD_EXPOSURE,
    ONSET,
    DOSE_DUE,
    OWN_DOSE,
    CONTACT,
    CAMPAIGN_DAY,
) = np.arange(EVENTS)

# A chunk's first word is the top of the chunk below it, or 0. The pool's first chunk is unused.
CHUNK = 32

# An entry's low bits are a person's slot. On a clock, a stamp and a reading follow.
SLOT_BITS = 26
STAMP_BITS = 8
_READING_SHIFT = SLOT_BITS + STAMP_BITS
_TICK_BITS = 24
_TICKS = float(1 << _TICK_BITS)
# Readings are kept modulo 64 units of hazard, so a day and a threshold must each stay below 32.
_READING_MASK = (1 << (64 - _READING_SHIFT)) - 1
CERTAIN_HAZARD = LARGEST_EXPONENTIAL + 1.0
# A clock's ring of buckets goes round once in four units of hazard.
_RING_TICK_BITS = _TICK_BITS + 2
_BAND_BITS = 3
_TICKET_STEP_BITS = 2

LOOK_AHEAD = 12


@inlined
def slot_of(entry: int) -> int:
    return entry & ((1 << SLOT_BITS) - 1)


@inlined
def stamped(slot: int, stamp: int) -> int:
    return stamp << SLOT_BITS | slot


@inlined
def stamp_of(entry: int) -> int:
    return entry >> SLOT_BITS & ((1 << STAMP_BITS) - 1)


@inlined
def batch_entry(w: World, index: int) -> int:
    """An entry of the batch. The person of a later entry starts to load meanwhile."""
    prefetch(w.people, slot_of(w.batch[np.uint64(index + LOOK_AHEAD)]))
    return w.batch[np.uint64(index)]


@inlined
def _prefetch_first(w: World, count: int) -> None:
    for index in range(min(count, LOOK_AHEAD)):
        prefetch(w.people, slot_of(w.batch[index]))


@inlined
def _push(status: Any, tops: Any, pool: Any, bucket: int, entry: int, keep: bool) -> None:
    """An entry that is not kept is written all the same, and later written over."""
    top = tops[np.uint64(bucket)]
    if top & (CHUNK - 1) == 0:
        chunk = status.free_chunk
        if chunk:
            status.free_chunk = pool[chunk]
        else:
            chunk = status.pool_used
            status.pool_used += CHUNK
        pool[chunk] = top
        top = chunk + 1
    pool[np.uint64(top)] = entry
    tops[np.uint64(bucket)] = top + keep


@process
def _drain(status: Any, tops: Any, pool: Any, bucket: int, batch: Any, count: Any) -> int:
    """Move a bucket's entries to the batch, after its first ``count``. Returns the new count."""
    top = tops[bucket]
    tops[bucket] = 0
    while top:
        chunk = (top - 1) & -CHUNK
        below = pool[chunk]
        for line in range(1, CHUNK, 8):
            prefetch(pool, below - line)
        for word in range(top - chunk - 1):
            batch[np.uint64(count + word)] = pool[np.uint64(chunk + 1 + word)]
        count += top - chunk - 1
        pool[chunk] = status.free_chunk
        status.free_chunk = chunk
        top = below
    return count


@inlined
def book_if(w: World, wanted: bool, kind: Any, day: int, entry: int) -> None:
    """``book``, for when it is a toss-up whether there is an event: this takes no branch."""
    keep = wanted & (day <= w.rules.last_day)
    _push(w.status, w.tops, w.pool, day * keep * EVENTS + kind, entry, keep)


@inlined
def book(w: World, kind: Any, day: int, entry: int) -> None:
    """Put an event in the calendar, unless it falls after the last day."""
    if day <= w.rules.last_day:
        _push(w.status, w.tops, w.pool, day * EVENTS + kind, entry, True)


@inlined
def take_booked(w: World, kind: Any, day: int) -> int:
    """Move the day's events of one kind to the batch, and count them."""
    count = _drain(w.status, w.tops, w.pool, day * EVENTS + kind, w.batch, np.int64(0))
    _prefetch_first(w, count)
    return count


@inlined
def in_ticks(hazard: float) -> int:
    return int(hazard * _TICKS)


@inlined
def _bucket_at(status: Any, clock: int, ticks: int) -> int:
    place = (ticks & ((1 << _RING_TICK_BITS) - 1)) >> (_RING_TICK_BITS - status.ring_bits)
    return status.first_clock_bucket + (clock << status.ring_bits) + place


@inlined
def wait_on(w: World, clock: int, ticks: int, stamped_slot: int) -> None:
    """Have a person wait until a clock has run more than ``ticks`` further."""
    reading = w.clocks[np.uint64(clock)].ticks + ticks
    entry = reading << _READING_SHIFT | stamped_slot
    _push(w.status, w.tops, w.pool, _bucket_at(w.status, clock, reading), entry, True)


@process
def wait_together(w: World, kind: Any, count: int) -> None:
    """Put the block's stamped entries on their clocks, with thresholds drawn from their seeds."""
    block = w.block
    fill_exponentials(block, kind, count)
    for index in range(count):
        wait_on(w, block.clocks[index], in_ticks(block.luck[kind, index]), block.entries[index])


@inlined
def ticket(stamped_slot: int, band: int, threshold: float) -> int:
    """A calendar entry with all that is needed to join a band's clock, so that joining need not
    read the person. It has room for the threshold in steps of a few ticks.
    """
    steps = in_ticks(threshold) >> _TICKET_STEP_BITS
    return (steps << _BAND_BITS | band) << _READING_SHIFT | stamped_slot


@inlined
def redeem(w: World, entry: int) -> None:
    """Have the holder of a ticket wait on their clock."""
    rest = entry >> _READING_SHIFT & _READING_MASK
    band, steps = rest & ((1 << _BAND_BITS) - 1), rest >> _BAND_BITS
    ticks = steps << _TICKET_STEP_BITS | 1 << (_TICKET_STEP_BITS - 1)
    wait_on(w, band, ticks, entry & ((1 << _READING_SHIFT) - 1))


@inlined
def overshoot(now: int, entry: int) -> int:
    """The ticks that a clock, which reads ``now``, has run since it passed an entry."""
    return (now - 1 - (entry >> _READING_SHIFT)) & _READING_MASK


@process
def run_clock(w: World, clock: int, hazard: float) -> int:
    """Add a day's hazard to a clock. Moves the entries passed to the batch, and counts them."""
    dial, status, batch = w.clocks[clock], w.status, w.batch
    before = dial.ticks
    dial.hazard += min(hazard, CERTAIN_HAZARD)
    now = dial.ticks = in_ticks(dial.hazard)
    if now == before:
        return 0
    shift = _RING_TICK_BITS - status.ring_bits
    passed = 0
    for step in range(min((now >> shift) - (before >> shift) + 1, 1 << status.ring_bits)):
        bucket = _bucket_at(status, clock, before + (step << shift))
        drained = _drain(status, w.tops, w.pool, bucket, batch, passed)
        # Swapping every entry is faster than a branch that the processor cannot predict.
        for index in range(passed, drained):
            entry = batch[np.uint64(index)]
            batch[np.uint64(index)] = batch[np.uint64(passed)]
            batch[np.uint64(passed)] = entry
            passed += overshoot(now, entry) <= _READING_MASK >> 1
        for index in range(passed, drained):
            _push(status, w.tops, w.pool, bucket, batch[np.uint64(index)], True)
    _prefetch_first(w, passed)
    return passed
