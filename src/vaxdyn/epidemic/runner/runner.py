"""Replicates, run on threads or on Dask, with progress, and stored as they finish."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

from vaxdyn.core import progress
from vaxdyn.core.cluster import Scheduler, running_on
from vaxdyn.core.files import PathLike
from vaxdyn.core.parallel import as_finished, worker_count
from vaxdyn.epidemic.engine.simulation import Simulation
from vaxdyn.epidemic.runner import memory, sharing
from vaxdyn.epidemic.runner.identity import Identity, check_engine, engine_signature
from vaxdyn.epidemic.runner.sharing import Advance, Finished, Variant
from vaxdyn.epidemic.runner.store import Row, Store, workplace
from vaxdyn.epidemic.scenario.scenario import Scenario

MOST_REPLICATES = 10_000
# About half a second of work, after which progress shows and Ctrl-C takes effect.
PERSON_DAYS_PER_STEP = 400_000_000

Measure = Callable[[Finished], Row]
"""Reduces a run to what its command needs, before it leaves its worker."""


class Task(NamedTuple):
    """A piece of work for one worker. It must be picklable."""

    work: Callable[[Advance], list[Row]]
    runs: int


class Runner:
    """Enter it for the whole of a command. How the work is done changes no result."""

    def __init__(
        self,
        scenarios: Iterable[Scenario],
        runs: int,
        *,
        label: str,
        workers: int | None,
        scheduler: Scheduler = None,
        kept_bytes: int = 0,
    ) -> None:
        """Refuses ``runs`` of such ``scenarios`` if they and their results cannot fit in memory."""
        largest = max(scenarios, key=memory.bytes_per_run)
        self.threads, self.share = worker_count(workers), True
        if scheduler is None:
            self.threads = memory.workers_that_fit(largest, workers, runs, kept_bytes)
            needed = self.threads * sharing.RUNS_IN_MEMORY * memory.bytes_per_run(largest)
            self.share = needed + kept_bytes <= memory.available_bytes()
        self._days_per_step = max(PERSON_DAYS_PER_STEP // largest.population.agents, 1)
        self._steps_per_run = math.ceil(largest.period.days / self._days_per_step)
        self._runs, self._label, self._scheduler = runs, label, scheduler
        self._stopped, self._counting = threading.Event(), threading.Lock()
        self._folder: PathLike | None = None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(running_on(self._scheduler))
            # This compiles the engine first, so that the wait is not taken for the work's speed.
            self._engine = engine_signature()
            steps = self._runs * self._steps_per_run
            self._report = stack.enter_context(progress.task(self._label, steps))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._stopped.set()
        if failure[0] is KeyboardInterrupt and self._folder is not None:
            progress.notify(
                f"What has finished is kept in {self._folder}. Run this again to resume."
            )
        self._stack.__exit__(*failure)

    def work_in(self, folder: PathLike | None, kind: str, identity: Identity) -> Path:
        """Hold a result folder, or a temporary one, for the stores of this command."""
        place = self._stack.enter_context(workplace(folder, kind, identity))
        self._folder = folder
        return place

    def repeat(
        self, scenario: Scenario, numbers: range, measure: Measure, *, seed: int
    ) -> list[Row]:
        """The row of each replicate of one scenario."""
        alone = {"": scenario}
        return [
            rows[""] for rows in self.replicates(dict.fromkeys(numbers, alone), measure, seed=seed)
        ]

    def replicates(
        self,
        scenarios: Mapping[int, Mapping[str, Scenario]],
        measure: Measure,
        *,
        seed: int,
        expected: bool = False,
        store: Store | None = None,
    ) -> Iterator[dict[str, Row]]:
        """Run the named scenarios of each replicate, paired. Gives each one's rows, by name.

        ``expected`` is as for ``parameters_of``.
        """
        batches = {
            key: sharing.batches_of(sharing.variants_of(named, share=self.share, expected=expected))
            for key, named in {id(named): named for named in scenarios.values()}.items()
        }
        tasks = {
            number: [
                Task(
                    partial(_measured, batch, measure, seed, number),
                    sum(len(variant.all_names) for variant in batch),
                )
                for batch in batches[id(named)]
            ]
            for number, named in scenarios.items()
        }
        return ({row["scenario"]: row for row in rows} for rows in self.run(tasks, store))

    def run(self, tasks: Mapping[int, Sequence[Task]], store: Store | None) -> Iterator[list[Row]]:
        """Do the tasks of each number that the store lacks. Gives each number's rows in turn."""
        done: Store | dict[int, list[Row]] = {} if store is None else store
        missing = {number: len(own) for number, own in tasks.items() if number not in done}
        if stored := [number for number in tasks if number not in missing]:
            what = store.part if store else ""
            progress.notify(f"{len(stored):,} of {len(tasks):,} {what} are stored already.")
            self._count(sum(self._steps(task) for number in stored for task in tasks[number]))
        queue = [(number, task) for number in missing for task in tasks[number]]
        here = self._scheduler is None
        work = self._watched if here else partial(_on_a_worker, self._engine)
        finished: Any = as_finished(
            work, [task for _, task in queue], workers=self.threads, label=self._label
        )
        unfinished: dict[int, list[Row]] = {}
        with closing(finished):
            for index, rows in finished:
                number, task = queue[index]
                self._count(0 if here else self._steps(task))
                unfinished.setdefault(number, []).extend(rows)
                missing[number] -= 1
                if not missing[number]:
                    # In one order whichever task came first, so that equal runs give equal files.
                    done[number] = sorted(
                        unfinished.pop(number), key=lambda row: row.get("scenario", "")
                    )
        return (done[number] for number in tasks)

    def _watched(self, task: Task) -> list[Row]:
        """On a thread, a long run pauses now and then, to show progress or to stop."""
        left, step = self._steps(task), self._days_per_step

        def advance(simulation: Simulation, until: int, **options: bool) -> Simulation:
            nonlocal left
            while simulation.day < until:
                if self._stopped.is_set():
                    raise CancelledError
                pause = min((max(simulation.day, 0) // step + 1) * step, until)
                if simulation.advance(pause, **options).day < pause:
                    break
                if left and (pause % step == 0 or pause == simulation.scenario.period.days):
                    left -= 1
                    self._count(1)
            return simulation

        rows = task.work(advance)
        self._count(left)
        return rows

    def _steps(self, task: Task) -> int:
        return task.runs * self._steps_per_run

    def _count(self, steps: int) -> None:
        with self._counting:
            self._report(steps)


def _on_a_worker(engine: str, task: Task) -> list[Row]:
    check_engine(engine)
    return task.work(Simulation.advance)


def _measured(
    variants: list[Variant], measure: Measure, seed: int, replicate: int, advance: Advance
) -> list[Row]:
    runs = sharing.run_together(variants, seed, replicate, advance)
    return [{"scenario": run.name, **measure(run)} for run in runs]
