"""``groups simulate``: a model's coverage, group by group."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core.result import Result, Run
from vaxdyn.groups.model import Model, ModelSource, load_model
from vaxdyn.groups.trajectory import trajectory
from vaxdyn.groups.wording import model_warnings, spells, time_word
from vaxdyn.report.terminal import text_table


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SimulateResult(Result):
    kind = "groups simulate"
    view = "vaxdyn.report.groups.simulation"

    coverage: pd.DataFrame
    """``time, coverage``."""
    groups: pd.DataFrame
    """``time, group, vaccinated, payoff``. ``vaccinated`` is a share of the whole population."""
    final: pd.DataFrame
    """``group, kind, share, vaccinated, uptake``. ``uptake`` is a share of the group."""
    supply: pd.DataFrame
    """``time, demand, supply``. Supply is missing where it is unlimited."""

    @property
    def plentiful_from(self) -> float | None:
        """The time after which supply is never short (t*). None if it is short at the end."""
        return self.run.facts["plentiful_from"]

    def _findings(self) -> list[str]:
        end, unit = self.coverage.iloc[-1], time_word(self.run)
        short = spells(self.run.facts["shortages"], unit)
        if not short:
            supply = "Supply is never short."
        elif self.plentiful_from is None:
            supply = f"Supply is short {short}, so it never becomes plentiful."
        else:
            supply = f"Supply is short {short}, and plentiful from then on."
        return [f"Coverage reaches {end['coverage']:.1%} by {unit} {end['time']:g}.", supply]

    def summary(self) -> str:
        formats = {"share": ".1%", "vaccinated": ".1%", "uptake": ".1%"}
        return "\n".join([*self._findings(), "", text_table(self.final, formats)])


def _kinds(model: Model) -> list[str]:
    """Each group's strategy, or 'refuser' if it never seeks a dose."""
    return [
        g.strategy if m else "refuser" for g, m in zip(model.groups, model.seekers, strict=True)
    ]


def simulate(
    model: ModelSource, *, every: float | None = None, overrides: Mapping[str, Any] | None = None
) -> SimulateResult:
    """Solve a groups model: a built-in name, a TOML file or a dictionary.

    ``every`` is the time between rows. ``overrides`` changes settings, as ``{"kappa": 0.2}``.
    """
    loaded, hashes = load_model(model, overrides, {"observation.every": every})
    times, shares = loaded.times, loaded.shares
    path = trajectory(loaded, times)
    vaccinated = shares - path.waiting
    interval = np.searchsorted(loaded.breaks[1:-1], times, side="right")
    met = np.where(loaded.imitator, path.coverage[:, None], 1.0)
    supply = loaded.supply
    return SimulateResult(
        run=Run(
            settings={"model": loaded.as_settings()},
            inputs=hashes,
            facts={"plentiful_from": path.plentiful_from, "shortages": path.shortages},
            warnings=model_warnings(loaded, path),
        ),
        coverage=pd.DataFrame({"time": times, "coverage": path.coverage}),
        groups=pd.DataFrame(
            {
                "time": np.repeat(times, len(shares)),
                "group": loaded.names * len(times),
                "vaccinated": vaccinated.ravel(),
                "payoff": loaded.payoffs[interval].ravel(),
            }
        ),
        final=pd.DataFrame(
            {
                "group": loaded.names,
                "kind": _kinds(loaded),
                "share": shares,
                "vaccinated": vaccinated[-1],
                "uptake": vaccinated[-1] / shares,
            }
        ),
        supply=pd.DataFrame(
            {
                "time": times,
                "demand": (path.waiting * met * loaded.appeals[interval]).sum(axis=1),
                "supply": np.interp(times, supply.times, supply.levels) if supply else np.nan,
            }
        ),
    )
