"""Small campaigns with known parameters."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd

from tests.uptake import example
from vaxdyn.stats.noise import autoregressive

TRUTH = {"rationalists": 0.45, "kappa": 0.5, "concern": 0.2, "benefit": 0.2, "case_weight": 0.0}
COLUMNS = ["first_doses", "eligible", "population", "supply", "cases", "deaths", "refusers"]


def inputs(region="A", **changes):
    return replace(example.inputs(region, 1e7, 0.08), **changes)


def simulated(series=None, *, spread=0.0, correlation=0.6, seed=0, **changes):
    """The model's doses, times noise with this relative ``spread``."""
    series = series or inputs()
    doses = example.true_doses(series, **TRUTH | changes)
    errors = autoregressive(np.array([correlation]), len(doses), np.random.default_rng(seed))[0]
    return example.with_doses(series, doses * np.exp(spread * errors - spread**2 / 2))


def rows(series, chosen):
    """The series with only some of its rows."""
    values = {item.name: getattr(series, item.name) for item in fields(series)}
    return replace(series, **{k: v[chosen] for k, v in values.items() if isinstance(v, np.ndarray)})


def frame(*regions):
    return pd.concat(
        pd.DataFrame(
            {"region": series.region, "date": series.dates}
            | {name: getattr(series, name) for name in COLUMNS if getattr(series, name) is not None}
        )
        for series in regions
    ).reset_index(drop=True)
