"""Forecasts made again at past dates, each from the rows known by then."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from vaxdyn.core import progress
from vaxdyn.core.arrays import Floats, Ints
from vaxdyn.core.errors import InputError
from vaxdyn.data.campaign import Campaign, Series
from vaxdyn.data.cleaning.records import Records
from vaxdyn.uptake.campaigns import for_each_region
from vaxdyn.uptake.forecast.baselines import BASELINES
from vaxdyn.uptake.forecast.ensemble import fit_ensemble
from vaxdyn.uptake.forecast.method import Method
from vaxdyn.uptake.forecast.prediction import LEVELS, WIDEST_SPREAD, Prediction, predict
from vaxdyn.uptake.forecast.recent import WEEK
from vaxdyn.uptake.forecast.scoring import MODEL, scored


@dataclass(frozen=True, kw_only=True, eq=False)
class Replay:
    records: Records
    whole: Campaign
    """It supplies the outcomes, and nothing else."""
    regions: Collection[str] | None
    horizons: Ints
    method: Method
    seed: int
    workers: int | None

    def run(self, cuts: Sequence[np.datetime64]) -> tuple[pd.DataFrame, dict[str, str]]:
        """The scored forecasts, and why each region that was ever left out was so at first."""
        outcomes = {series.region: series for series in self.whole.regions}
        parts: list[dict[str, np.ndarray]] = []
        failures: dict[str, str] = {}
        with progress.task("Refitting at each origin", len(cuts)) as advance:
            for cut in cuts:
                predictions, left_out = self._predictions(cut)
                failures = {name: f"by {cut}, {why}" for name, why in left_out.items()} | failures
                for prediction in predictions:
                    if later := outcomes.get(prediction.series.region):
                        parts += self._scored(prediction, later)
                advance(1)
        if not parts:
            return pd.DataFrame(), failures
        table = pd.DataFrame({name: np.concatenate([p[name] for p in parts]) for name in parts[0]})
        # With rows far apart, several cuts can fall after the same row.
        table = table.drop_duplicates(["region", "origin", "horizon", "method"])
        table = table.astype({"region": str, "method": str})
        return table.sort_values("region", kind="stable", ignore_index=True), failures

    def _predictions(self, cut: np.datetime64) -> tuple[list[Prediction], dict[str, str]]:
        work = partial(fit_ensemble, method=self.method, seed=self.seed)
        try:
            known = self.records.campaign(until=cut)
            if self.regions is not None:
                known = replace(
                    known,
                    regions=tuple(s for s in known.regions if s.region in self.regions),
                    unusable={
                        name: known.unusable.get(name, "it has no rows.")
                        for name in sorted({*self.regions} - {s.region for s in known.regions})
                    },
                )
            ensembles, failures = for_each_region(work, known, workers=self.workers, label="")
        except InputError as error:
            why = f"nothing could be forecast ({str(error).removeprefix(f'{self.whole.name}: ')})"
            return [], dict.fromkeys((series.region for series in self.whole.regions), why)
        # The row nearest to a horizon can be up to twice as far ahead.
        return predict(ensembles, weeks=2 * int(self.horizons.max()), method=self.method), failures

    def _scored(self, prediction: Prediction, later: Series) -> list[dict[str, np.ndarray]]:
        origin = prediction.series.dates[-1]
        ahead = (later.dates - origin) / WEEK
        misses = np.abs(ahead - self.horizons[:, None])
        tolerance = np.minimum(prediction.pace.row_weeks / 2, self.horizons / 2)
        near = misses.min(axis=1) <= tolerance
        rows = misses.argmin(axis=1)[near]
        if not len(rows):
            return []
        return [
            {
                "region": np.full(len(rows), later.region, object),
                "origin": np.full(len(rows), origin),
                "horizon": self.horizons[near],
                "date": later.dates[rows],
                "method": np.full(len(rows), name, object),
                **scored(quantiles, later.coverage[rows]),
            }
            for name, quantiles in _all_methods(prediction, ahead[rows], self.method).items()
        ]


def _all_methods(prediction: Prediction, weeks: Floats, method: Method) -> dict[str, Floats]:
    """Quantiles by level and week. The baselines borrow the forecast's estimate of the noise."""
    series, grid = prediction.series, np.arange(len(prediction.reach))
    now = series.coverage[-1]
    own = np.array([np.interp(weeks, grid, path) for path in prediction.quantiles(LEVELS)])
    noise = method.noise_scale * np.interp(weeks, grid[1:], prediction.pace.spread(len(grid) - 1))
    factors = np.exp(np.minimum(noise, WIDEST_SPREAD) * ndtri(LEVELS[:, None]))
    return {MODEL: own} | {
        name: now + np.clip(rule(series, weeks) * factors, 0, max(1 - now, 0))
        for name, rule in BASELINES.items()
    }
