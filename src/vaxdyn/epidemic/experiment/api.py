"""``experiment``: many scenarios against one reference, in paired replicates that can resume."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd

from vaxdyn.core.cluster import Scheduler, running_on
from vaxdyn.core.errors import InputError, check_count
from vaxdyn.core.files import PathLike
from vaxdyn.core.parallel import worker_count
from vaxdyn.core.progress import notify
from vaxdyn.core.result import Run
from vaxdyn.core.streams import check_seed
from vaxdyn.core.text import listed
from vaxdyn.epidemic.experiment import sensitivity, settings, store, tables
from vaxdyn.epidemic.experiment.design import Design, read_design
from vaxdyn.epidemic.experiment.identity import identity_of
from vaxdyn.epidemic.experiment.result import ExperimentResult
from vaxdyn.epidemic.experiment.running import Pace, run_replicates
from vaxdyn.epidemic.scenario.settings import FEWEST_AGENTS, MOST_AGENTS
from vaxdyn.epidemic.simulate.api import MOST_REPLICATES
from vaxdyn.stats import paired

MOST_RUNS = 2_000_000


def experiment(
    name_or_file: PathLike = "georgia-nudges",
    *,
    replicates: int | None = None,
    agents: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    samples: int | None = None,
    folder: PathLike | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Scheduler = None,
) -> ExperimentResult:
    """Compare scenarios with a reference, in replicates that share their random draws.

    Args:
        name_or_file: A built-in experiment's name, or a TOML file.
        replicates: The number of runs of each scenario, instead of the file's.
        agents: The number of people, instead of the base scenario's.
        overrides: Changes to the base scenario, such as ``{"disease.mean_days.immune": 180}``.
        samples: The size of the file's sensitivity analysis, or 0 to leave it out.
        folder: Where to keep each replicate as it finishes. A later call runs only those that
            are missing. ``save`` adds the tables and the report, there or anywhere else.
        seed: The same seed gives the same numbers, wherever and however the work is done.
        workers: Threads. By default, one for each core.
        scheduler: A Dask scheduler's address or a Dask client, to use in place of threads.
    """
    seed, threads, changes = check_seed(seed), worker_count(workers), dict(overrides or {})
    if agents is not None:
        changes["population.agents"] = check_count("agents", agents, FEWEST_AGENTS, MOST_AGENTS)
    design = read_design(name_or_file, changes)
    count, samples = _replicates(design, replicates), _samples(design, samples)
    analysis = sensitivity.Analysis.of(design, seed) if samples else None
    runs_to_do = count * len(design.scenarios) + samples
    pace = Pace.that_fits(design, threads, runs_to_do) if scheduler is None else Pace(threads)

    indices, drawn = sensitivity.NO_INDICES.copy(), pd.DataFrame()
    with running_on(scheduler):
        identity = identity_of(design.scenarios, seed)
        with store.workplace(folder, identity) as place, _resumable(folder):
            shelf = store.Shelf(place, store.REPLICATES, identity)
            if analysis:
                sample_shelf = store.Shelf(place, store.SAMPLES, analysis.identity())
                sample_shelf.check()
            run_replicates(design, shelf, count, seed, pace)
            if analysis:
                drawn = sensitivity.run_samples(analysis, sample_shelf, samples, pace)
                indices = sensitivity.indices(drawn, list(analysis.ranges), seed)
            runs = tables.gather(design, shelf, count)

    return ExperimentResult(
        run=Run(
            settings={
                "experiment": design.file.model_dump(mode="json", exclude_none=True),
                "scenario": design.reference.model_dump(mode="json", exclude_none=True),
                "replicates": count,
                "samples": samples,
            },
            seed=seed,
            inputs=design.hashes,
            facts={"grids": design.grids, "identity": identity},
            warnings=_warnings(design, runs, samples),
        ),
        scenarios=tables.scenarios(design),
        replicates=tables.replicates(runs),
        totals=tables.totals(runs),
        coverage=tables.coverage(design, runs),
        effects=tables.effects(runs),
        timeline=runs.timeline,
        sensitivity=indices,
        sensitivity_runs=drawn,
    )


def _replicates(design: Design, wanted: int | None) -> int:
    count = design.file.replicates if wanted is None else wanted
    count, scenarios = check_count("replicates", count, 1, MOST_REPLICATES), len(design.scenarios)
    if count * scenarios > MOST_RUNS:
        raise InputError(
            f"replicates: {count:,} of {scenarios:,} scenarios are more than the limit of "
            f"{MOST_RUNS:,} runs. Use at most {MOST_RUNS // scenarios:,}, or fewer scenarios."
        )
    return count


def _samples(design: Design, wanted: int | None) -> int:
    if wanted is None:
        return design.file.sensitivity.samples if design.file.sensitivity else 0
    wanted = check_count("samples", wanted, 0, settings.MOST_SAMPLES)
    try:
        return settings.check_samples(wanted)
    except ValueError as error:
        raise InputError(f"samples {error}") from None


@contextmanager
def _resumable(folder: PathLike | None) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        if folder is not None:
            notify(f"What has finished is kept in {folder}. Run this again to resume.")
        raise


def _warnings(design: Design, runs: tables.Runs, samples: int) -> list[str]:
    warnings, reference, died_out = [], design.reference, runs.scalars["died_out"]
    if len(died_out) < paired.FEWEST_DIFFERING:
        warnings.append(
            f"With fewer than {paired.FEWEST_DIFFERING} replicates, no effect counts as resolved, "
            "and the intervals are not to be trusted. Ask for more: only the new ones are run."
        )
    if 0 < samples < sensitivity.FEWEST_TO_TRUST:
        warnings.append(
            f"With fewer than {sensitivity.FEWEST_TO_TRUST} samples, the sensitivity indices and "
            "their intervals are rough. Ask for more: only the new ones are run."
        )
    if died_out.any():
        warnings.append(
            f"The infection died out in {died_out.sum():,} of {died_out.size:,} runs, and nothing "
            "brings it back. To avoid that, use more agents or set "
            "transmission.imported_cases_per_100k_per_day."
        )
    frame = (reference.population, reference.households, reference.period)
    if others := [
        name
        for name, one in design.scenarios.items()
        if (one.population, one.households, one.period) != frame
    ]:
        warnings.append(
            f"Other people, households or dates than the reference's are in {listed(others, 4)}. "
            "Pairing helps little there, and only rates per person-year may be comparable."
        )
    return warnings
