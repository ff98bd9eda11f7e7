"""Simulates the ``example`` campaign from its known parameters.

``python -m tests.uptake.example`` writes the table that ships with the package.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from vaxdyn.core.arrays import Floats
from vaxdyn.core.builtin import FOLDER
from vaxdyn.core.streams import stream
from vaxdyn.data.campaign import Series
from vaxdyn.stats.noise import autoregressive
from vaxdyn.uptake.model.example import TRUTH
from vaxdyn.uptake.model.parameters import bounds_for
from vaxdyn.uptake.model.problem import Problem

FILE = FOLDER / "data" / "example.csv"
FIRST_DATE, WEEKS = np.datetime64("2021-01-03"), 44
NOISE_CORRELATION, NOISE_SPREAD = 0.5, 0.08
ELIGIBLE_PART = 0.85


def inputs(region: str, eligible: float, refusers: float) -> Series:
    """A region with deliveries that ramp up and two epidemic waves, but no doses yet."""
    weeks = np.arange(WEEKS)
    random = stream(0, "example inputs", region)
    deliveries = np.interp(weeks, [0, 8, 15, 21, WEEKS], [0.012, 0.025, 0.055, 0.02, 0.012])
    waves = 0.1 + np.exp(-((weeks / 6) ** 2)) + 0.8 * np.exp(-(((weeks - 34) / 5) ** 2))
    population = round(eligible / ELIGIBLE_PART)
    return Series(
        region=region,
        dates=FIRST_DATE + 7 * weeks,
        first_doses=np.zeros(WEEKS),
        eligible=eligible,
        population=population,
        supply=np.round(np.cumsum(deliveries * random.uniform(0.8, 1.2, WEEKS)) * eligible),
        cases=random.poisson(0.004 * waves * population).astype(float),
        deaths=random.poisson(0.00005 * waves * population).astype(float),
        refusers=refusers,
    )


def true_doses(series: Series, **parameters: float) -> Floats:
    """The model's new doses under these inputs, as a share of the eligible."""
    bounds = bounds_for(series, {name: (value, value) for name, value in parameters.items()})
    return Problem.of(series, bounds).doses(bounds.low)[0]


def with_doses(series: Series, doses: Floats) -> Series:
    return replace(series, first_doses=np.round(np.cumsum(doses) * series.eligible))


def table() -> pd.DataFrame:
    regions = []
    for region, truth in TRUTH.iterrows():
        series = inputs(region, truth.eligible, truth.refusers)
        doses = true_doses(series, **truth.drop(["eligible", "refusers"]))
        errors = autoregressive(
            np.array([NOISE_CORRELATION]), WEEKS, stream(0, "example noise", region)
        )
        series = with_doses(series, doses * (1 + NOISE_SPREAD * errors[0]))
        counts = ["first_doses", "eligible", "supply", "cases", "deaths", "population"]
        columns = {name: np.int64(getattr(series, name)) for name in counts}
        regions.append(
            pd.DataFrame(
                {"region": region, "date": series.dates, **columns, "refusers": series.refusers}
            )
        )
    return pd.concat(regions, ignore_index=True)


if __name__ == "__main__":
    FILE.write_text(table().to_csv(index=False, lineterminator="\n"), encoding="utf-8")
