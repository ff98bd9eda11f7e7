"""Whole trajectories, for LANES parameter sets at a time."""

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.core.compile import kernel
from vaxdyn.uptake.kernel import indices as at
from vaxdyn.uptake.kernel.indices import FAST_MATH, LANES
from vaxdyn.uptake.kernel.step import (
    imitating_demand,
    mean_waiting,
    policy_benefit,
    positive_part,
    rationed,
)

# A block holds the parameters and then this state, each as a run of LANES values. With one array
# and constant offsets, the compiler can see that nothing overlaps, and vectorises.
WAITING_RATIONALISTS, WAITING_IMITATORS, COVERAGE, BENEFIT_AT_START, BENEFIT_AT_END = (
    (at.PARAMETER_COUNT + field) * LANES for field in range(5)
)
# What one pass of a step hands to the next. Short passes let the processor overlap the lanes.
KAPPA_TIME, SIGMA_PAYOFF, MEAN_WAITING, DEMAND, IMITATOR_PART = (
    BENEFIT_AT_END + field * LANES for field in range(1, 6)
)
BLOCK_SIZE = IMITATOR_PART + LANES


@kernel(fastmath=FAST_MATH, forceinline=True)
def _begin(block: Floats) -> None:
    """Fill the pools. Those vaccinated before the first row count as rationalists first."""
    for lane in range(LANES):
        rationalists = block[at.RATIONALISTS * LANES + lane]
        willing = max(1.0 - block[at.REFUSERS * LANES + lane], rationalists)
        start = block[at.START_COVERAGE * LANES + lane]
        block[WAITING_RATIONALISTS + lane] = max(rationalists - start, 0.0)
        block[WAITING_IMITATORS + lane] = max(willing - max(rationalists, start), 0.0)
        block[COVERAGE + lane] = start
        block[BENEFIT_AT_START + lane] = block[at.BENEFIT * LANES + lane]
        block[BENEFIT_AT_END + lane] = block[at.BENEFIT * LANES + lane]


@kernel(fastmath=FAST_MATH, forceinline=True)
def _follow_policy(block: Floats, weeks: float) -> None:
    for lane in range(LANES):
        block[BENEFIT_AT_START + lane] = block[BENEFIT_AT_END + lane]
        block[BENEFIT_AT_END + lane] = policy_benefit(
            block[at.BENEFIT * LANES + lane],
            block[at.POLICY_PEAK * LANES + lane],
            block[at.POLICY_RISE * LANES + lane],
            block[at.POLICY_FALL * LANES + lane],
            weeks,
        )


@kernel(fastmath=FAST_MATH, forceinline=True)
def _weigh_payoff(block: Floats, steps: Floats, step: int) -> None:
    length = steps[step, at.LENGTH]
    cases, deaths = steps[step, at.CASES], steps[step, at.DEATHS]
    decay_at_start, decay_at_end = steps[step, at.CONCERN_AT_START], steps[step, at.CONCERN_AT_END]
    mean_decay = steps[step, at.CONCERN_MEAN]
    for lane in range(LANES):
        concern = block[at.CONCERN * LANES + lane]
        risk = block[at.CASE_WEIGHT * LANES + lane] * cases
        risk += block[at.DEATH_WEIGHT * LANES + lane] * deaths
        first, last = block[BENEFIT_AT_START + lane] + risk, block[BENEFIT_AT_END + lane] + risk
        part, payoff = positive_part(
            first - concern * decay_at_start,
            0.5 * (first + last) - concern * mean_decay,
            last - concern * decay_at_end,
        )
        block[KAPPA_TIME + lane] = block[at.KAPPA * LANES + lane] * length * part
        block[SIGMA_PAYOFF + lane] = block[at.SIGMA * LANES + lane] * payoff
    for lane in range(LANES):
        block[MEAN_WAITING + lane] = mean_waiting(block[KAPPA_TIME + lane])


@kernel(fastmath=FAST_MATH, forceinline=True)
def _seek_doses(block: Floats) -> None:
    for lane in range(LANES):
        rationalists, imitators = (
            block[WAITING_RATIONALISTS + lane],
            block[WAITING_IMITATORS + lane],
        )
        coverage, sigma_payoff = block[COVERAGE + lane], block[SIGMA_PAYOFF + lane]
        seen = coverage + rationalists * (1.0 - block[MEAN_WAITING + lane])
        block[DEMAND + lane] = imitating_demand(
            imitators, seen, block[KAPPA_TIME + lane], sigma_payoff
        )
        seeking = imitators * coverage * sigma_payoff
        block[IMITATOR_PART + lane] = seeking / (rationalists + seeking + at.TINY)


@kernel(fastmath=FAST_MATH, forceinline=True)
def _give_doses(block: Floats, supply: float) -> None:
    for lane in range(LANES):
        rationalists, imitators = (
            block[WAITING_RATIONALISTS + lane],
            block[WAITING_IMITATORS + lane],
        )
        reached = block[KAPPA_TIME + lane] * block[MEAN_WAITING + lane]
        to_rationalists, to_imitators = rationed(
            rationalists * reached,
            block[DEMAND + lane],
            max(supply - block[COVERAGE + lane], 0.0) * reached,
            block[IMITATOR_PART + lane],
        )
        block[WAITING_RATIONALISTS + lane] = max(rationalists - to_rationalists, 0.0)
        block[WAITING_IMITATORS + lane] = max(imitators - to_imitators, 0.0)
        block[COVERAGE + lane] += to_rationalists + to_imitators


@kernel(fastmath=FAST_MATH, forceinline=True)
def _record(block: Floats, coverage: Floats, waiting: Floats, row: int) -> None:
    for lane in range(LANES):
        coverage[row, lane] = block[COVERAGE + lane]
    for lane in range(LANES):
        waiting[row, lane] = block[WAITING_RATIONALISTS + lane]


@kernel(fastmath=FAST_MATH)
def run_block(block: Floats, steps: Floats, coverage: Floats, waiting: Floats) -> None:
    """Fill ``coverage`` and the ``waiting`` rationalists, by row and lane."""
    _begin(block)
    _record(block, coverage, waiting, 0)
    row = 1
    for step in range(len(steps)):
        if steps[step, at.SINCE_POLICY] > 0.0:
            _follow_policy(block, steps[step, at.SINCE_POLICY])
        _weigh_payoff(block, steps, step)
        _seek_doses(block)
        _give_doses(block, steps[step, at.SUPPLY])
        if steps[step, at.ENDS_ROW]:
            _record(block, coverage, waiting, row)
            row += 1


@kernel
def trajectories(parameters: Floats, steps: Floats, rows: int) -> tuple[Floats, Floats]:
    """Coverage, and the rationalists still waiting, by parameter set and row."""
    sets = len(parameters)
    coverage, waiting = np.empty((sets, rows)), np.empty((sets, rows))
    block = np.empty(BLOCK_SIZE)
    lane_coverage, lane_waiting = np.empty((rows, LANES)), np.empty((rows, LANES))
    for first in range(0, sets, LANES):
        for lane in range(LANES):
            for index in range(at.PARAMETER_COUNT):
                block[index * LANES + lane] = parameters[min(first + lane, sets - 1), index]
        run_block(block, steps, lane_coverage, lane_waiting)
        for lane in range(min(LANES, sets - first)):
            for row in range(rows):
                coverage[first + lane, row] = lane_coverage[row, lane]
                waiting[first + lane, row] = lane_waiting[row, lane]
    return coverage, waiting
