"""The stays of a block of new infections, drawn side by side in vector lanes."""

from typing import Any, NamedTuple

from vaxdyn.epidemic.kernel import draws
from vaxdyn.epidemic.kernel.jit import choose, inlined, process
from vaxdyn.epidemic.kernel.state import COURSE_FIELDS, NEVER
from vaxdyn.epidemic.kernel.testing import day_of_positive_test

_CHOICES = (draws.HAS_SYMPTOMS, draws.IS_ADMITTED)
_THRESHOLDS = (
    draws.LATENT_STAY,
    draws.FIRST_INFECTIOUS_STAY,
    draws.SYMPTOMATIC_STAY,
    draws.HOSPITAL_STAY,
    draws.IMMUNE_STAY,
    draws.POSITIVE_TEST,
    draws.COMMUNITY_THRESHOLD,
)


class Course(NamedTuple):
    """The last day of each stay. A stay that is skipped ends with the one before it."""

    symptomatic: int
    admitted: int
    latent_until: int
    unaware_until: int
    infectious_until: int
    ill_until: int
    immune_until: int
    positive_day: int


@inlined
def _stay(scale: float, exponential: float) -> int:
    return 1 + int(min(scale * exponential, NEVER))


@inlined
def _draw_course(rules: Any, block: Any, index: int, day: int) -> Course:
    luck = block.luck[:, index]
    symptomatic = int(luck[draws.HAS_SYMPTOMS] < block.symptom_chances[index])
    admitted = symptomatic & int(luck[draws.IS_ADMITTED] < block.admission_chances[index])
    latent = day + _stay(rules.latent_scale, luck[draws.LATENT_STAY])
    scale = choose(symptomatic, rules.presymptomatic_scale, rules.asymptomatic_scale)
    unaware = latent + _stay(scale, luck[draws.FIRST_INFECTIOUS_STAY])
    scale = choose(admitted, rules.before_admission_scale, rules.symptomatic_scale)
    infectious = unaware + choose(symptomatic, _stay(scale, luck[draws.SYMPTOMATIC_STAY]), 0)
    ill = infectious + choose(admitted, _stay(rules.hospital_scale, luck[draws.HOSPITAL_STAY]), 0)
    immune = ill + _stay(rules.immunity_scale, luck[draws.IMMUNE_STAY])
    changes = day, unaware, infectious, ill, immune
    positive = day_of_positive_test(rules, luck[draws.POSITIVE_TEST], changes)
    return Course(symptomatic, admitted, latent, unaware, infectious, ill, immune, positive)


@process
def draw_courses(rules: Any, block: Any, count: int, day: int) -> None:
    """From the block's seeds and chances."""
    for kind in _CHOICES:
        draws.fill_uniforms(block, kind, count)
    for kind in _THRESHOLDS:
        draws.fill_exponentials(block, kind, count)
    for index in range(draws.in_whole_vectors(count)):
        course = _draw_course(rules, block, index, day)
        for field in range(COURSE_FIELDS):
            block.courses[field, index] = course[field]


@inlined
def course_at(block: Any, index: int) -> Course:
    row = block.courses[:, index]
    return Course(row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7])
