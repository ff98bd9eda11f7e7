"""One age group's doses without chance, illness or ageing, in shares of its people."""

import numpy as np
from numpy.typing import NDArray

from vaxdyn.core.compile import kernel

Floats = NDArray[np.float64]


@kernel
def take_dose(
    falling_due: Floats, first_day: int, chance: float, half_life: float, taken: Floats
) -> None:
    """Fill ``taken`` by day, from those who want the dose and fall due on each day."""
    waiting, decay = 0.0, 0.5 ** (1 / half_life)
    chance *= decay ** max(-first_day, 0)
    for day in range(len(taken)):
        waiting += falling_due[day]
        taken[day] = 0.0
        if day >= first_day:
            taken[day] = waiting * chance
            waiting -= taken[day]
            chance *= decay
