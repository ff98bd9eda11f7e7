"""The wave that a campaign may come before or react to, read off the runs without a campaign."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.epidemic.population.people import PER_100K
from vaxdyn.epidemic.scenario.campaigns import Signal
from vaxdyn.epidemic.scenario.scenario import Scenario
from vaxdyn.planning.design import (
    BEST,
    DELAY,
    DELAYED,
    FOLLOW_UP,
    PROACTIVE,
    REACTIVE,
    Arm,
    Design,
    moved,
)

MEAN_OVER_DAYS = 7
# A rise by less than this share is a ripple, not a wave.
LEAST_RISE = 0.3


@dataclass(frozen=True)
class Wave:
    signal: Signal
    heeded_from: datetime.date
    """The trough before it, so that an earlier wave gives no false alarm."""
    crossing: datetime.date
    """When the mean of all runs gives the signal."""
    last_day: datetime.date
    """When that mean falls back below the signal's level, or the period ends."""


def find_wave(
    scenario: Scenario, hospitalised: Floats, starts: list[datetime.date], level: float | None
) -> Wave | None:
    """The largest rise during the starts or soon after. By default, ``level`` is halfway up it."""
    period = scenario.period
    window = np.ones(MEAN_OVER_DAYS) / MEAN_OVER_DAYS * PER_100K / scenario.population.agents
    first, stop = period.day_of(starts[0]), period.day_of(starts[-1] + FOLLOW_UP)
    curve = np.convolve(hospitalised.mean(axis=0), window)[first : period.days]
    rises = (curve - np.minimum.accumulate(curve))[: stop - first]
    if not rises.any():
        return None
    peak = int(rises.argmax())
    level = level or float(f"{curve[peak] - rises[peak] / 2:.2g}")
    below = np.flatnonzero(curve[:peak] < level)
    if rises[peak] <= LEAST_RISE * curve[peak] or curve[peak] < level or not len(below):
        return None
    crossing = int(below[-1]) + 1
    earlier = curve[crossing::-1]
    wave_before = np.flatnonzero(earlier - np.minimum.accumulate(earlier) > LEAST_RISE * level)
    trough = crossing - int(earlier[: wave_before.min(initial=len(earlier))].argmin())
    end = peak + np.flatnonzero(curve[peak:] < level).min(initial=len(curve) - peak)
    return Wave(
        Signal(threshold_per_100k=level, mean_over_days=MEAN_OVER_DAYS),
        period.date_of(first + trough + 1),
        period.date_of(first + crossing + 1),
        period.date_of(first + int(end)),
    )


def arms_to_check(
    scenario: Scenario,
    design: Design,
    best_starts: Mapping[str, Any],
    wave: Wave | None,
    lead_days: int,
    *,
    delayed: bool = True,
) -> list[Arm]:
    """Each kind at its best start, eight weeks later, ahead of the wave and in answer to it."""
    arms = []
    for campaign in design.campaigns:
        best = best_starts[campaign.kind].date()
        arms.append(Arm(BEST, moved(campaign, best)))
        if delayed and best + DELAY <= scenario.period.last_day:
            arms.append(Arm(DELAYED, moved(campaign, best + DELAY)))
        if wave:
            ahead = max(wave.crossing - datetime.timedelta(lead_days), design.starts[0])
            arms.append(Arm(PROACTIVE, moved(campaign, ahead)))
            arms.append(Arm(REACTIVE, moved(campaign, wave.heeded_from, signal=wave.signal)))
    return arms
