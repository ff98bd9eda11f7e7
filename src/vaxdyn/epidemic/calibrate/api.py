"""``calibrate``: fit a scenario to monthly targets, and check it on fresh runs."""

import shlex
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
from vaxdyn.core.text import listed
from vaxdyn.data.reading import Reading
from vaxdyn.data.table import TableLike
from vaxdyn.epidemic.calibrate import scenario_file, tables, wording
from vaxdyn.epidemic.calibrate.result import CalibrationResult
from vaxdyn.epidemic.calibrate.runs import Runner, Sample, bytes_per_run
from vaxdyn.epidemic.calibrate.search import PARTS, Search
from vaxdyn.epidemic.calibrate.target_file import read_targets
from vaxdyn.epidemic.calibrate.targets import Given, as_records, from_records, matched
from vaxdyn.epidemic.engine.simulation import warm_up
from vaxdyn.epidemic.runner import memory
from vaxdyn.epidemic.scenario.scenario import DEFAULT_SCENARIO, Scenario, read_scenario
from vaxdyn.epidemic.scenario.settings import FEWEST_AGENTS, MOST_AGENTS

FEWEST_REPLICATES, MOST_REPLICATES = 4, 10_000
SUFFIX = "-calibrated"
LONGEST_NAME = 180


def calibrate(
    scenario: PathLike = DEFAULT_SCENARIO,
    *,
    targets: TableLike | None = None,
    keep: Collection[str] = (),
    replicates: int = 128,
    agents: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    reading: Reading | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> CalibrationResult:
    """Fit transmission over time, severity and uptake to what a place recorded.

    Args:
        scenario: The built-in scenario or TOML file to start from.
        targets: A table with the columns measure, month and target, or with a month and a column
            for each measure. By default, the scenario's ``[records]``.
        keep: Parts to leave as they are: transmission, initial_cases, imported_cases,
            admissions, deaths, uptake or willingness.
        replicates: The runs of the final check. The fit takes about three times as many.
        agents: The number of people, instead of the scenario's.
        overrides: Changes to the scenario before the fit, as for ``simulate``.
        reading: How to read ``targets``. Its ``population`` turns whole counts into rates.
        seed: The check's runs are those of ``simulate`` with this seed. The fit uses others.
        workers: The number of threads, which changes no result. By default, one for each core.
    """
    replicates = check_count("replicates", replicates, FEWEST_REPLICATES, MOST_REPLICATES)
    parts = [keep] if isinstance(keep, str) else keep
    kept = sorted({check_choice("part to keep", part, PARTS) for part in parts})
    seed, changes = check_seed(seed), dict(overrides or {})
    if agents is not None:
        changes["population.agents"] = check_count("agents", agents, FEWEST_AGENTS, MOST_AGENTS)
    start, document = read_scenario(scenario, overrides=changes)
    template = scenario_file.template_of(scenario)
    if targets is None:
        if reading and reading.given():
            raise InputError(
                f"{next(iter(reading.given()))} says how to read a table of targets, and none was "
                "given. Add --targets FILE, or leave it out."
            )
        given = from_records(start, document.source, document.folder)
    else:
        given = read_targets(targets, reading)
        start = start.changed({"records": as_records(given, Path(given.source).name)})
    wanted = matched(given, start)
    start = _named_and_reporting(start, wanted.coverage["ages"], document.folder, given)
    search = Search(start, wanted, kept, replicates)
    held = search.runs * bytes_per_run(start, wanted.coverage)
    threads = memory.workers_that_fit(start, workers, replicates, held)
    for note in wanted.notes:
        progress.notify(note)

    fitting_seed = int(stream(seed, "calibration").integers(LARGEST_SEED))
    warm_up()
    with progress.task("Calibrating", search.runs + replicates) as advance:
        fitted = search.run(Runner(wanted.coverage, fitting_seed, threads, advance))
        check = Runner(wanted.coverage, seed, threads, advance).fresh(fitted, replicates)

    settings = {
        "scenario": str(scenario),
        "targets": None if targets is None else given.source,
        "keep": kept,
        "replicates": replicates,
        "overrides": changes,
        "reading": (reading or Reading()).given(),
    }
    agreement, windows = (
        tables.agreement(fitted, wanted, check),
        tables.transmission(search, wanted),
    )
    warnings = _misses(agreement) + _days_without_targets(fitted, windows)
    header = _header(settings, seed, given, warnings)
    return CalibrationResult(
        run=Run(
            settings=settings,
            seed=seed,
            inputs=document.hashes | given.hashes,
            facts={
                "name": fitted.name,
                "agents": fitted.population.agents,
                "first_day": str(fitted.period.first_day),
                "runs": search.runs + replicates,
                "fingerprint": fitted.fingerprint(),
                "hospital_nudge": _hospital_nudge(fitted, check),
                "source": fitted.records.source,
                "notes": wanted.notes,
                "scenario_toml": scenario_file.written(
                    fitted, template, search.changes, header, new_records=targets is not None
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


def _named_and_reporting(start: Scenario, ages: pd.Series, folder: Path, given: Given) -> Scenario:
    """The scenario under its new name, and with every age group that has a target."""
    new = [band for band in ages.unique() if band not in start.age_groups()]
    changes = {
        "name": start.name.removesuffix(SUFFIX)[:LONGEST_NAME] + SUFFIX,
        "output.extra_age_groups": [*start.output.extra_age_groups, *new],
    }
    # The result is saved in another folder, from which a relative path would lead nowhere.
    if given.hashes and (beside := folder / start.records.coverage_file).is_file():
        changes["records.coverage_file"] = str(beside.resolve())
    return start.changed(changes, source=given.source)


def _hospital_nudge(scenario: Scenario, check: Sample) -> dict[str, Any]:
    days = check.nudge_days[~np.isnan(check.nudge_days)]
    return {
        "runs": len(days),
        "date": str(scenario.period.date_of(int(np.median(days)))) if len(days) else None,
        "threshold_per_100k": scenario.attitudes.hospital_nudge.threshold_per_100k,
    }


def _misses(agreement: pd.DataFrame) -> list[str]:
    missed = [f"'{wording.label(row)}'" for row in wording.unmet(agreement).itertuples()]
    text = (
        f"Outside the tolerance: {listed(missed)}. If the miss is near its margin, use more "
        "--replicates or --agents. Otherwise a setting that was not fitted rules the target out, "
        "such as a rollout date, the imported cases, immunity or a part named in --keep."
    )
    return [text] if missed else []


def _days_without_targets(scenario: Scenario, windows: pd.DataFrame) -> list[str]:
    if windows.empty:
        return []
    warnings, last_day = [], windows["last_day"].max().date()
    if len(blind := windows[~windows["has_target"]]):
        days = ((blind["last_day"] - blind["first_day"]).dt.days + 1).sum()
        warnings.append(
            f"Transmission on {days:,} days, from {blind['first_day'].min():%Y-%m-%d}, has no "
            "target and rests on the months beside them. Give targets for every month, with "
            "those of the burn-in, as they decide how many people are immune."
        )
    if last_day < scenario.period.last_day:
        warnings.append(
            f"The targets for transmission end on {last_day}. From then to "
            f"{scenario.period.last_day} it stays at its last value, which is not a forecast."
        )
    return warnings


def _header(settings: dict[str, Any], seed: int, given: Given, warnings: list[str]) -> list[str]:
    """The command, but for how it read the table. ``run.json`` has that too."""
    options = [("--targets", settings["targets"])] if settings["targets"] else []
    if population := settings["reading"].get("population"):
        options.append(("--population", f"{population:.12g}"))
    options += [("--keep", part) for part in settings["keep"]]
    for key, value in settings["overrides"].items():
        options.append(("--set", f"{key}={scenario_file.inline(value)}"))
    size = f"--replicates {settings['replicates']} --seed {seed}"
    lines = [f"  vaxdyn calibrate {shlex.quote(settings['scenario'])} {size}"]
    for option in options:
        lines[-1] += " \\"
        lines.append(f"    {shlex.join(option)}")
    if not settings["targets"]:
        files = "".join(f" and {name}" for name in given.hashes)
        lines += ["", f"The targets were the [records] below{files}."]
    return [*lines, *(line for warning in warnings for line in ("", f"Warning: {warning}"))]
