"""One region's forecast: the model and the rule of pace, blended, with a spread.

Both are put as *reach*, -log(1 - u), where u is the part of the room below the ceiling that has
been filled since the last row. Reach can be scaled and spread freely, and coverage stays between
its last value and the ceiling.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from vaxdyn.core import progress
from vaxdyn.core.arrays import Floats
from vaxdyn.data.campaign import Series
from vaxdyn.uptake.forecast.ensemble import Ensemble
from vaxdyn.uptake.forecast.method import Method
from vaxdyn.uptake.forecast.pace import NOBODY, Pace, pooled, smoothed
from vaxdyn.uptake.forecast.projection import Future, Projection, deliveries_ahead, project
from vaxdyn.uptake.kernel import layout as at

LEVELS = np.round(np.concatenate([[0.01, 0.025], np.arange(1, 20) / 20, [0.975, 0.99]]), 3)
"""The 23 quantiles that forecast hubs ask for."""
TRICKLE = 0.05
"""Of the campaign's mean pace. The ratio of two paces below this tells nothing."""
WIDEST_SPREAD = 1.5
FULL = 1 - 1e-9


@dataclass(frozen=True, kw_only=True, eq=False)
class Prediction:
    """Arrays are by week, where week 0 is the last row."""

    ensemble: Ensemble
    pace: Pace
    future: Future
    members: Projection
    reach: Floats
    """The median."""
    spread: Floats
    """The standard deviation of its logarithm."""
    unchanged_reach: Floats
    """The median without the user's future."""

    @property
    def series(self) -> Series:
        return self.ensemble.series

    @property
    def stock(self) -> float:
        """The doses in hand at the last row, as a share of the eligible. Zero if unknown."""
        series = self.series
        if series.supply is None:
            return 0.0
        return max(series.supply[-1] - series.first_doses[-1], 0) / series.eligible

    @property
    def unchanged(self) -> Floats:
        """The median coverage without the user's future."""
        return replace(self, future=Future(), reach=self.unchanged_reach).quantiles([0.5])[0]

    def quantiles(self, levels: Sequence[float] | Floats) -> Floats:
        """Coverage, by level and week."""
        column, now = np.array(levels)[:, None], self.series.coverage[-1]
        reach = np.maximum.accumulate(self.reach * np.exp(self.spread * ndtri(column)), axis=1)
        coverage = now - max(self.ensemble.ceiling - now, 0) * np.expm1(-reach)
        # Deliveries that were only assumed may well be exceeded.
        limited = (column <= 0.5) | (self.future.delivered is not None)
        delivered = deliveries_ahead(self.series, self.future, len(self.reach) - 1)
        return np.where(limited, np.minimum(coverage, now + self.stock + delivered), coverage)

    def rationalists(self, levels: Sequence[float], weeks: int) -> Floats:
        """The rationalists within the median coverage, by quantile of the members and week."""
        members, median = self.members, self.quantiles([0.5])[0]
        part = members.rationalists[:, :1] / (members.coverage[:, :1] + NOBODY)
        start = np.minimum(part * median[0], self.ensemble.points[:, at.RATIONALISTS, None])
        parts = np.diff(members.rationalists) / (np.diff(members.coverage) + NOBODY)
        paths = np.cumsum(np.hstack([start, np.clip(parts, 0, 1) * np.diff(median)]), axis=1)
        paths, weights = paths[:, : weeks + 1], self.ensemble.weights
        return np.quantile(paths, levels, axis=0, weights=weights, method="inverted_cdf")


def predict(
    ensembles: Sequence[Ensemble],
    *,
    weeks: int,
    method: Method,
    futures: Mapping[str, Future] | None = None,
) -> list[Prediction]:
    paces = pooled([smoothed(each.series, each.willing, method) for each in ensembles], method)
    predictions = []
    with progress.task("Forecasting", len(ensembles)) as advance:
        for ensemble, pace in zip(ensembles, paces, strict=True):
            future = (futures or {}).get(ensemble.series.region)
            predictions.append(_predict(ensemble, pace, future, weeks, method))
            advance(1)
    return predictions


def _predict(
    ensemble: Ensemble, pace: Pace, future: Future | None, weeks: int, method: Method
) -> Prediction:
    members = project(ensemble, Future(), weeks)
    scale = _anchor(ensemble, pace)
    model = scale * _model_reach(ensemble, members)
    # While doses are short the pace follows deliveries, and has no usual level to return to.
    paces = pace.ahead(weeks, method.fading * (1 - ensemble.shortage), method.damping)
    among_willing, part = np.append(0, np.cumsum(paces)), _willing_part(ensemble)
    rule = _reach(-part * np.expm1(-among_willing), room=1)
    reach = unchanged = method.model_weight * model + (1 - method.model_weight) * rule

    noise = method.noise_scale * np.append(0, pace.spread(weeks))
    disagreement = 2 * (model - rule) / (model + rule + NOBODY)
    # Unknown refusers may be fewer than was fitted. Known ones make this zero.
    more_willing = np.log((part * among_willing + NOBODY) / (rule + NOBODY))
    spread = np.sqrt(noise**2 + disagreement**2 + more_willing**2)
    if future is not None:
        members = project(ensemble, future, weeks)
        reach = _moved(reach, model, scale * _model_reach(ensemble, members))
    return Prediction(
        ensemble=ensemble,
        pace=pace,
        future=future or Future(),
        members=members,
        reach=reach,
        spread=np.minimum(spread, WIDEST_SPREAD),
        unchanged_reach=unchanged,
    )


def _reach(gain: Floats, room: float) -> Floats:
    return -np.log1p(-np.clip(gain / max(room, NOBODY), 0, FULL))


def _mean(ensemble: Ensemble, values: Floats) -> Floats:
    return np.average(values, axis=0, weights=ensemble.weights)


def _model_reach(ensemble: Ensemble, members: Projection) -> Floats:
    coverage = _mean(ensemble, members.coverage)
    return _reach(coverage - coverage[0], ensemble.ceiling - coverage[0])


def _willing_part(ensemble: Ensemble) -> float:
    """The willing, as a part of those left who are not known to refuse."""
    now = ensemble.series.coverage[-1]
    return max(ensemble.willing - now, NOBODY) / max(ensemble.ceiling - now, NOBODY)


def _anchor(ensemble: Ensemble, pace: Pace) -> float:
    """The recorded reach over the model's, in the last row. That error is taken to last."""
    series = ensemble.series
    length = series.weeks[-1] - series.weeks[-2]
    before, after = _mean(ensemble, ensemble.previous_coverage), _mean(ensemble, ensemble.coverage)
    fitted = _reach(after - before, ensemble.ceiling - float(before))
    among_willing = min(np.exp(pace.level) * length, -np.log(NOBODY))
    recorded = np.log1p(_willing_part(ensemble) * np.expm1(among_willing))
    trickle = TRICKLE * length * (series.coverage[-1] - series.coverage[0]) / series.weeks[-1]
    return float((recorded + trickle) / (fitted + trickle))


def _moved(reach: Floats, usual: Floats, changed: Floats) -> Floats:
    """``reach``, moved as far as the user's future moves the model from ``usual`` to ``changed``.

    The rule knows nothing of that future, so the model's answer counts in full. A loss is taken in
    proportion and a gain as it is, which holds even where the model had come to a halt.
    """
    kept = np.minimum((changed + at.TINY) / (usual + at.TINY), 1)
    return np.maximum.accumulate(reach * kept + np.maximum(changed - usual, 0))


def named_quantiles(quantiles: Floats) -> dict[str, Floats]:
    """The median and the ends of the 90% and 50% intervals, from quantiles at ``LEVELS``."""
    levels = {"coverage": 0.5, "low": 0.05, "high": 0.95, "low_50": 0.25, "high_50": 0.75}
    return {name: quantiles[np.searchsorted(LEVELS, level)] for name, level in levels.items()}
