"""Campaign tables made from a groups model by the SciPy twin."""

import numpy as np
import pandas as pd

from tests.groups import twin

ELIGIBLE = 5_000_000
FIRST_DAY = pd.Timestamp("2021-01-03")

ONE_GROUP = twin.model(
    ("r", 0.4, [1, 1]),
    ("i", 0.45, [0.12, 0.4]),
    ("r", 0.15, [-1, -1]),
    kappa=0.35,
    breaks=[0, 22, 45],
)
TWO_GROUPS = twin.model(
    ("r", 0.15, [1, 1]), ("i", 0.3, [0.9, 0.9]), ("i", 0.4, [0.05, 0.2]), ("r", 0.15, [-1, -1]),
    kappa=0.8, breaks=[0, 22, 45],
)  # fmt: skip


def weekly_doses(settings):
    return ELIGIBLE * np.diff(twin.coverage(settings, np.arange(settings["breaks"][-1] + 1)))


def campaign(doses, seed=0, spread=0.0, correlation=0.0, region="here"):
    """Poisson counts, around means that wander by ``spread`` on the log scale."""
    random = np.random.default_rng(seed)
    wander = random.normal(0, spread, len(doses))
    for week in range(1, len(wander)):
        wander[week] = correlation * wander[week - 1] + np.sqrt(1 - correlation**2) * wander[week]
    counts = random.poisson(doses * np.exp(wander - spread**2 / 2))
    return pd.DataFrame(
        {
            "region": region,
            "date": pd.date_range(FIRST_DAY, periods=len(doses) + 1, freq="7D"),
            "first_doses": np.append(0, counts.cumsum()),
            "eligible": ELIGIBLE,
        }
    )
