"""What each lever would add to coverage in the weeks after the last row, in the fitted model.

The levers have the names of ``plan``'s campaigns. Their strengths are assumptions: the data say
nothing of how far a real campaign moves any of them.
"""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.core.errors import InputError, check_choice
from vaxdyn.uptake.fit.by_type import shares
from vaxdyn.uptake.fit.region import RegionFit
from vaxdyn.uptake.kernel import indices as at
from vaxdyn.uptake.kernel.trajectory import trajectories
from vaxdyn.uptake.model.problem import Steps
from vaxdyn.uptake.model.timeline import NEVER_SHORT, Timeline, weekly_rise

MOST_STRENGTH = {"persuasion": 1.0, "benefit": 5.0, "access": 5.0, "supply": 5.0}
LEVERS = PERSUASION, BENEFIT, ACCESS, SUPPLY = tuple(MOST_STRENGTH)
USUAL_STRENGTH = 0.2
WEEKS = 8


def checked_strengths(given: Mapping[str, float] | None) -> dict[str, float]:
    """A strength for every lever, in the order of ``LEVERS``."""
    if not isinstance(given, Mapping | None):
        raise InputError("strengths must map levers to shares, as strengths={'access': 0.5}.")
    strengths = dict.fromkeys(LEVERS, USUAL_STRENGTH)
    for lever, strength in (given or {}).items():
        most = MOST_STRENGTH[check_choice("lever", lever, LEVERS)]
        if isinstance(strength, bool) or not (isinstance(strength, Real) and 0 <= strength <= most):
            raise InputError(
                f"The strength of {lever} must be from 0 to {most:g}, such as 0.2 for 20%, not "
                f"{strength!r}."
            )
        strengths[lever] = float(strength)
    return strengths


def lever_gains(
    fit: RegionFit, points: Floats, unvaccinated: Floats, strengths: Mapping[str, float]
) -> Floats:
    """By point: the rise in coverage with no lever, and then what each of ``LEVERS`` adds to it.

    The runs start from the recorded coverage and the ``unvaccinated`` people of each type, since
    the fit itself may end with more people waiting than there are.
    """
    series = fit.series
    now = min(series.coverage[-1], 1.0)
    waiting_rationalists, _, refusers = unvaccinated.T / series.eligible
    start = points.copy()
    # The kernel takes all who are vaccinated at its start for rationalists.
    start[:, at.START_COVERAGE], start[:, at.REFUSERS] = now, refusers
    start[:, at.RATIONALISTS] = now + waiting_rationalists

    persuaded, keener, quicker = start.copy(), start.copy(), start.copy()
    turned, willing = strengths[PERSUASION] * refusers, shares(points)[:, :2]
    persuaded[:, at.REFUSERS] -= turned
    persuaded[:, at.RATIONALISTS] += turned * willing[:, 0] / (willing.sum(axis=1) + at.TINY)
    # The payoff acts through its sign, which a factor keeps, and through its product with sigma.
    keener[:, at.SIGMA] *= 1 + strengths[BENEFIT]
    quicker[:, at.KAPPA] *= 1 + strengths[ACCESS]

    ends = _final_coverage(fit, np.vstack([start, persuaded, keener, quicker]), 0).reshape(4, -1)
    ends = np.vstack([ends, _final_coverage(fit, start, strengths[SUPPLY])])
    return np.maximum(np.vstack([ends[0] - now, ends[1:] - ends[0]]), 0).T


def _final_coverage(fit: RegionFit, starts: Floats, extra_supply: float) -> Floats:
    """The recent deliveries go on, with ``extra_supply`` times the campaign's mean added."""
    series = fit.series
    supply = np.full(WEEKS, NEVER_SHORT)
    if series.supply is not None:
        delivered = series.supply / series.eligible
        # A part of the recent deliveries would be nothing just where they have run dry.
        extra = extra_supply * delivered[-1] / (series.weeks[-1] + 1)
        weekly = weekly_rise(series, delivered) + extra
        supply = max(delivered[-1], series.coverage[-1]) + weekly * np.arange(WEEKS)
    timeline = replace(Timeline.ahead(series, supply), policy_week=fit.problem.timeline.policy_week)
    steps = timeline.steps(Steps.POLISH)
    # A first step of no length brings a policy's benefit up to date.
    steps = np.vstack([steps[0], steps])
    steps[0, at.LENGTH] = 0
    return trajectories(starts, steps, WEEKS + 1)[0][:, -1]
