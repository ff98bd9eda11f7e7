"""Cumulative counts that are blank, fall, or stand at zero when they cannot be."""

import numpy as np

from vaxdyn.core.arrays import Flags, Floats, Ints
from vaxdyn.data.cleaning.account import Log, Rule
from vaxdyn.data.cleaning.track import Track, UnusableError, day_text

SLIP_ROWS, SLIP_DAYS = 2, 7
"""A run of wrong values that is no longer than either of these is a slip, not a revision."""
SMALL_FALL = 0.01
LARGE_FALL = 0.05
RESTART = 0.5
OFTEN = 0.15
"""A count that falls at this share of its steps is an estimate with noise, or not cumulative."""


def known(track: Track, column: str, log: Log) -> Track:
    """The rows of a cumulative count that say something."""
    track = log.drop(Rule.BLANK, column, track, np.isnan(track.values))
    values = track.values
    impossible = (values < 0) | ((values == 0) & (np.maximum.accumulate(values) > 0))
    return log.drop(Rule.IMPOSSIBLE, column, track, impossible)


def mend_doses(track: Track, log: Log) -> Track:
    """First doses that never fall."""
    falls = np.maximum(-np.diff(track.values), 0)
    if not falls.any():
        return track
    if np.count_nonzero(falls) < max(3, OFTEN * len(falls)):
        track = log.drop(Rule.OUT_OF_LINE, "first_doses", track, _slips(track, least=SMALL_FALL))
        return _revised(track, log)
    if np.sort(falls)[:-1].sum() > RESTART * np.sort(track.values)[-2]:
        raise UnusableError(
            f"first_doses falls in {np.count_nonzero(falls)} of {len(track)} rows, so it is not "
            "cumulative. If these are new doses, give --column new_first_doses=HEADING, or list "
            "them under 'new' in a recipe."
        )
    from scipy.optimize import isotonic_regression

    track = log.drop(Rule.OUT_OF_LINE, "first_doses", track, _slips(track, least=4 * LARGE_FALL))
    _check_no_restart(track)
    return log.change(Rule.SMOOTHED, "first_doses", track, isotonic_regression(track.values).x)


def without_slips(supply: Track, log: Log) -> Track:
    """Supply that is worked out from deliveries falls between them, so only a plunge is a slip."""
    return log.drop(Rule.OUT_OF_LINE, "supply", supply, _slips(supply, least=RESTART))


def never_falling(supply: Track, log: Log) -> Track:
    """Lowering earlier supply instead would invent a shortage that nobody met at the time."""
    peaks = np.where(np.isnan(supply.values), np.nan, np.fmax.accumulate(supply.values))
    return log.change(Rule.HELD, "supply", supply, peaks)


def _capped(values: Floats) -> Floats:
    return np.minimum.accumulate(values[::-1])[::-1]


def _slips(track: Track, *, least: float) -> Flags:
    """The short spikes and dips behind falls of more than the share ``least``."""
    days, values = track.days, track.values
    slips = np.zeros(len(track), bool)
    for row in np.flatnonzero(values[1:] < (1 - least) * values[:-1]) + 1:
        if slips[row] or slips[row - 1]:
            continue
        earlier = np.flatnonzero(~slips[:row])
        below = np.flatnonzero(values[earlier] <= values[row])
        spike = earlier[below[-1] + 1 :] if len(below) else earlier
        recovered = np.flatnonzero(values[row:] >= values[row - 1])
        dip = np.arange(row, row + recovered[0] if len(recovered) else len(track))
        short = [r for r in (dip, spike) if len(r) <= SLIP_ROWS or np.ptp(days[r]) < SLIP_DAYS]
        if short:
            sound = earlier[: len(earlier) - len(spike)][-2:]
            trend = _trend(track, np.append(sound, np.arange(dip[-1] + 1, len(track))[:2]))
            slips[min(short, key=lambda r: (len(r), -np.abs(values - trend)[r].max()))] = True
    return slips


def _trend(track: Track, rows: Ints) -> Floats:
    """The line through the first two of ``rows``, which decides between two suspects."""
    if len(rows) < 2:
        return np.zeros(len(track))
    before, last = rows[:2]
    rate = (track.values[last] - track.values[before]) / (track.days[last] - track.days[before])
    return track.values[last] + rate * (track.days - track.days[last])


def _check_no_restart(track: Track) -> None:
    low = track.values < RESTART * np.maximum.accumulate(track.values)
    if low.any():
        row = int(low.argmax())
        raise UnusableError(
            f"first_doses falls from {track.values[:row].max():,.0f} to {track.values[row]:,.0f} "
            f"by {day_text(track.days[row])} and stays low. It must be the running total of one "
            "campaign: keep one season. If these are new doses, give --column "
            "new_first_doses=HEADING, or list them under 'new' in a recipe."
        )


def _revised(track: Track, log: Log) -> Track:
    """A lasting fall says that earlier reports were too high, so they are scaled down to it."""
    _check_no_restart(track)
    values = track.values.copy()
    for row in np.flatnonzero(np.diff(values) < -SMALL_FALL * values[:-1]) + 1:
        kept = values[row] / values[row - 1]
        values[:row] *= kept
        if kept < 1 - LARGE_FALL:
            log.warnings.append(
                f"First doses were revised down by {1 - kept:.0%} on {day_text(track.days[row])}. "
                "Earlier counts were scaled to match."
            )
    return log.change(Rule.REVISED, "first_doses", track, _capped(values))
