"""What an analyst acts on: who is left, and when the imitators took over."""

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.uptake.fit.region import RegionFit
from vaxdyn.uptake.kernel import indices as at
from vaxdyn.uptake.model.parameters import imitator_share

TYPES = ("rationalists", "imitators", "refusers")


def shares(points: Floats) -> Floats:
    """The three types' shares of the eligible, by point."""
    return np.column_stack(
        [points[:, at.RATIONALISTS], imitator_share(points), points[:, at.REFUSERS]]
    )


def unvaccinated(fit: RegionFit, points: Floats, rationalists: Floats, imitators: Floats) -> Floats:
    """The people of each type with no dose at the latest report, by point.

    The total is the recorded one, since a fit to weekly doses can end some points off the recorded
    coverage. Refusers come out of it first, and the rest is split as the model splits it.
    """
    left = max(1 - fit.series.latest_coverage, 0)
    pools = shares(points)
    refusers = np.minimum(pools[:, 2], left)
    waiting_rationalists = np.maximum(pools[:, 0] - rationalists[:, -1], 0)
    waiting_imitators = np.maximum(pools[:, 1] - imitators[:, -1], 0)
    rational_part = waiting_rationalists / (waiting_rationalists + waiting_imitators + at.TINY)
    willing = left - refusers
    parts = [willing * rational_part, willing * (1 - rational_part), refusers]
    return np.column_stack(parts) * fit.series.eligible


def overtaking_row(rationalists: Floats, imitators: Floats) -> Floats:
    """The row from which imitators take more new doses than rationalists, by point.

    Infinite where that has not happened. Rows in which nobody gets a dose count for neither.
    """
    lead = np.diff(imitators) - np.diff(rationalists)
    rows = np.arange(1, lead.shape[1] + 1)
    negligible = 1e-12
    last_behind = np.max(np.where(lead < -negligible, rows, 0), axis=1, initial=0)
    ahead_for_good = (lead > negligible) & (rows > last_behind[:, None])
    return np.min(np.where(ahead_for_good, rows, np.inf), axis=1, initial=np.inf)
