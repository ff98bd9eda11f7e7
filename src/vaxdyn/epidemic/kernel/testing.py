"""Testing, whose one effect is that a positive result puts off the next dose."""

from typing import Any

from vaxdyn.epidemic.kernel.jit import inlined
from vaxdyn.epidemic.kernel.layout import NEVER, Person, World


@inlined
def day_of_positive_test(w: World, threshold: float, day: int, course: Any) -> int:
    """The one positive test of an infection that begins on ``day``, or NEVER.

    Tests follow the day's progression, so a state is tested from the day on which it is entered
    to the day before it is left. Nobody is tested in hospital.
    """
    general, symptomatic = w.rules.general_positive_hazard, w.rules.symptomatic_positive_hazard
    by_onset = general * (course.unaware_until - day)
    by_recovery = by_onset + symptomatic * (course.infectious_until - course.unaware_until)
    by_waning = by_recovery + general * (course.immune_until - course.ill_until)
    start, spent, wait = course.ill_until, by_recovery, 1 / general
    if threshold < by_recovery:
        start, spent, wait = course.unaware_until, by_onset, 1 / symptomatic
    if threshold < by_onset:
        start, spent, wait = day, 0.0, 1 / general
    return int(min(start + (threshold - spent) * wait if threshold < by_waning else NEVER, NEVER))


@inlined
def tested_positive_lately(w: World, person: Person, day: int) -> bool:
    wait = w.rules.wait_after_positive
    latest = person.positive_day if person.positive_day <= day else person.earlier_positive_day
    return day - latest < wait
