"""The replicates that a store lacks: cut into batches, run anywhere, and stored as they finish."""

from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass

import pyarrow as pa

from vaxdyn.core.parallel import as_finished
from vaxdyn.core.progress import notify
from vaxdyn.epidemic.experiment import sharing
from vaxdyn.epidemic.experiment.design import Design
from vaxdyn.epidemic.experiment.identity import check_engine, engine_signature
from vaxdyn.epidemic.experiment.measures import SCHEMA, Row, measured
from vaxdyn.epidemic.experiment.store import Shelf
from vaxdyn.epidemic.runner import memory


@dataclass(frozen=True)
class Pace:
    """How the work is done, which changes no result."""

    threads: int | None
    share: bool = True

    @classmethod
    def that_fits(cls, design: Design, workers: int | None, runs: int) -> "Pace":
        """For this machine's memory. Sharing keeps several runs in it at once."""
        largest = max(design.scenarios.values(), key=memory.bytes_per_run)
        threads = memory.workers_that_fit(largest, workers, runs)
        needed = threads * sharing.RUNS_IN_MEMORY * memory.bytes_per_run(largest)
        return cls(threads, share=needed <= memory.available_bytes())


@dataclass(frozen=True)
class _Batch:
    variants: list[sharing.Variant]
    seed: int
    replicate: int
    engine: str


def _run(batch: _Batch) -> list[Row]:
    check_engine(batch.engine)
    rows = []
    for variant, outcome in sharing.run_together(batch.variants, batch.seed, batch.replicate):
        row = measured(variant.scenario, outcome)
        rows += [{"scenario": name, **row} for name in variant.names]
    return rows


def still_to_run(shelf: Shelf, count: int, what: str) -> list[int]:
    missing = shelf.missing(count)
    if len(missing) < count:
        notify(f"{count - len(missing):,} of {count:,} {what} are stored already.")
    return missing


def run_replicates(design: Design, shelf: Shelf, count: int, seed: int, pace: Pace) -> None:
    parts = sharing.batches_of(sharing.variants_of(design.scenarios, share=pace.share))
    batches = [
        _Batch(part, seed, replicate, engine_signature())
        for replicate in still_to_run(shelf, count, "replicates")
        for part in parts
    ]
    unfinished: dict[int, list[Row]] = defaultdict(list)
    label = "Replicates" if len(parts) == 1 else "Batches of runs"
    with closing(as_finished(_run, batches, workers=pace.threads, label=label)) as finished:  # type: ignore[type-var]
        for index, rows in finished:
            replicate = batches[index].replicate
            unfinished[replicate] += rows
            if len(unfinished[replicate]) == len(design.scenarios):
                # In one order whichever batch came first, so that equal runs give equal files.
                rows = sorted(unfinished.pop(replicate), key=lambda row: row["scenario"])
                shelf.write(replicate, pa.Table.from_pylist(rows, SCHEMA))
