"""An epidemic without chance or structure, in shares of the people."""

import math

import numpy as np
from numpy.typing import NDArray

from vaxdyn.core.compile import kernel

Floats = NDArray[np.float64]

FEWEST_SUSCEPTIBLE = 1e-3


@kernel
def spread(
    strength: Floats,
    imported: float,
    exit_rates: tuple[float, float, float],
    given_until: int,
    infections: Floats,
    susceptible: Floats,
    infectious: Floats,
) -> None:
    """Fill the last three arrays, by day. ``infections`` is read instead up to ``given_until``.

    ``exit_rates`` are the daily shares who leave the latent, the infectious and the immune state.
    """
    exposed, sources, immune = infections[0], 0.0, 0.0
    for day in range(1, len(infections)):
        susceptible[day] = max(1 - exposed - sources - immune, FEWEST_SUSCEPTIBLE)
        infectious[day] = sources
        if day > given_until:
            infections[day] = -susceptible[day] * math.expm1(-strength[day] * sources - imported)
        onsets, recoveries = exit_rates[0] * exposed, exit_rates[1] * sources
        exposed += infections[day] - onsets
        sources += onsets - recoveries
        immune += recoveries - exit_rates[2] * immune
