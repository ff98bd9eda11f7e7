"""Testing, whose one effect is that a positive result puts off the next dose."""

from typing import Any

from vaxdyn.epidemic.kernel.jit import inlined, select
from vaxdyn.epidemic.kernel.state import NEVER, Person, World


@inlined
def day_of_positive_test(rules: Any, threshold: float, changes: tuple[int, ...]) -> int:
    """The one positive test of an infection, or NEVER.

    Tests follow the day's progression, so a state is tested from the day on which it is entered
    to the day before it is left. Nobody is tested in hospital.
    """
    infection, onset, end_of_symptoms, recovery, waning = changes
    general, symptomatic = rules.general_positive_hazard, rules.symptomatic_positive_hazard
    by_onset = general * (onset - infection)
    by_recovery = by_onset + symptomatic * (end_of_symptoms - onset)
    by_waning = by_recovery + general * (waning - recovery)
    day = select(threshold < by_waning, recovery + (threshold - by_recovery) / general, NEVER)
    day = select(threshold < by_recovery, onset + (threshold - by_onset) / symptomatic, day)
    day = select(threshold < by_onset, infection + threshold / general, day)
    return int(min(day, NEVER))


@inlined
def tested_positive_lately(w: World, person: Person, day: int) -> bool:
    wait = w.rules.wait_after_positive
    latest = person.positive_day if person.positive_day <= day else person.earlier_positive_day
    return day - latest < wait
