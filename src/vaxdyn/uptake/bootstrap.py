"""Draws of the parameters for every region, by any of the interval methods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.core.parallel import parallel_map
from vaxdyn.core.streams import stream
from vaxdyn.uptake.calibrated import calibrated_draws
from vaxdyn.uptake.kernel import layout as at
from vaxdyn.uptake.parameters import settled
from vaxdyn.uptake.refit import refit
from vaxdyn.uptake.region import RegionFit
from vaxdyn.uptake.resampling import with_poisson_counts, with_resampled_innovations

Sampler = Callable[[RegionFit, int, np.random.Generator], Floats]

BATCH = 250
"""Refits that share a random stream and a thread."""
LEVEL = 0.95


def _refitting(resample: Sampler) -> Sampler:
    return lambda fit, count, random: refit(fit, resample(fit, count, random), random)[0]


INTERVAL_METHODS: dict[str, Sampler] = {
    "calibrated": calibrated_draws,
    "poisson": _refitting(with_poisson_counts),
    "residual": _refitting(with_resampled_innovations),
}


@dataclass(frozen=True)
class _Batch:
    fit: RegionFit
    method: str
    seed: int
    first: int
    count: int


def bootstrap(
    fits: Sequence[RegionFit], count: int, *, method: str, seed: int, workers: int | None
) -> list[Floats]:
    """For each region, ``count`` sets of parameters."""
    firsts = range(0, count, BATCH)
    batches = [
        _Batch(fit, method, seed, first, min(BATCH, count - first))
        for fit in fits
        for first in firsts
    ]
    done = iter(parallel_map(_draw, batches, workers=workers, label="Refitting for intervals"))
    nothing = np.empty((0, at.PARAMETER_COUNT))
    return [np.vstack([nothing, *(next(done) for _ in firsts)]) for _ in fits]


def _draw(batch: _Batch) -> Floats:
    random = stream(batch.seed, "refits", batch.fit.series.region, batch.first)
    return settled(INTERVAL_METHODS[batch.method](batch.fit, batch.count, random))


def interval(draws: Floats) -> Floats:
    """The percentiles that hold 95% of the draws, along the first axis. NaN without draws."""
    if not len(draws):
        return np.full((2, *draws.shape[1:]), np.nan)
    # This rule picks actual draws, so it copes with a draw of infinity, which means "never".
    low = np.quantile(draws, (1 - LEVEL) / 2, axis=0, method="lower")
    return np.stack([low, np.quantile(draws, (1 + LEVEL) / 2, axis=0, method="higher")])
