"""Equations 2.1 and 2.2 by classical Runge-Kutta steps that stop at every kink.

The state is each group's unvaccinated share. Payoffs here are effective ones: an imitator's own,
1 for a rationalist, and 0 while the true payoff is not positive.
"""

import numpy as np

from vaxdyn.core.compile import kernel
from vaxdyn.groups.kernel.types import VALUE, Flags, Floats, Schedule

STAGES = 4
MOST_SERVED = 2.0
"""A trial step may carry rationing a little past its end, which keeps the equations smooth."""
SLOPED_STEPS = 10.0
MOST_SWITCH_TRIALS, SWITCH_PRECISION = 60, 1e-3
EVERYONE, COVERAGE, SERVED = range(3)
"""Rows of the scratch duals."""


@kernel(inline="always")
def _set_rates(
    state: Floats,
    kappa: Floats,
    payoff: Floats,
    imitator: Flags,
    supply: float,
    drawdown: float,
    scratch: Floats,
    rates: Floats,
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
        own_payoff, unvaccinated = payoff[group, VALUE], state[group, VALUE]
        if imitator[group]:
            for part in range(1, width):
                rates[stage, group, part] = (
                    payoff[group, part] * unvaccinated + own_payoff * state[group, part]
                ) * coverage + own_payoff * unvaccinated * scratch[COVERAGE, part]
            rates[stage, group, VALUE] = own_payoff * unvaccinated * coverage
        else:
            for part in range(width):
                rates[stage, group, part] = own_payoff * state[group, part]
    served = 1.0
    if supply < np.inf:
        served = _ration(rates, stage, supply, drawdown, scratch)
    rate = kappa[VALUE] * served
    for group in range(groups):
        seekers = rates[stage, group, VALUE]
        for part in range(1, width):
            rates[stage, group, part] = rate * rates[stage, group, part] + seekers * (
                kappa[part] * served + kappa[VALUE] * scratch[SERVED, part]
            )
        rates[stage, group, VALUE] = rate * seekers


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
    payoff: Floats,
    imitator: Flags,
    supply: float,
    supply_slope: float,
    drawdown: float,
    length: float,
    scratch: Floats,
    rates: Floats,
    after: Floats,
) -> None:
    groups, width = state.shape
    for stage in range(STAGES):
        lead = 0.0 if stage == 0 else length if stage == STAGES - 1 else length / 2
        before = max(stage - 1, 0)
        for group in range(groups):
            for part in range(width):
                after[group, part] = state[group, part] - lead * rates[before, group, part]
        now = supply + lead * supply_slope
        _set_rates(after, kappa, payoff, imitator, now, drawdown, scratch, rates, stage)
    for group in range(groups):
        for part in range(width):
            middle = rates[1, group, part] + rates[2, group, part]
            ends = rates[0, group, part] + rates[3, group, part]
            after[group, part] = state[group, part] - length / 6 * (ends + 2 * middle)


@kernel
def _shortfall(
    state: Floats, payoff: Floats, imitator: Flags, everyone: float, supply: float, drawdown: float
) -> float:
    """Demand less the supply at hand."""
    coverage, demand = everyone, 0.0
    for group in range(len(state)):
        coverage -= state[group, VALUE]
    for group in range(len(state)):
        seekers = payoff[group, VALUE] * state[group, VALUE]
        demand += seekers * coverage if imitator[group] else seekers
    return demand - max(supply - drawdown * coverage, 0.0)


@kernel(inline="always")
def _record(
    state: Floats,
    rates: Floats,
    scratch: Floats,
    length: float,
    fraction: float,
    sample: int,
    coverage: Floats,
    unvaccinated: Floats,
) -> None:
    """Interpolate at the fraction ``gone`` of a step, by the method's own dense output."""
    first = length * fraction * (1 - fraction * (3 / 2 - 2 / 3 * fraction))
    middle = length * fraction**2 * (1 - 2 / 3 * fraction)
    last = length * fraction**2 * (2 / 3 * fraction - 1 / 2)
    groups, width = state.shape
    for part in range(width):
        total = scratch[EVERYONE, part]
        for group in range(groups):
            left = (
                state[group, part]
                - first * rates[0, group, part]
                - middle * (rates[1, group, part] + rates[2, group, part])
                - last * rates[3, group, part]
            )
            total -= left
            if part == VALUE:
                unvaccinated[sample, group] = left
        coverage[sample, part] = total


@kernel(inline="always")
def _longest_step(schedule: Schedule, edge: int, kappa: float, payoff: Floats) -> float:
    largest = 0.0
    for group in range(len(payoff)):
        largest = max(largest, payoff[group, VALUE])
    longest = schedule.step_size / (kappa * max(largest, schedule.drawdown))
    if schedule.supply_slope[edge] != 0.0:
        span = schedule.edges[edge + 1] - schedule.edges[edge]
        longest = min(longest, SLOPED_STEPS * schedule.step_size * span)
    return longest


@kernel
def integrate(
    schedule: Schedule, kappa: Floats, shares: Floats, payoffs: Floats
) -> tuple[Floats, Floats, Floats]:
    """Coverage as duals, each group's unvaccinated share, and when shortages begin and end."""
    groups, width = shares.shape
    times, imitator, drawdown = schedule.times, schedule.imitator, schedule.drawdown
    coverage, unvaccinated = np.empty((len(times), width)), np.empty((len(times), groups))
    state, after = shares.copy(), np.empty((groups, width))
    rates, scratch = np.zeros((STAGES, groups, width)), np.zeros((SERVED + 1, width))
    scratch[EVERYONE, VALUE] = schedule.initial_coverage
    for part in range(width):
        total = 0.0
        for group in range(groups):
            total += shares[group, part]
        scratch[EVERYONE, part] += total
    everyone = scratch[EVERYONE, VALUE]
    switches = np.empty(STAGES * len(schedule.edges))
    switched = sample = 0
    for edge in range(len(schedule.edges) - 1):
        payoff, slope = payoffs[schedule.interval[edge]], schedule.supply_slope[edge]
        time, end = schedule.edges[edge], schedule.edges[edge + 1]
        longest = _longest_step(schedule, edge, kappa[VALUE], payoff)
        limited = schedule.supply[edge] < np.inf
        while time < end:
            supply = schedule.supply[edge] + slope * (time - schedule.edges[edge])
            near_gap = -1.0
            if limited:
                near_gap = _shortfall(state, payoff, imitator, everyone, supply, drawdown)
            short = near_gap > 0.0
            if short != (switched % 2 == 1) and switched < len(switches):
                switches[switched] = time
                switched += 1
            # A step in which shortage begins or ends is cut back by false position, until it
            # lands just past that moment.
            ration = supply if short else np.inf
            length = far = min(longest, end - time)
            near, far_gap, close = 0.0, 0.0, SWITCH_PRECISION * schedule.step_size**2 * length
            for trial in range(MOST_SWITCH_TRIALS):
                _step(
                    state, kappa, payoff, imitator, ration, slope, drawdown, length, scratch,
                    rates, after,
                )  # fmt: skip
                if not limited:
                    break
                ahead = supply + slope * length
                gap = _shortfall(after, payoff, imitator, everyone, ahead, drawdown)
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
                fraction = (times[sample] - time) / length
                _record(state, rates, scratch, length, fraction, sample, coverage, unvaccinated)
                sample += 1
            state, after, time = after, state, reached
    return coverage, unvaccinated, switches[:switched]
