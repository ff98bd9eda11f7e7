"""``calibrate``: fit a scenario to monthly targets, and check it on fresh runs."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.core import progress
from vaxdyn.core.errors import InputError, check_choice, check_count
from vaxdyn.core.files import PathLike
from vaxdyn.core.result import Run
from vaxdyn.core.streams import LARGEST_SEED, check_seed, stream
from vaxdyn.data.reading import Reading
from vaxdyn.data.table import TableLike
from vaxdyn.epidemic.calibrate import scenario_file, tables
from vaxdyn.epidemic.calibrate.result import CalibrationResult
from vaxdyn.epidemic.calibrate.sample import Sample, Sampler, bytes_per_run
from vaxdyn.epidemic.calibrate.search import PARTS, Search
from vaxdyn.epidemic.calibrate.target_file import read_targets
from vaxdyn.epidemic.calibrate.targets import Given, as_records, from_records, matched
from vaxdyn.epidemic.calibrate.warnings import warnings_of
from vaxdyn.epidemic.runner.runner import MOST_REPLICATES, Runner
from vaxdyn.epidemic.scenario.scenario import DEFAULT_SCENARIO, Scenario, ScenarioLike, with_agents

FEWEST_REPLICATES = 4
SUFFIX = "-calibrated"
LONGEST_NAME = 180


def calibrate(
    scenario: ScenarioLike = DEFAULT_SCENARIO,
    *,
    targets: TableLike | None = None,
    keep: Collection[str] = (),
    replicates: int = 128,
    agents: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    reading: Reading | None = None,
    folder: PathLike | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> CalibrationResult:
    """Fit transmission over time, severity and uptake to what a place recorded.

    Args:
        scenario: The scenario to start from, in any form that ``simulate`` takes.
        targets: A table with the columns measure, month and target, or with a month and a column
            for each measure. By default, the scenario's ``[records]``.
        keep: Parts to leave as they are: transmission, initial_cases, imported_cases,
            admissions, deaths, uptake or willingness.
        replicates: The runs of the final check. The fit takes about three times as many.
        agents: The number of people, instead of the scenario's.
        overrides: Changes to the scenario before the fit, as for ``simulate``.
        reading: How to read ``targets``. Its ``population`` turns whole counts into rates.
        folder: Where to keep each replicate as it finishes. A later call with the same settings
            runs only those that are missing.
        seed: The check's runs are those of ``simulate`` with this seed. The fit uses others.
        workers: The number of threads, which changes no result. By default, one for each core.

    Example:
        >>> import vaxdyn
        >>> keep = ["uptake", "willingness"]
        >>> result = vaxdyn.calibrate("georgia", keep=keep, agents=2_000, replicates=4)
        >>> result.scenario
        <Scenario 'georgia-calibrated'>
    """
    replicates = check_count("replicates", replicates, FEWEST_REPLICATES, MOST_REPLICATES)
    parts = [keep] if isinstance(keep, str) else keep
    kept = sorted({check_choice("part to keep", part, PARTS) for part in parts})
    seed, changes = check_seed(seed), with_agents(overrides, agents)
    start = Scenario.load(scenario, overrides=changes)
    named = str(scenario) if isinstance(scenario, str | os.PathLike) else repr(start)
    if targets is None:
        if reading and reading.given():
            raise InputError(
                f"{next(iter(reading.given()))} says how to read a table of targets, and none was "
                "given. Add --targets FILE, or leave it out."
            )
        given = from_records(start)
    else:
        given = read_targets(targets, reading)
        start = start.changed({"records": as_records(given, Path(given.source).name)})
    wanted = matched(given, start)
    start = _named_and_reporting(start, wanted.coverage["ages"], given)
    search = Search(start, wanted, kept, replicates)
    runs = search.runs + replicates
    held = runs * bytes_per_run(start, wanted.coverage)
    for note in wanted.notes:
        progress.notify(note)

    fitting_seed = int(stream(seed, "calibration").integers(LARGEST_SEED))
    runner = Runner([start], runs, workers=workers, kept_bytes=held)
    with runner, runner.steps.shown("Calibrating", runs):
        runner.keep_in(folder, CalibrationResult.kind)
        fitted = search.run(Sampler(runner, wanted.coverage, fitting_seed))
        check = Sampler(runner, wanted.coverage, seed).fresh(fitted, replicates)

    settings = {
        "scenario": named,
        "targets": None if targets is None else given.source,
        "keep": kept,
        "replicates": replicates,
        "overrides": changes,
        "reading": (reading or Reading()).given(),
    }
    agreement = tables.agreement(fitted, wanted, check)
    windows = tables.transmission(search, wanted)
    warnings = warnings_of(fitted, search, changes, agreement, windows)
    header = scenario_file.header_of(settings, seed, given, warnings)
    return CalibrationResult(
        run=Run(
            settings=settings,
            seed=seed,
            inputs=start.origin.hashes | given.hashes,
            facts={
                "name": fitted.name,
                "agents": fitted.population.agents,
                "first_day": str(fitted.period.first_day),
                "runs": runs,
                "fingerprint": fitted.fingerprint(),
                "hospital_nudge": _hospital_nudge(fitted, check),
                "source": fitted.records.source,
                "notes": wanted.notes,
                "scenario_toml": scenario_file.written(
                    fitted, search.changes, header, new_records=targets is not None
                ),
            },
            warnings=warnings,
        ),
        targets=tables.against_targets(wanted, check),
        agreement=agreement,
        parameters=tables.parameters(start, search),
        transmission=windows,
        daily=tables.daily(fitted, check),
    )


def _named_and_reporting(start: Scenario, ages: pd.Series, given: Given) -> Scenario:
    """The scenario under its new name, and with every age group that has a target."""
    new = [band for band in ages.unique() if band not in start.age_groups()]
    changes = {
        "name": start.name.removesuffix(SUFFIX)[:LONGEST_NAME] + SUFFIX,
        "output.extra_age_groups": [*start.output.extra_age_groups, *new],
    }
    # The result is saved in another folder, from which a relative path would lead nowhere.
    return start.with_absolute_paths().changed(changes, source=given.source)


def _hospital_nudge(scenario: Scenario, check: Sample) -> dict[str, Any]:
    days = check.nudge_days[~np.isnan(check.nudge_days)]
    return {
        "runs": len(days),
        "date": str(scenario.period.date_of(int(np.median(days)))) if len(days) else None,
        "threshold_per_100k": scenario.attitudes.hospital_nudge.threshold_per_100k,
    }
