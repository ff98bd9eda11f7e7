"""Equations 2.1 and 2.2 by classical Runge-Kutta steps that stop at every kink.

The state is each group's unvaccinated share. A group's appeal is its payoff if it imitates, 1 if
it is rationalist, and 0 while its payoff is not positive.
"""

import numpy as np

from vaxdyn.core.compile import kernel
from vaxdyn.groups.kernel.types import VALUE, Course, Flags, Floats

STAGES = 4
MOST_SERVED = 2.0
"""A trial step may carry rationing a little past its end, which keeps the equations smooth."""
SLOPED_STRIDES = 10.0
MOST_SWITCH_TRIALS, SWITCH_PRECISION = 60, 1e-3
EVERYONE, COVERAGE, SERVED = range(3)
"""Rows of the scratch duals."""


@kernel(inline="always")
def _set_slopes(
    state: Floats,
    kappa: Floats,
    appeal: Floats,
    imitator: Flags,
    supply: float,
    drawdown: float,
    scratch: Floats,
    slopes: Floats,
    stage: int,
) -> None:
    """The rate at which each group is vaccinated. Supply is infinite unless it is short."""
    groups, width = state.shape
    for part in range(width):
        coverage = scratch[EVERYONE, part]
        for group in range(groups):
            coverage -= state[group, part]
        scratch[COVERAGE, part] = coverage
        scratch[SERVED, part] = 0.0
    coverage = scratch[COVERAGE, VALUE]
    for group in range(groups):
        pull, waiting = appeal[group, VALUE], state[group, VALUE]
        if imitator[group]:
            for part in range(1, width):
                slopes[stage, group, part] = (
                    appeal[group, part] * waiting + pull * state[group, part]
                ) * coverage + pull * waiting * scratch[COVERAGE, part]
            slopes[stage, group, VALUE] = pull * waiting * coverage
        else:
            for part in range(width):
                slopes[stage, group, part] = pull * state[group, part]
    served = 1.0
    if supply < np.inf:
        served = _ration(slopes, stage, supply, drawdown, scratch)
    pace = kappa[VALUE] * served
    for group in range(groups):
        seekers = slopes[stage, group, VALUE]
        for part in range(1, width):
            slopes[stage, group, part] = pace * slopes[stage, group, part] + seekers * (
                kappa[part] * served + kappa[VALUE] * scratch[SERVED, part]
            )
        slopes[stage, group, VALUE] = pace * seekers


@kernel
def _ration(seekers: Floats, stage: int, supply: float, drawdown: float, scratch: Floats) -> float:
    """The share of seekers who are served. Its derivatives go to ``scratch``."""
    _, groups, width = seekers.shape
    demand = 0.0
    for group in range(groups):
        demand += seekers[stage, group, VALUE]
    at_hand = supply - drawdown * scratch[COVERAGE, VALUE]
    if at_hand <= 0.0:
        return 0.0
    if at_hand >= MOST_SERVED * demand:
        return MOST_SERVED
    served = at_hand / demand
    for part in range(1, width):
        change = drawdown * scratch[COVERAGE, part]
        for group in range(groups):
            change += served * seekers[stage, group, part]
        scratch[SERVED, part] = -change / demand
    return served


@kernel
def _step(
    state: Floats,
    kappa: Floats,
    appeal: Floats,
    imitator: Flags,
    supply: float,
    supply_slope: float,
    drawdown: float,
    length: float,
    scratch: Floats,
    slopes: Floats,
    after: Floats,
) -> None:
    groups, width = state.shape
    for stage in range(STAGES):
        lead = 0.0 if stage == 0 else length if stage == STAGES - 1 else length / 2
        before = max(stage - 1, 0)
        for group in range(groups):
            for part in range(width):
                after[group, part] = state[group, part] - lead * slopes[before, group, part]
        now = supply + lead * supply_slope
        _set_slopes(after, kappa, appeal, imitator, now, drawdown, scratch, slopes, stage)
    for group in range(groups):
        for part in range(width):
            middle = slopes[1, group, part] + slopes[2, group, part]
            ends = slopes[0, group, part] + slopes[3, group, part]
            after[group, part] = state[group, part] - length / 6 * (ends + 2 * middle)


@kernel
def _shortfall(
    state: Floats, appeal: Floats, imitator: Flags, everyone: float, supply: float, drawdown: float
) -> float:
    """Demand less the supply at hand."""
    coverage, demand = everyone, 0.0
    for group in range(len(state)):
        coverage -= state[group, VALUE]
    for group in range(len(state)):
        seekers = appeal[group, VALUE] * state[group, VALUE]
        demand += seekers * coverage if imitator[group] else seekers
    return demand - max(supply - drawdown * coverage, 0.0)


@kernel(inline="always")
def _record(
    state: Floats,
    slopes: Floats,
    scratch: Floats,
    length: float,
    gone: float,
    sample: int,
    coverage: Floats,
    waiting: Floats,
) -> None:
    """Interpolate at the fraction ``gone`` of a step, by the method's own dense output."""
    first = length * gone * (1 - gone * (3 / 2 - 2 / 3 * gone))
    middle = length * gone**2 * (1 - 2 / 3 * gone)
    last = length * gone**2 * (2 / 3 * gone - 1 / 2)
    groups, width = state.shape
    for part in range(width):
        total = scratch[EVERYONE, part]
        for group in range(groups):
            left = (
                state[group, part]
                - first * slopes[0, group, part]
                - middle * (slopes[1, group, part] + slopes[2, group, part])
                - last * slopes[3, group, part]
            )
            total -= left
            if part == VALUE:
                waiting[sample, group] = left
        coverage[sample, part] = total


@kernel(inline="always")
def _longest_step(course: Course, edge: int, kappa: float, appeal: Floats) -> float:
    strongest = 0.0
    for group in range(len(appeal)):
        strongest = max(strongest, appeal[group, VALUE])
    longest = course.stride / (kappa * max(strongest, course.drawdown))
    if course.supply_slope[edge] != 0.0:
        span = course.edges[edge + 1] - course.edges[edge]
        longest = min(longest, SLOPED_STRIDES * course.stride * span)
    return longest


@kernel
def integrate(
    course: Course, kappa: Floats, shares: Floats, appeals: Floats
) -> tuple[Floats, Floats, Floats]:
    """Coverage as duals, each group's unvaccinated share, and when shortages begin and end."""
    groups, width = shares.shape
    times, imitator, drawdown = course.times, course.imitator, course.drawdown
    coverage, waiting = np.empty((len(times), width)), np.empty((len(times), groups))
    state, after = shares.copy(), np.empty((groups, width))
    slopes, scratch = np.zeros((STAGES, groups, width)), np.zeros((SERVED + 1, width))
    scratch[EVERYONE, VALUE] = course.head_start
    for part in range(width):
        total = 0.0
        for group in range(groups):
            total += shares[group, part]
        scratch[EVERYONE, part] += total
    everyone = scratch[EVERYONE, VALUE]
    switches = np.empty(STAGES * len(course.edges))
    switched = sample = 0
    for edge in range(len(course.edges) - 1):
        appeal, slope = appeals[course.interval[edge]], course.supply_slope[edge]
        time, end = course.edges[edge], course.edges[edge + 1]
        longest = _longest_step(course, edge, kappa[VALUE], appeal)
        limited = course.supply[edge] < np.inf
        while time < end:
            supply = course.supply[edge] + slope * (time - course.edges[edge])
            near_gap = -1.0
            if limited:
                near_gap = _shortfall(state, appeal, imitator, everyone, supply, drawdown)
            short = near_gap > 0.0
            if short != (switched % 2 == 1) and switched < len(switches):
                switches[switched] = time
                switched += 1
            # A step in which shortage begins or ends is cut back by false position, until it
            # lands just past that moment.
            ration = supply if short else np.inf
            length = far = min(longest, end - time)
            near, far_gap, close = 0.0, 0.0, SWITCH_PRECISION * course.stride**2 * length
            for trial in range(MOST_SWITCH_TRIALS):
                _step(
                    state, kappa, appeal, imitator, ration, slope, drawdown, length, scratch,
                    slopes, after,
                )  # fmt: skip
                if not limited:
                    break
                ahead = supply + slope * length
                gap = _shortfall(after, appeal, imitator, everyone, ahead, drawdown)
                if (gap > 0.0) != short:
                    far, far_gap = length, gap
                    if far - near <= 2 * close:
                        break
                    near_gap /= 2 if trial else 1
                elif trial == 0:
                    break
                else:
                    near, near_gap = length, gap
                    far_gap /= 2
                if far - near <= 2 * close or trial >= MOST_SWITCH_TRIALS - 2:
                    length = far
                else:
                    guess = near + (far - near) * near_gap / (near_gap - far_gap)
                    length = min(max(guess, near + close), far - close)
            reached = end if length >= end - time else max(time + length, np.nextafter(time, end))
            while sample < len(times) and times[sample] <= reached:
                gone = (times[sample] - time) / length
                _record(state, slopes, scratch, length, gone, sample, coverage, waiting)
                sample += 1
            state, after, time = after, state, reached
    return coverage, waiting, switches[:switched]
