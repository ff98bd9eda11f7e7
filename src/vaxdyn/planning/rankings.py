"""Whether a plan's rankings hold when the least certain settings take other values."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.epidemic.scenario.scenario import Scenario
from vaxdyn.planning.design import AHEAD, BEST, BEST_OVER_REACTIVE, MEASURES
from vaxdyn.planning.tables import CONTRASTS, by_measure
from vaxdyn.planning.trial import Trial
from vaxdyn.stats.nested import Uncertainty

AS_GIVEN = "the settings as given"
OVER_KIND = "less {}, each at its best"
HOLDS, REVERSES, UNRESOLVED = "holds", "reverses", "not resolved"
# An assumption, as in the built-in sensitivity analysis: a third less, and a third more.
FACTORS = (2 / 3, 4 / 3)
LONGEST_DAYS = 1e9


def alternatives(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """Changes to the scenario, one at a time, by names that can follow 'with'."""
    found: dict[str, dict[str, Any]] = {}
    for key, name in {
        "disease.mean_days.immune": "immunity of {:,.0f} days",
        "vaccination.protection_half_life_days": "a vaccine half-life of {:,.0f} days",
    }.items():
        for days in (round(factor * scenario[key]) for factor in FACTORS):
            if 1 <= days <= LONGEST_DAYS and days != scenario[key]:
                found[name.format(days)] = {key: days}
    if scenario.vaccination.waning == "risk_doubles":
        found["protection that halves"] = {"vaccination.waning": "protection_halves"}
    else:
        found["a risk that doubles"] = {"vaccination.waning": "risk_doubles"}
    if scenario.nudge_held_until():
        key = "attitudes.hospital_nudge.earliest_day"
        found["no earliest day for the hospital nudge"] = {key: None}
    return found


def table(trials: Mapping[str, Trial], goal: str, uncertainty: Uncertainty) -> pd.DataFrame:
    """Each comparison under each setting, and whether it falls as it does under those given."""
    given = trials[AS_GIVEN]
    means = given.changes[f"{goal}_averted"].mean(axis=0)
    best = {arm.campaign.kind: means[n] for n, arm in enumerate(given.arms) if arm.timing == BEST}
    kinds = sorted(best, key=best.__getitem__, reverse=True)
    parts = []
    for name, trial in trials.items():
        pairs = pd.DataFrame(_pairs(trial, kinds), columns=["campaign", "contrast", "one", "other"])
        one, other = (pairs.pop(column).to_numpy(int) for column in ("one", "other"))
        averted = {measure: trial.changes[f"{measure}_averted"] for measure in MEASURES}
        effects = {m: uncertainty.effect(x[:, one] - x[:, other]) for m, x in averted.items()}
        pairs.insert(0, "setting", name)
        parts.append(pairs.astype(str).assign(**by_measure("averted", effects)))
    rows = pd.concat(parts, ignore_index=True)
    sign = np.sign(rows[f"{goal}_averted"]) * rows[f"{goal}_resolved"]
    as_given = sign.where(rows["setting"] == AS_GIVEN)
    agreement = sign * as_given.groupby([rows["campaign"], rows["contrast"]]).transform("first")
    return rows.assign(
        ranking=np.select([agreement > 0, agreement < 0], [HOLDS, REVERSES], UNRESOLVED)
    )


def _pairs(trial: Trial, kinds: list[str]) -> Iterator[tuple[str, str, int, int]]:
    """The leading kind against each other one, and each kind's timings against reacting."""
    (leading,) = trial.places(kinds[0], BEST)
    for kind in kinds[1:]:
        yield kinds[0], OVER_KIND.format(kind), leading, trial.places(kind, BEST)[0]
    for kind in kinds:
        for contrast in (AHEAD, BEST_OVER_REACTIVE):
            one, other = (trial.places(kind, timing) for timing in CONTRASTS[contrast])
            if one and other:
                yield kind, contrast, one[0], other[0]
