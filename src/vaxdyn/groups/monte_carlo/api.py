"""``groups montecarlo``: how far estimates scatter when the curve is noisy."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import pandas as pd

from vaxdyn.core import progress
from vaxdyn.core.errors import InputError, check_choice, check_count
from vaxdyn.core.result import Run
from vaxdyn.core.settings import Source
from vaxdyn.core.streams import check_seed
from vaxdyn.groups.model.descriptions import HOW_TO_START, describe_data
from vaxdyn.groups.model.estimation import MOST_STEPS
from vaxdyn.groups.model.loading import load_model
from vaxdyn.groups.model.quantities import fitted_quantities
from vaxdyn.groups.model.settings import check_limit
from vaxdyn.groups.model.warnings import model_warnings
from vaxdyn.groups.monte_carlo.arm import DEFAULT_STOP_AFTER, NOISES, PROTOCOLS, Arm
from vaxdyn.groups.monte_carlo.result import MonteCarloResult
from vaxdyn.groups.monte_carlo.tables import estimate_rows, fits_table
from vaxdyn.groups.monte_carlo.warnings import option_warnings, study_warnings, unused_settings
from vaxdyn.groups.theory.analysis import Analysis
from vaxdyn.groups.theory.verdicts import verdicts
from vaxdyn.stats.resampling import resample

MOST_REPLICATES = 100_000
MOST_OBSERVATIONS = 2000
MOST_UNKNOWNS = 60
MANY_FITS = 5000
BATCH_SIZE = 20


def montecarlo(
    model: Source,
    *,
    replicates: int = 1000,
    protocol: str | Sequence[str] = PROTOCOLS,
    noise: str | Sequence[str] = NOISES,
    ordering: bool | None = None,
    population: float | None = None,
    every: float | None = None,
    stop_after: int = DEFAULT_STOP_AFTER,
    seed: int = 0,
    workers: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> MonteCarloResult:
    """Fit the model to noisy copies of its own curve, knowing its signs and breaks.

    Args:
        model: A built-in model's name, a TOML file, or a dictionary laid out like the file.
        replicates: The number of noisy copies.
        protocol: One or more of "converged" (weighted fits from starts that do not know the
            truth), "paper" (unweighted fits from one start within 50% of the truth) and
            "stopped" (the paper's, ended early).
        noise: "gaussian", on coverage, or "poisson", on new doses, or both.
        ordering: Whether the fits know the order of the imitators' payoffs. None tries both.
        population: The number of people observed, for Poisson noise. By default, the model's.
        every: The time between observations. By default, the model's.
        stop_after: The steps of the optimiser in a "stopped" fit.
        seed: The same seed gives the same numbers on one kind of processor.
        workers: The number of threads; by default, one for each core.
        overrides: Changes to the model's settings, such as ``{"kappa": 0.2}``.

    Example:
        >>> import vaxdyn
        >>> options = {"protocol": "converged", "noise": "poisson", "ordering": True}
        >>> table = vaxdyn.groups.montecarlo("seniors", replicates=10, **options).estimates
        >>> print(table["quantity"][0], round(table["mean"][0], 1))
        kappa 0.1
    """
    replicates = check_count("replicates", replicates, 2, MOST_REPLICATES)
    stop_after, seed = check_count("stop_after", stop_after, 0, MOST_STEPS), check_seed(seed)
    protocols, noises = _choices("protocol", protocol, PROTOCOLS), _choices("noise", noise, NOISES)
    options = {"observation.population": population, "observation.every": every}
    source = load_model(model, overrides, options)
    loaded = source.model
    merged = loaded.merged().knowing(signs=True, breaks=True)
    quantities = fitted_quantities((merged.effective_payoffs > 0) & merged.imitator)
    check_limit("montecarlo", len(quantities), "unknowns", MOST_UNKNOWNS, "Merge some groups.")
    check_limit(
        "montecarlo", len(merged.times), "observations", MOST_OBSERVATIONS, "Raise --every."
    )
    analysis = Analysis.of(merged, "montecarlo")
    if not analysis.moves:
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
    done = resample(
        Arm.fits, arms, replicates, batch_size=BATCH_SIZE, workers=workers, label="Fitting"
    )
    tables = [fits_table(arm, own, quantities) for arm, own in zip(arms, done, strict=True)]
    found = {o: verdicts(Analysis.of(merged.knowing(ordering=o), "montecarlo")) for o in orderings}
    fits = pd.concat(tables, ignore_index=True)
    settings = {"replicates": replicates, "protocol": protocols, "noise": noises}
    settings |= {"ordering": ordering, "stop_after": stop_after, "model": loaded.as_settings()}
    unused = unused_settings(noises)
    warnings = [
        *study_warnings(merged, fits, {q: found[orderings[0]][q] for q in quantities}),
        *model_warnings(loaded, analysis.at_breaks),
        *source.without_effect(unused),
        *option_warnings(merged, protocols, stop_after, ordering),
    ]
    return MonteCarloResult(
        run=Run(
            settings=settings,
            seed=seed,
            inputs=source.hashes,
            facts={"data": [describe_data(merged, each) for each in noises], "unused": [*unused]},
            warnings=warnings,
        ),
        estimates=pd.DataFrame(
            row
            for arm, own in zip(arms, done, strict=True)
            for row in estimate_rows(arm, own, {q: found[arm.ordering][q] for q in quantities})
        ),
        fits=fits,
    )


def _choices(setting: str, given: str | Sequence[str], allowed: Sequence[str]) -> list[str]:
    names = [given] if isinstance(given, str) else list(given) or allowed
    return list(dict.fromkeys(check_choice(setting, name, allowed) for name in names))
