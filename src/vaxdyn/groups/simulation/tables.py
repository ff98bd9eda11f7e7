"""A model's trajectory, as the tables of its result."""

import numpy as np
import pandas as pd

from vaxdyn.groups.model.settings import Model
from vaxdyn.groups.model.trajectory import Trajectory


def tables(model: Model, path: Trajectory) -> dict[str, pd.DataFrame]:
    times, shares, supply = model.times, model.shares, model.supply
    vaccinated = shares - path.unvaccinated
    interval = np.searchsorted(model.breaks[1:-1], times, side="right")
    contact = np.where(model.imitator, path.coverage[:, None], 1.0)
    columns = {
        "coverage": {"time": times, "coverage": path.coverage},
        "groups": {
            "time": np.repeat(times, len(shares)),
            "group": model.names * len(times),
            "vaccinated": vaccinated.ravel(),
            "payoff": model.payoffs[interval].ravel(),
        },
        "final": {
            "group": model.names,
            "kind": np.where(model.seekers, [group.strategy for group in model.groups], "refuser"),
            "share": shares,
            "vaccinated": vaccinated[-1],
            "uptake": vaccinated[-1] / shares,
        },
        "supply": {
            "time": times,
            "demand": (path.unvaccinated * contact * model.effective_payoffs[interval]).sum(axis=1),
            "supply": np.interp(times, supply.times, supply.levels) if supply else np.nan,
        },
    }
    return {name: pd.DataFrame(table) for name, table in columns.items()}
