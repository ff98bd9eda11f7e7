"""Regions err together: a storm, a pause or a change in who is eligible reaches them all.

Adding up independent draws would therefore make the interval of a total far too narrow. Here each
region's draws are reordered, so that draw k of all regions is one plausible whole.
"""

from collections.abc import Sequence

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.core.streams import stream
from vaxdyn.stats.intervals import percentile_interval
from vaxdyn.uptake.fit.region import RegionFit
from vaxdyn.uptake.kernel import indices as at


def shared_error(fits: Sequence[RegionFit]) -> float:
    """The mean correlation between two regions' errors in the same week, or 0 if negative."""
    if len(fits) < 2:
        return 0.0
    weeks = [fit.series.dates[1:].astype("datetime64[W]").astype(np.int64) for fit in fits]
    first = min(region[0] for region in weeks)
    total, own = np.zeros(max(region[-1] for region in weeks) - first + 1), 0.0
    for fit, region in zip(fits, weeks, strict=True):
        errors = np.bincount(region - first, fit.noise.innovations(), len(total))
        unit = errors / (np.linalg.norm(errors) + at.TINY)
        total += unit
        own += float(unit @ unit)
    return float(np.clip((total @ total - own) / (len(fits) * (len(fits) - 1)), 0, 1))


def coupled(
    fits: Sequence[RegionFit], draws: Sequence[Floats], correlation: float, seed: int
) -> list[Floats]:
    """The same draws, ordered so that the regions' shares have this rank correlation, roughly."""
    count = len(draws[0])
    shared = np.sqrt(correlation) * stream(seed, "shared error").standard_normal(count)
    ordered = []
    for fit, points in zip(fits, draws, strict=True):
        own = stream(seed, "own error", fit.series.region).standard_normal(count)
        ranks = (shared + np.sqrt(1 - correlation) * own).argsort().argsort()
        ordered.append(points[points[:, at.RATIONALISTS].argsort()][ranks])
    return ordered


def with_interval(values: Floats) -> tuple[Floats, Floats, Floats]:
    """The estimate, which comes first, and the interval of the draws after it.

    Where nearly every region's draws lean one way, their sums can all pass the estimate. The
    interval is then stretched to hold it.
    """
    low, high = percentile_interval(values[1:])
    return values[0], np.minimum(low, values[0]), np.maximum(high, values[0])
