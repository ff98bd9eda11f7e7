"""The age pyramid as whole people."""

import numpy as np

from vaxdyn.core.arrays import Ints
from vaxdyn.epidemic.scenario.ages import by_year, years_of
from vaxdyn.epidemic.scenario.settings import People


def people_by_age(people: People) -> Ints:
    """The number at each year of age. It is the same in every replicate."""
    shares = by_year({band: p / len(years_of(band)) for band, p in people.age_percent.items()})
    up_to_age = np.rint(np.cumsum(shares) / shares.sum() * people.agents).astype(np.int64)
    return np.diff(up_to_age, prepend=0)
