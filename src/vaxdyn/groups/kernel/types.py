"""What the kernels are given.

Parameters travel as duals: arrays whose last axis holds a value and then its derivative in each
direction that the caller cares about. One pass therefore gives a curve and its exact Jacobian.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

VALUE = 0
"""The place of the value in a dual."""

LEVELS, ROOT_INCREMENTS = 0, 1
"""What a fit compares: coverage itself, or the square roots of new doses."""


class Schedule(NamedTuple):
    """All that is fixed about a campaign. Between two edges, supply is linear in time."""

    edges: Floats
    interval: Ints
    """Which payoffs hold after each edge."""
    supply: Floats
    """Just after each edge. Infinite where it is never short."""
    supply_slope: Floats
    drawdown: float
    """1 if supply is cumulative, so that doses given come out of it; else 0."""
    times: Floats
    """Where the curve is wanted."""
    imitator: Flags
    initial_coverage: float
    """Coverage at time 0."""
    step_size: float
    """The longest step, as a fraction of the fastest time scale. Error goes as its 4th power."""


class Problem(NamedTuple):
    """A least-squares fit of free parameters from 0 to ``upper``.

    ``constant + linear @ free`` lists kappa, a weight for each group, and then each interval's
    effective payoffs. The weights are scaled to shares that sum to ``total_share``.
    """

    schedule: Schedule
    constant: Floats
    linear: Floats
    upper: Floats
    total_share: float
    loss: int
    observed: Floats
    weights: Floats
    people: float
    """Turns increments of coverage into doses."""
