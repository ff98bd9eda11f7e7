"""``groups montecarlo``: how far estimates scatter when the curve is noisy."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core import progress
from vaxdyn.core.errors import InputError, check_choice, check_count
from vaxdyn.core.result import Result, Run
from vaxdyn.core.streams import check_seed
from vaxdyn.core.text import listed
from vaxdyn.groups.estimation import MOST_STEPS, Fit
from vaxdyn.groups.fisher import Information, Practical, practical_verdict
from vaxdyn.groups.model import Model, ModelSource, check_limit, load_model
from vaxdyn.groups.noise_study import NOISES, PROTOCOLS, Arm
from vaxdyn.groups.quantities import Quantity, fitted_quantities
from vaxdyn.groups.replicates import replicated
from vaxdyn.groups.theory.situation import Situation
from vaxdyn.groups.theory.verdicts import Verdict, verdicts
from vaxdyn.groups.wording import HOW_TO_START, describe_data, percent
from vaxdyn.report.terminal import paragraphs, text_table

MOST_REPLICATES = 100_000
MOST_OBSERVATIONS = 2000
MOST_UNKNOWNS = 60
MANY_FITS = 5000
ARM_COLUMNS = ["protocol", "noise", "ordering"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MonteCarloResult(Result):
    kind = "groups montecarlo"
    view = "vaxdyn.report.groups.monte_carlo"

    estimates: pd.DataFrame
    """``protocol, noise, ordering, quantity, true, mean, cv, low, high, relative_error,
    cramer_rao, structural``. ``low`` to ``high`` holds 90% of the fits."""
    fits: pd.DataFrame
    """``protocol, noise, ordering, replicate, cost, converged``, then each quantity."""

    def _findings(self) -> list[str]:
        table, replicates = self.estimates, self.run.settings["replicates"]
        findings = []
        ordered = table["ordering"].any()
        converged = table[(table["protocol"] == "converged") & (table["ordering"] == ordered)]
        for noise, errors in converged.groupby("noise")["relative_error"]:
            loose = int((errors.map(practical_verdict) == Practical.NOT).sum())
            findings.append(
                f"Under {str(noise).capitalize()} noise, converged fits miss the truth by "
                f"{percent(errors.min())} to {percent(errors.max())}"
                + (f", and by over half for {loose} of {len(errors)} quantities." if loose else ".")
            )
        if findings:
            findings.append(
                "Those are root mean square errors, from starts that do not know the truth"
                + (", with the ordering of the imitators' payoffs known." if ordered else ".")
            )
        if (table["protocol"] != "converged").any():
            findings.append(
                "The protocol of Aghaeeyan, Lewis and Ramazi ('paper') starts within 50% of the "
                "truth, which real work cannot. Ended early ('stopped'), it reports the spread of "
                "its starts rather than what the data say."
            )
        return [
            *findings,
            f"Each figure rests on {replicates:,} fits. "
            "The cv is their standard deviation over their mean.",
        ]

    def summary(self) -> str:
        parts = [paragraphs(self._findings())]
        for (noise, ordering), rows in self.estimates.groupby(["noise", "ordering"], sort=False):
            table = rows.drop_duplicates("quantity")[["quantity", "true"]].reset_index(drop=True)
            formats: dict[str, str] = {}
            for protocol, arm in rows.groupby("protocol", sort=False):
                table[f"{protocol} mean"] = arm["mean"].to_numpy()
                table[f"{protocol} cv"] = arm["cv"].to_numpy()
                formats |= {f"{protocol} mean": "#.3g", f"{protocol} cv": ".1%"}
            parts.append(f"{arm_title(noise, ordering)}\n{text_table(table, formats)}")
        return "\n\n".join(parts)


def arm_title(noise: object, ordering: object) -> str:
    return f"{str(noise).capitalize()} noise, ordering {'known' if ordering else 'not known'}"


def montecarlo(
    model: ModelSource,
    *,
    replicates: int = 1000,
    protocol: str | Sequence[str] = PROTOCOLS,
    noise: str | Sequence[str] = NOISES,
    ordering: bool | None = None,
    population: float | None = None,
    every: float | None = None,
    stop_after: int = 3,
    seed: int = 0,
    workers: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> MonteCarloResult:
    """Fit the model to noisy copies of its own curve, knowing its signs and breaks.

    ``protocol`` is one or more of "converged" (weighted fits from starts that do not know the
    truth), "paper" (unweighted fits from one start within 50% of the truth) and "stopped" (the
    paper's, ended after ``stop_after`` steps). ``ordering=None`` runs with and without it.
    ``population`` and ``every`` replace those in the model's ``observation`` table.
    """
    replicates = check_count("replicates", replicates, 2, MOST_REPLICATES)
    stop_after, seed = check_count("stop_after", stop_after, 0, MOST_STEPS), check_seed(seed)
    protocols, noises = _choices("protocol", protocol, PROTOCOLS), _choices("noise", noise, NOISES)
    options = {"observation.population": population, "observation.every": every}
    loaded, hashes = load_model(model, overrides, options)
    merged = loaded.merged().knowing(signs=True, breaks=True)
    quantities = fitted_quantities((merged.appeals > 0) & merged.imitator)
    check_limit("montecarlo", len(quantities), "unknowns", MOST_UNKNOWNS, "Merge some groups.")
    check_limit(
        "montecarlo", len(merged.times), "observations", MOST_OBSERVATIONS, "Raise --every."
    )
    if not Situation.of(merged, "montecarlo").moves:
        raise InputError(
            "Nobody is ever vaccinated in this model, so there is nothing to fit. " + HOW_TO_START
        )
    both = [True, False] if merged.imitator.sum() > 1 else [False]
    orderings = both if ordering is None else [bool(ordering)]
    arms = [
        Arm(merged, each_protocol, each_noise, ordered, seed, stop_after)
        for each_noise, ordered, each_protocol in product(noises, orderings, protocols)
    ]
    if len(arms) * replicates >= MANY_FITS:
        progress.notify(
            f"Making {len(arms) * replicates:,} fits. For a quick look, use --replicates 100."
        )
    arms[0].fit(0)  # Compile now, or the estimate of the time left would count it.
    done = replicated([arm.fit for arm in arms], replicates, workers=workers, label="Fitting")
    tables = [_fits_table(arm, own, quantities) for arm, own in zip(arms, done, strict=True)]
    found = {o: verdicts(Situation.of(merged.knowing(ordering=o), "montecarlo")) for o in orderings}
    fits = pd.concat(tables, ignore_index=True)
    settings = {"replicates": replicates, "protocol": protocols, "noise": noises}
    settings |= {"ordering": ordering, "stop_after": stop_after, "model": loaded.as_settings()}
    return MonteCarloResult(
        run=Run(
            settings=settings,
            seed=seed,
            inputs=hashes,
            facts={"data": [describe_data(merged, each) for each in noises]},
            warnings=_warnings(merged, fits, {q: found[orderings[0]][q] for q in quantities}),
        ),
        estimates=pd.DataFrame(
            row
            for arm, table in zip(arms, tables, strict=True)
            for row in _summaries(arm, table, {q: found[arm.ordering][q] for q in quantities})
        ),
        fits=fits,
    )


def _choices(setting: str, given: str | Sequence[str], allowed: Sequence[str]) -> list[str]:
    names = [given] if isinstance(given, str) else list(given) or allowed
    return list(dict.fromkeys(check_choice(setting, name, allowed) for name in names))


def _fits_table(arm: Arm, fits: list[Fit], quantities: list[Quantity]) -> pd.DataFrame:
    decoded = [arm.layout.decode(fit.free) for fit in fits]
    return pd.DataFrame(
        {
            **{name: getattr(arm, name) for name in ARM_COLUMNS},
            "replicate": np.arange(1, len(fits) + 1),
            "cost": [fit.cost for fit in fits],
            "converged": [fit.converged for fit in fits],
            **{q.label(arm.model.names): [q.among(*each) for each in decoded] for q in quantities},
        }
    )


def _summaries(
    arm: Arm, fits: pd.DataFrame, found: dict[Quantity, Verdict]
) -> list[dict[str, Any]]:
    observation = arm.model.observation.model_copy(update={"noise": arm.noise})
    model = arm.model.model_copy(update={"observation": observation})
    information = Information(model, breaks_known=True)
    rows = []
    for quantity, verdict in found.items():
        label, true = quantity.label(model.names), quantity.of(model)
        values = fits[label].to_numpy()
        error = information.standard_error(quantity) if verdict.may_be_fixed else math.inf
        rows.append(
            {
                **{name: getattr(arm, name) for name in ARM_COLUMNS},
                "quantity": label,
                "true": true,
                "mean": values.mean(),
                "cv": values.std(ddof=1) / values.mean() if values.any() else math.nan,
                "low": np.quantile(values, 0.05),
                "high": np.quantile(values, 0.95),
                "relative_error": np.sqrt(np.mean((values / true - 1) ** 2)),
                "cramer_rao": error / true,
                "structural": str(verdict.structural),
            }
        )
    return rows


def _warnings(model: Model, fits: pd.DataFrame, found: dict[Quantity, Verdict]) -> list[str]:
    warnings = []
    if loose := [
        q.label(model.names) for q, verdict in found.items() if not verdict.is_recoverable
    ]:
        warnings.append(
            f"Even a perfect curve is not known to fix the {listed(loose)}, so their estimates "
            "may only echo the starts. 'groups identify' says why."
        )
    if unfinished := int((~fits["converged"] & (fits["protocol"] != "stopped")).sum()):
        warnings.append(
            f"{unfinished:,} of {len(fits):,} fits were still improving after {MOST_STEPS:,} "
            "steps. They are kept, and marked in fits.csv."
        )
    return warnings
