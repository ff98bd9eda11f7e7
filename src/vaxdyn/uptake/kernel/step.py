"""One time step of the model for one parameter set, free of branches so that it vectorises.

With kappa up to 10 a week the equations are stiff, and a Runge-Kutta step would overshoot. But
rationalists who seek a dose, and doses in short supply, each run down exponentially. The step
takes those parts in closed form. It is of second order, and at any length it stays within the
pools and the supply.
"""

from vaxdyn.core.compile import kernel
from vaxdyn.uptake.kernel.layout import FAST_MATH, TINY


@kernel(fastmath=FAST_MATH, forceinline=True)
def _growth_ratio(x: float) -> float:
    """(exp(x) - 1) / x, by its series: a call to exp would not vectorise."""
    return 1.0 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120))))


@kernel(fastmath=FAST_MATH, forceinline=True)
def positive_part(at_start: float, mean: float, at_end: float) -> tuple[float, float]:
    """The part of a step in which the payoff is positive, and its mean over that part."""
    high, low = max(at_start, at_end), min(at_start, at_end)
    part = min(max(high, 0.0) / (high - low + TINY), 1.0)
    # The second term is the curvature, which fades with the part so that nothing jumps.
    level = 0.5 * (high + max(low, 0.0)) + part * (mean - 0.5 * (high + low))
    return part, max(level, 0.0)


@kernel(fastmath=FAST_MATH, forceinline=True)
def doses_given(
    rationalists: float, imitators: float, coverage: float, supply: float, pace: float, pull: float
) -> tuple[float, float]:
    """The doses that go to the waiting ``rationalists`` and ``imitators`` in one step.

    ``pace`` is kappa times the time for which the payoff is positive, and ``pull`` is sigma
    times the payoff.
    """
    ratio = _growth_ratio(pace)
    mean_waiting = ratio / (1.0 + pace * ratio)
    reached = pace * mean_waiting

    # What each type would take if doses were plentiful.
    rational_demand = rationalists * reached
    seen = coverage + rationalists * (1.0 - mean_waiting)
    seen += imitators * min(0.5 * pace * pull * seen, 1.0)
    hazard = pace * pull * seen
    odds = hazard * _growth_ratio(hazard)
    imitating_demand = imitators * odds / (1.0 + odds)
    demand = rational_demand + imitating_demand

    # A shortage slows both types alike, so it stops them earlier on the same path. Along that
    # path the imitators' doses are a parabola, fixed by its first slope and its end.
    given = min(demand, max(supply - coverage, 0.0) * reached)
    served = given / (demand + TINY)
    seeking = imitators * coverage * pull
    first_slope = seeking / (rationalists + seeking + TINY)
    to_imitators = given * first_slope * (1.0 - served) + imitating_demand * served * served
    to_imitators = max(min(to_imitators, imitating_demand, given), given - rational_demand)
    return min(given - to_imitators, rationalists), min(to_imitators, imitators)


@kernel(fastmath=FAST_MATH, forceinline=True)
def policy_benefit(benefit: float, peak: float, rise: float, fall: float, weeks: float) -> float:
    """The benefit ``weeks`` after a policy was announced: up to a peak, then down to zero."""
    weeks = max(weeks, 0.0)
    peak_week = (peak - 1.0) * benefit / (rise + TINY)
    return max(benefit + rise * min(weeks, peak_week) - fall * max(weeks - peak_week, 0.0), 0.0)
