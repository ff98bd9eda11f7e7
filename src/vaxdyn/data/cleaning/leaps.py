"""Leaps in first doses that come from reporting, not from vaccinating."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vaxdyn.core.arrays import Floats
from vaxdyn.data.cleaning.account import Log, Rule
from vaxdyn.data.cleaning.track import WEEK, Track, day_text

STEADY = 0.8
LEAP_BEFORE_STEADY_WEEKS, LEAP_AFTER_ZEROS, LEAP_AFTER_ONE_ZERO = 1.5, 2.5, 8.0
"""Times the best of the next three weeks. A single zero is most often the true start."""
DUMP = 5.0
"""Times the fastest rate nearby."""
NEARBY_DAYS, NEARBY_ROWS = 14, 3
LEAST_DUMP_SHARE, LEAST_DUMP = 0.005, 50
DUMP_TO_WARN_OF = 0.02
RECURRING = 3
"""More leaps than this are the way in which a region vaccinates or reports, and no accident."""
RARE_UPDATE_DAYS, RARE_UPDATE_ROWS = 10, 1.5
STANDSTILL_DAYS = 28


def from_start(track: Track, supply: Track | None, log: Log) -> Track:
    """Without leading zeros, but for the last, and those on which doses stood unused."""
    zeros = int(np.argmax(track.values > 0))
    if not zeros:
        return track
    rows = np.arange(len(track))
    span = max(WEEK, int(track.days[zeros] - track.days[zeros - 1]))
    ahead = track.at(track.days[zeros] + span * np.arange(4))
    gains = np.diff(ahead[~np.isnan(ahead)])
    if len(gains) and track.values[zeros] > _least_leap(zeros, gains) * gains.max():
        return log.drop(Rule.UNREPORTED, "first_doses", track, rows < zeros)
    start = zeros - 1
    if supply is not None and (stocked := supply.at(track.days[:zeros]) > 0).any():
        start = max(int(stocked.argmax()) - 1, 0)
    return log.drop(Rule.BEFORE_START, "first_doses", track, rows < start)


def _least_leap(zeros: int, gains: Floats) -> float:
    if zeros == 1:
        return LEAP_AFTER_ONE_ZERO
    # A true start can be a rush too, but then the weeks after it fade.
    is_steady = len(gains) > 1 and gains[-1] >= STEADY * gains[0]
    return LEAP_BEFORE_STEADY_WEEKS if is_steady else LEAP_AFTER_ZEROS


def without_repeats(track: Track, log: Log) -> Track:
    """A monthly count that is copied into weekly or daily rows is a monthly count."""
    gains = np.diff(track.values, prepend=np.nan)
    rises = np.flatnonzero(gains > 0)
    if len(rises) <= RECURRING or np.median(gains[rises]) <= LEAST_DUMP:
        return track
    rarely = max(RARE_UPDATE_DAYS, RARE_UPDATE_ROWS * np.median(np.diff(track.days)))
    if np.median(np.diff(track.days[rises])) <= rarely:
        return track
    return log.drop(Rule.REPEATED, "first_doses", track, (gains == 0) & (track.values > 0))


def warn_of_standstill(track: Track, eligible: float, log: Log) -> None:
    """A count that stops dead was more likely filled down than finished."""
    row = int(np.searchsorted(track.values, track.values[-1]))
    days = track.days[-1] - track.days[row]
    if not row or days < STANDSTILL_DAYS or len(track) - row <= NEARBY_ROWS:
        return
    last_weekly = np.diff(track.values)[row - 1] / track.spans[row] * WEEK
    if last_weekly > max(LEAST_DUMP, LEAST_DUMP_SHARE * eligible):
        log.warnings.append(
            f"First doses stop dead on {day_text(track.days[row])}, and stand still for "
            f"{days / WEEK:.0f} weeks. If reporting ended then, delete the later rows."
        )


def spread_dumps(track: Track, eligible: float, log: Log) -> Track:
    """Give a backlog to the pause before it, or else to all earlier dates in proportion."""
    if len(track) <= 2 * NEARBY_ROWS:
        return track
    spans, gains = np.diff(track.days), np.diff(track.values)
    rates = gains / spans
    reach = max(NEARBY_ROWS, NEARBY_DAYS // int(np.median(spans)))
    nearby = sliding_window_view(np.pad(rates, reach), reach).max(axis=1)
    usual = np.maximum(nearby[: len(rates)], nearby[reach + 1 :]) * spans
    excess = gains - usual
    # A leap beyond all that came before is a rollout taking off.
    large = (excess > max(LEAST_DUMP, LEAST_DUMP_SHARE * eligible)) & (excess < track.values[:-1])

    values, stale = track.values.copy(), np.zeros(len(track), bool)
    dumps = []
    for step in np.flatnonzero(large & (gains > DUMP * usual)):
        paused_at = int(np.searchsorted(track.values, track.values[step]))
        pause = track.days[step + 1] - track.days[paused_at]
        if gains[step] / pause <= DUMP * usual[step] / spans[step]:
            stale[paused_at + 1 : step + 1] = True
        else:
            dumps.append(step)
    if len(dumps) > RECURRING:
        log.warnings.append(
            f"First doses leap on {len(dumps)} dates, first on {day_text(track.days[dumps[0] + 1])}"
            ", as with clinic days or reports in batches. They were left as reported."
        )
        dumps = []
    for step in dumps:
        if step + 1 == len(gains):
            remedy = "With no later row to judge by, they were left as reported."
        else:
            values[: step + 1] *= 1 + excess[step] / track.values[step]
            remedy = "They were taken for a backlog, and spread over the earlier dates."
        if excess[step] > DUMP_TO_WARN_OF * eligible or step + 1 == len(gains):
            log.warnings.append(
                f"{excess[step]:,.0f} first doses more than usual were reported at once on "
                f"{day_text(track.days[step + 1])}. {remedy}"
            )
    # Rounding must not lift a scaled count above the one after it.
    values = np.minimum.accumulate(values[::-1])[::-1]
    return log.drop(
        Rule.STALE, "first_doses", log.change(Rule.DUMP, "first_doses", track, values), stale
    )
