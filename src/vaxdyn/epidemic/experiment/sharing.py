"""Running what several scenarios have in common only once, where that is provably exact.

Two stretches are shared, as the engine reads none of the differing settings during them:

- Until a dose is given, nobody has side effects or a breakthrough. So scenarios that differ only in
  the three nudges' probabilities share a *trunk* until the rollout, if no hospital nudge came.
- The hospital nudge's probability is read on its day alone. So scenarios that differ only in that
  share a *branch* until then, and the whole run if the day never comes.

Any other difference gets a run of its own.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

from vaxdyn.epidemic.engine.outcome import Outcome
from vaxdyn.epidemic.engine.simulation import Simulation
from vaxdyn.epidemic.population.people import Population, basis_of, build_population
from vaxdyn.epidemic.scenario.scenario import Scenario

# A trunk, a branch and a run that has left it.
RUNS_IN_MEMORY = 3
# A second or two of work, so that progress shows, and one replicate can keep many workers busy.
PERSON_DAYS_PER_BATCH = 4_000_000_000
# However large the runs, this many stay together if they share a branch.
KEPT_TOGETHER = 16


@dataclass(frozen=True)
class Variant:
    """A scenario to run, under all the names that its settings go by."""

    names: tuple[str, ...]
    scenario: Scenario
    trunk: str
    branch: str


def variants_of(scenarios: Mapping[str, Scenario], *, share: bool = True) -> list[Variant]:
    """Each distinct scenario, next to those with which it shares a trunk or a branch."""
    names: dict[str, list[str]] = {}
    for name, scenario in scenarios.items():
        names.setdefault(scenario.fingerprint(), []).append(name)
    variants = []
    for own, same in names.items():
        scenario = scenarios[same[0]]
        trunk = _apart_from(scenario, "hospital_nudge", "breakthrough_nudge", "side_effect_nudge")
        stretches = (trunk, _apart_from(scenario, "hospital_nudge")) if share else (own, own)
        variants.append(Variant(tuple(same), scenario, *stretches))
    return sorted(variants, key=lambda variant: (variant.trunk, variant.branch))


def _apart_from(scenario: Scenario, *nudges: str) -> str:
    """The fingerprint of everything but these nudges' probabilities."""
    attitudes = scenario.attitudes
    blank = {
        name: getattr(attitudes, name).model_copy(update={"probability": {}}) for name in nudges
    }
    return scenario.model_copy(
        update={"attitudes": attitudes.model_copy(update=blank)}
    ).fingerprint()


def batches_of(variants: list[Variant]) -> list[list[Variant]]:
    """Pieces of work of about the same size, cut between branches where that is possible."""
    largest = max(one.scenario.population.agents * one.scenario.period.days for one in variants)
    room = PERSON_DAYS_PER_BATCH // largest
    step = max(room, KEPT_TOGETHER)
    batches: list[list[Variant]] = []
    for branch in _grouped(variants, "branch"):
        for start in range(0, len(branch), step):
            part = branch[start : start + step]
            if not batches or len(batches[-1]) + len(part) > room:
                batches.append([])
            batches[-1] += part
    return batches


def run_together(
    variants: list[Variant], seed: int, replicate: int
) -> Iterator[tuple[Variant, Outcome]]:
    """What ``run_replicate`` would give for each, one outcome at a time."""
    population: Population | None = None
    for trunk in _grouped(variants, "trunk"):
        if population is None or population.basis != basis_of(trunk[0].scenario):
            population = build_population(trunk[0].scenario, seed, replicate)
        yield from _run_trunk(trunk, population)


def _run_trunk(
    variants: list[Variant], population: Population
) -> Iterator[tuple[Variant, Outcome]]:
    first, *others = _grouped(variants, "branch")
    trunk = Simulation(first[0].scenario, population)
    if others:
        so_far = trunk.advance(_day_before_rollout(first[0].scenario)).outcome()
        # Seen rather than assumed, so that no other way of giving doses can spoil a fork.
        if so_far.flows()["doses"].any() or so_far.hospital_nudge_day is not None:
            trunk = Simulation(first[0].scenario, population)
    for branch in others:
        yield from _run_branch(branch, trunk.fork(branch[0].scenario))
    yield from _run_branch(first, trunk)


def _run_branch(variants: list[Variant], branch: Simulation) -> Iterator[tuple[Variant, Outcome]]:
    first, *others = variants
    branch.advance(stop_before_hospital_nudge=bool(others))
    whole = branch.outcome() if branch.day == first.scenario.period.days else None
    for variant in others:
        yield variant, whole or branch.fork(variant.scenario).advance().outcome()
    yield first, whole or branch.advance().outcome()


def _day_before_rollout(scenario: Scenario) -> int:
    period = scenario.period
    offers = [period.day_of(date) for dose in scenario.rollouts() for date in dose.values()]
    return max(min(offers, default=period.days + 1) - 1, 0)


def _grouped(variants: Iterable[Variant], stretch: str) -> list[list[Variant]]:
    return [list(group) for _, group in groupby(variants, lambda one: getattr(one, stretch))]
