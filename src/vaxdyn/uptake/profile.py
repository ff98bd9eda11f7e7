"""The best fit at each share of rationalists, which shows how firmly the data fix that share."""

from dataclasses import dataclass

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.uptake.kernel import layout as at
from vaxdyn.uptake.problem import Effort, Problem, Steps
from vaxdyn.uptake.search import EXPLORE, spread_starts

# Close to the estimate, where the profile is read most finely.
NEAR_OFFSETS = np.array([-0.03, -0.015, 0.0, 0.015, 0.03])
EVEN_SHARES = at.LANES - len(NEAR_OFFSETS)
SETTLE = Effort(Steps.SEARCH, tolerance=1e-3, most_rounds=15)


@dataclass(frozen=True, eq=False)
class Profile:
    points: Floats
    """In order of share."""
    losses: Floats

    @property
    def shares(self) -> Floats:
        return self.points[:, at.RATIONALISTS]

    def farthest_shares(self, rises: Floats) -> tuple[Floats, Floats]:
        """The least and greatest share whose loss is within each relative rise of the best."""
        best = self.losses.argmin()
        # Near a minimum the root of the rise is straight, so it interpolates well.
        roots = np.sqrt((self.losses - self.losses[best]) / (self.losses[best] + at.TINY))
        sides = [slice(best, None, -1), slice(best, None)]
        low, high = (
            np.interp(
                np.sqrt(rises), np.minimum.accumulate(roots[side][::-1])[::-1], self.shares[side]
            )
            for side in sides
        )
        return low, high


def with_shares(points: Floats, shares: Floats) -> Floats:
    """A copy of ``points``, or copies of one point, with these shares of rationalists."""
    changed = np.broadcast_to(points, (len(shares), at.PARAMETER_COUNT)).copy()
    changed[:, at.RATIONALISTS] = shares
    return changed


def profile(problem: Problem, best: Floats, random: np.random.Generator) -> Profile:
    low, high = problem.box.low[at.RATIONALISTS], problem.box.high[at.RATIONALISTS]
    near = np.clip(best[at.RATIONALISTS] + NEAR_OFFSETS, low, high)
    shares = np.union1d(np.linspace(low, high, EVEN_SHARES), near)

    def best_of(starts: list[Floats], effort: Effort) -> Floats:
        held = [with_shares(start, shares) for start in starts]
        return problem.best_descent(held, effort, hold=at.RATIONALISTS)[0]

    points = best_of([best, spread_starts(problem, len(shares), random)], EXPLORE)
    # A share that fell into a poor minimum is rescued from its neighbours' fits.
    points = best_of([points, np.roll(points, 1, axis=0), np.roll(points, -1, axis=0)], SETTLE)
    points[shares == best[at.RATIONALISTS]] = best
    return Profile(points, problem.losses(points, Steps.POLISH))
