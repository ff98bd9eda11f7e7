"""``simulate``: many replicates of one scenario."""

import threading
from collections.abc import Mapping
from typing import Any

from vaxdyn.core import progress
from vaxdyn.core.errors import check_count
from vaxdyn.core.files import PathLike
from vaxdyn.core.parallel import parallel_map
from vaxdyn.core.result import Run
from vaxdyn.core.streams import check_seed
from vaxdyn.epidemic.engine.outcome import Outcome
from vaxdyn.epidemic.engine.parameters import parameters_of
from vaxdyn.epidemic.engine.simulation import Simulation, warm_up
from vaxdyn.epidemic.population.people import build_population
from vaxdyn.epidemic.runner import memory
from vaxdyn.epidemic.scenario import households, records
from vaxdyn.epidemic.scenario.scenario import DEFAULT_SCENARIO, Scenario, read_scenario
from vaxdyn.epidemic.scenario.settings import FEWEST_AGENTS, MOST_AGENTS
from vaxdyn.epidemic.simulate import tables
from vaxdyn.epidemic.simulate.result import SimulationResult
from vaxdyn.epidemic.simulate.wording import FEWEST_FOR_INTERVAL, idle_settings

MOST_REPLICATES = 10_000
LAST_REPLICATE = 10**9
# About half a second of work, after which progress shows and Ctrl-C takes effect.
PERSON_DAYS_PER_STEP = 400_000_000
# Each daily figure is held several times over on its way into a file.
BYTES_PER_DAILY_FIGURE = 48
DAILY_COUNTS = 25


def simulate(
    scenario: PathLike = DEFAULT_SCENARIO,
    *,
    replicates: int = 64,
    agents: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    first_replicate: int = 1,
    seed: int = 0,
    workers: int | None = None,
) -> SimulationResult:
    """Simulate an epidemic among people who change their minds about vaccination.

    Args:
        scenario: A built-in scenario's name, or a TOML file.
        replicates: The number of runs.
        agents: The number of people, instead of the scenario's.
        overrides: Changes to the scenario, such as ``{"disease.mean_days.immune": 180}``.
        first_replicate: The number of the first run. A run depends only on the scenario, the
            seed and its number, so any one can be repeated alone.
        seed: With the same seed, two scenarios differ only through their different settings.
        workers: The number of threads, which changes no result. By default, one for each core.
    """
    replicates = check_count("replicates", replicates, 1, MOST_REPLICATES)
    first = check_count("first_replicate", first_replicate, 1, LAST_REPLICATE)
    seed, changes = check_seed(seed), dict(overrides or {})
    if agents is not None:
        changes["population.agents"] = check_count("agents", agents, FEWEST_AGENTS, MOST_AGENTS)
    settings, document = read_scenario(scenario, overrides=changes)
    threads = memory.workers_that_fit(settings, workers, replicates, _kept(settings, replicates))
    observed = records.observed_coverage(settings, document.folder)

    outcomes, at_home = _run_all(settings, seed, range(first, first + replicates), threads)
    series = tables.daily_series(settings, outcomes)
    by_replicate = tables.replicates(settings, outcomes)
    return SimulationResult(
        run=Run(
            settings={
                "scenario": settings.model_dump(mode="json", exclude_none=True),
                "replicates": replicates,
                "first_replicate": first,
            },
            seed=seed,
            inputs=document.hashes | observed.hashes,
            facts={"fingerprint": settings.fingerprint(), "record_notes": observed.notes},
            warnings=_warnings(settings, outcomes),
        ),
        replicates=by_replicate,
        totals=tables.totals(by_replicate),
        coverage=tables.coverage(settings, series),
        daily=tables.daily(settings, outcomes, series),
        daily_intervals=tables.daily_intervals(settings, series),
        monthly=tables.monthly(settings, series),
        coverage_records=tables.coverage_records(settings, series, observed.table),
        network=tables.network(settings, outcomes[0], at_home, seed),
    )


def _kept(scenario: Scenario, replicates: int) -> int:
    figures = DAILY_COUNTS + len(scenario.age_groups()) * (len(scenario.vaccination.doses) + 1)
    return replicates * scenario.period.days * figures * BYTES_PER_DAILY_FIGURE


def _run_all(
    scenario: Scenario, seed: int, numbers: range, threads: int
) -> tuple[list[Outcome], dict[str, float]]:
    """The outcomes, and the statistics of the first replicate's households."""
    parameters, days = parameters_of(scenario), scenario.period.days
    step = max(PERSON_DAYS_PER_STEP // scenario.population.agents, 1)
    pauses = range(step, days + step, step)
    at_home: dict[str, float] = {}
    stopped, counting = threading.Event(), threading.Lock()

    def run(replicate: int) -> Outcome:
        population = build_population(scenario, seed, replicate)
        if replicate == numbers[0]:
            plan = households.plan(scenario.population, scenario.households)
            at_home.update(households.realised(population.homes, plan))
        simulation = Simulation(scenario, population, parameters)
        for day in pauses:
            if not stopped.is_set():
                simulation.advance(day)
                with counting:
                    report_progress(1)
        return simulation.outcome()

    warm_up()
    with progress.task("Simulating", len(numbers) * len(pauses)) as report_progress:
        try:
            return parallel_map(run, numbers, workers=threads, label="Simulating"), at_home
        finally:
            stopped.set()


def _warnings(scenario: Scenario, outcomes: list[Outcome]) -> list[str]:
    warnings, runs = idle_settings(scenario), len(outcomes)
    if unsupported := [level for level, fewest in FEWEST_FOR_INTERVAL.items() if runs < fewest]:
        warnings.append(
            f"With fewer than {FEWEST_FOR_INTERVAL[unsupported[0]]} replicates, the "
            f"{' and '.join(f'{level}%' for level in unsupported)} intervals are too narrow to "
            "trust. They are in the CSV files, but are not shown."
        )
    transmission = scenario.transmission
    if outcomes[0].tally[0]["infections"] and not transmission.imported_cases_per_100k_per_day:
        active = ("exposed", "asymptomatic", "presymptomatic", "symptomatic")
        ended = sum(not any(o.states()[state][-1] for state in active) for o in outcomes)
        if ended:
            warnings.append(
                f"The infection died out in {ended} of {runs} replicates, and nothing brings it "
                "back. To avoid that, use more agents or set "
                "transmission.imported_cases_per_100k_per_day."
            )
    return warnings
