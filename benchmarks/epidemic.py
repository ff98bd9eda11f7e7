"""CPU time of one epidemic beside two peers, and how time and memory grow with the people.

    python benchmarks/epidemic.py      (needs the 'bench' extra; takes about a minute)

Our time includes building the population. The peers' does not.
"""

import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import epidemic_peers as peers

import vaxdyn
from vaxdyn.epidemic.engine import Simulation, run_replicate, warm_up
from vaxdyn.epidemic.population import build_population
from vaxdyn.epidemic.scenario import read_scenario

PEOPLE, DAYS, ALL_OF_GEORGIA = 100_000, 788, 10_700_000


def timed(work):
    start = time.process_time()
    outcome = work()
    return time.process_time() - start, outcome


def ours(people, runs):
    scenario = read_scenario("georgia", overrides={"population.agents": people})[0]
    assert scenario.period.days == DAYS
    times, outcomes = zip(
        *(timed(lambda n=n: run_replicate(scenario, 1, n)) for n in range(runs)), strict=True
    )
    return statistics.median(times), int(outcomes[0].flows()["infections"].sum())


def peer(build, runs):
    build(2_000, 20, 0)[0]()
    times = []
    for seed in range(1, runs + 1):
        run, count = build(PEOPLE, DAYS, seed)
        times.append(timed(run)[0])
    return statistics.median(times), count()


def from_the_hospital_nudge():
    """What one more scenario costs, when it shares a run up to the hospital nudge."""
    scenario, times = read_scenario("georgia")[0], []
    doubled = scenario.changed({"attitudes.hospital_nudge.probability": 0.204})
    for replicate in range(21):
        trunk = Simulation(scenario, build_population(scenario, 1, replicate))
        if trunk.advance(stop_before_hospital_nudge=True).day < DAYS:
            times.append(timed(lambda t=trunk: t.fork(doubled).advance().outcome().totals())[0])
    return statistics.median(times)


def whole_state():
    """In a process of its own, so that the peak is this run's."""
    warm_up()
    with vaxdyn.quiet():
        seconds, result = timed(lambda: vaxdyn.simulate(agents=ALL_OF_GEORGIA, replicates=1))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return (
        seconds,
        result.daily["infections"].sum(),
        peak * (1 if sys.platform == "darwin" else 1024),
    )


def main():
    warm_up()
    base, infections = ours(PEOPLE, 41)

    def show(label, seconds, infections):
        print(f"{label:32}{seconds:8.3f} s{seconds / base:8.1f} x{infections:14,} infections")

    show("vaxdyn, 100,000 people", base, infections)
    print(f"  a fork at the hospital nudge {from_the_hospital_nudge() * 1e3:.1f} ms")
    show("epiworldpy, fixed network", *peer(peers.epiworld, 5))
    show("vaxdyn, 1,000,000 people", *ours(10 * PEOPLE, 5))
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        seconds, infections, peak = pool.submit(whole_state).result()
    show("vaxdyn, 10,700,000 people", seconds, infections)
    print(f"  peak memory {peak / 1e9:.2f} GB")
    show("Starsim, daily contacts", *peer(peers.starsim, 1))


if __name__ == "__main__":
    main()
