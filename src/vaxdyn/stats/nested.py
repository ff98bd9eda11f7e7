"""Intervals for effects whose replicates may stand for different draws of a fit's parameters.

More runs make the mean over all draws as precise as one likes, and yet say no more about which
draw is the truth. So the spread between draws stays in the interval. Two replicates share each
draw, which lets that spread be told from the noise of a single run.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.stats import paired
from vaxdyn.stats.intervals import margin_of_mean
from vaxdyn.stats.paired import Effect

REPLICATES_PER_DRAW = 2
_ROOTS = np.linspace(0.01, 3, 150)


@dataclass(frozen=True)
class Uncertainty:
    """Replicates are the first axis of every array."""

    has_draws: bool

    def independent(self, values: Floats) -> Floats:
        """The replicates, or the means of those that share a draw."""
        return _by_draw(values).mean(axis=1) if self.has_draws else values

    def effect(self, differences: Floats) -> Effect:
        means = self.independent(differences)
        effect = paired.paired_effect(means)
        if not self.has_draws or len(means) < 2:
            return effect
        within = _by_draw(differences).var(axis=1, ddof=1).mean(axis=0) / REPLICATES_PER_DRAW
        spread = means.var(axis=0, ddof=1)
        between = _variance_between(spread, within, len(means))
        return _with_margin(effect, margin_of_mean(spread + len(means) * between, len(means)))

    def ratio(self, numerators: Floats, divisors: Floats) -> Effect:
        """Of the two means. It is NaN wherever the divisor cannot be told from zero."""
        ratio = paired.paired_ratio(self.independent(numerators), self.independent(divisors))
        divisor = self.effect(divisors)
        scale = np.where(divisor.resolved, divisor.mean, np.nan)
        if self.has_draws:
            errors = self.effect(np.nan_to_num((numerators - ratio.mean * divisors) / scale))
            ratio = _with_margin(ratio, (errors.high - errors.low) / 2)
        mean, low, high = (
            np.where(divisor.resolved, part, np.nan) for part in (ratio.mean, ratio.low, ratio.high)
        )
        return Effect(mean, low, high, np.where(divisor.resolved, ratio.verdict, paired.UNBOUNDED))


def _variance_between(spread: Any, within: Any, draws: int) -> Any:
    """The posterior mean of the draws' own variance, under a flat prior on its root.

    The plain estimate, ``spread - within``, is often zero by chance. Its intervals then leave the
    fit out, and hold the truth as seldom as five times in six.
    """
    candidates = np.multiply.outer(_ROOTS**2, spread + within)
    totals = np.maximum(candidates + within, np.finfo(float).tiny)
    scores = -(draws - 1) / 2 * (np.log(totals) + spread / totals)
    return np.average(candidates, axis=0, weights=np.exp(scores - scores.max(axis=0)))


def _by_draw(values: Floats) -> Floats:
    return values.reshape(
        len(values) // REPLICATES_PER_DRAW, REPLICATES_PER_DRAW, *values.shape[1:]
    )


def _with_margin(effect: Effect, margin: Any) -> Effect:
    is_lost = effect.resolved & (margin >= np.abs(effect.mean))
    verdict = np.where(is_lost, paired.NOT_RESOLVED, effect.verdict)
    return Effect(effect.mean, effect.mean - margin, effect.mean + margin, verdict)
