"""What sharing and more workers save in an experiment, and how its memory grows with the runs.

    python -m benchmarks.experiment [sharing] [workers] [memory]      (about a minute each)

'workers' needs the 'cluster' extra.
"""

import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import vaxdyn
from tests.cluster import running_cluster
from vaxdyn.epidemic.engine.simulation import run_replicate
from vaxdyn.epidemic.experiment import tables
from vaxdyn.epidemic.experiment.design import read_design
from vaxdyn.epidemic.runner import sharing as shared_runs
from vaxdyn.epidemic.runner.identity import engine_signature

WHOLE_RUNS_TIMED = 20


def seconds(work, clock=time.process_time):
    start = clock()
    work()
    return clock() - start


def sharing():
    """One replicate of the grid, between timings of some of its scenarios as whole runs."""
    engine_signature()
    variants = shared_runs.variants_of(read_design("georgia-grid").scenarios)
    some = variants[:: len(variants) // WHOLE_RUNS_TIMED]

    def whole(replicate):
        timed = [seconds(lambda one=one: run_replicate(one.scenario, 0, replicate)) for one in some]
        return statistics.mean(timed)

    def shared(replicate):
        for batch in shared_runs.batches_of(variants):
            for _ in shared_runs.run_together(batch, 0, replicate):
                pass

    ours, plain = [], []
    for replicate in range(1, 5):
        before = whole(replicate)
        ours.append(seconds(lambda number=replicate: shared(number)) / len(variants))
        plain.append((before + whole(replicate)) / 2)
        print(f"replicate {replicate}: {ours[-1] * 1e3:.1f} ms shared, {plain[-1] * 1e3:.1f} whole")
    print(f"whole runs take {sum(plain) / sum(ours):.1f} times as long")


def workers():
    def timed(replicates=24, **where):
        def work():
            vaxdyn.experiment("georgia-nudges", replicates=replicates, **where)

        return seconds(work, time.perf_counter)

    timed(1)
    found = {"one thread": timed(workers=1), "two threads": timed(workers=2)}
    with tempfile.TemporaryDirectory() as folder, running_cluster(Path(folder)) as cluster:
        timed(4, scheduler=cluster.address)
        found["two Dask workers"] = timed(scheduler=cluster.address)
    for name, taken in found.items():
        print(f"{name}: {taken:.1f} s, {found['one thread'] / taken:.2f} times as fast")


def _peaks(replicates):
    """In MB: when the last run is stored, and when the tables are built."""
    peaks, gather = [], tables.gather

    def note_peak():
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)

    tables.gather = lambda *arguments: note_peak() or gather(*arguments)
    with vaxdyn.quiet():
        vaxdyn.experiment("georgia-nudges", replicates=replicates, agents=200, workers=1)
    note_peak()
    return peaks


def memory():
    """A run's daily counts do not depend on its size, so small runs show the growth."""
    engine_signature()
    for replicates in (16, 128, 1_024):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            running, tabled = fresh.submit(_peaks, replicates).result()
        print(f"{16 * replicates:,} runs: {running:.0f} MB running, {tabled:.0f} MB with tables")


if __name__ == "__main__":
    # Memory comes first, as a child process inherits its parent's peak.
    parts = {part.__name__: part for part in (memory, sharing, workers)}
    with vaxdyn.quiet():
        for name in sys.argv[1:] or parts:
            parts[name]()
