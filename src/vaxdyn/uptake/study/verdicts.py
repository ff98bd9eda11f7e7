"""What the check of local identifiability says of each parameter of a fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from vaxdyn.uptake.diagnosis import AT_BOUND
from vaxdyn.uptake.identifiability import Effects, noise_covariance
from vaxdyn.uptake.kernel import layout as at
from vaxdyn.uptake.parameters import NAMES
from vaxdyn.uptake.region import RegionFit

VERDICTS = IDENTIFIED, WEAK, CONFOUNDED, IDLE = "identified", "weak", "confounded", "no effect"
COLUMNS = [
    "region",
    "variant",
    "parameter",
    "estimate",
    "standard_error",
    "verdict",
    "own_part",
    "resembles",
    "on_bound",
]
SHARES = (at.RATIONALISTS, at.REFUSERS, at.START_COVERAGE)
LARGEST_ERROR_OF_SHARE = 0.075
LARGEST_RELATIVE_ERROR = 0.5


def verdict_rows(fit: RegionFit) -> Iterator[dict[str, Any]]:
    box = fit.problem.box
    free, spans = box.free, (box.high - box.low)[box.free]
    effects = Effects.of(fit.problem, fit.best)
    errors = effects.standard_errors(noise_covariance(fit.noise)) * spans
    likeness = np.abs(effects.directions.T @ effects.directions)
    np.fill_diagonal(likeness, 0)
    own_parts = effects.own_parts
    for place, index in enumerate(free):
        value, error = fit.best[index], errors[place]
        largest = LARGEST_ERROR_OF_SHARE if index in SHARES else LARGEST_RELATIVE_ERROR * value
        if np.isnan(error):
            verdict = CONFOUNDED if effects.sizes[place] else IDLE
        else:
            verdict = IDENTIFIED if error <= largest else WEAK
        room = min(value - box.low[index], box.high[index] - value)
        yield {
            "parameter": NAMES[index],
            "estimate": value,
            "standard_error": error,
            "verdict": verdict,
            "own_part": own_parts[place],
            "resembles": NAMES[free[likeness[place].argmax()]] if likeness[place].any() else "",
            "on_bound": bool(room <= AT_BOUND * spans[place]),
        }
