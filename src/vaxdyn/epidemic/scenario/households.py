"""Households by the thesis's six rules: how many of each kind, and who lives in which."""

from dataclasses import dataclass

import numpy as np

from vaxdyn.core.arrays import Flags, Ints
from vaxdyn.epidemic.scenario.pyramid import people_by_age
from vaxdyn.epidemic.scenario.settings import Households, People


@dataclass(frozen=True)
class Plan:
    """Households are numbered so that each kind is a range.

    Those with a younger adult come first, and those with a senior last. The two overlap.
    """

    households: int
    with_younger_adult: int
    with_senior: int
    with_child_and_younger_adult: int
    with_child_and_seniors_only: int
    children: int
    children_with_seniors_only: int
    younger_adults: int
    seniors: int


def plan(people: People, targets: Households) -> Plan:
    """The counts that meet the targets, or a ``ValueError`` that names the one out of reach."""
    if targets.senior_age_years <= people.adult_age_years:
        raise ValueError("households.senior_age_years: must be above population.adult_age_years.")
    edges = [people.adult_age_years, targets.senior_age_years]
    children, adults, seniors = (int(part.sum()) for part in np.split(people_by_age(people), edges))
    total = round(people.agents / targets.mean_size)
    with_child = _count("share_with_child", targets.share_with_child, total, children)
    with_adult = _count("share_with_younger_adult", targets.share_with_younger_adult, total, adults)
    with_senior = _count("share_with_senior", targets.share_with_senior, total, seniors)
    if targets.share_with_younger_adult + targets.share_with_senior < 1 - 1e-9:
        raise ValueError(
            "households.share_with_younger_adult and share_with_senior: add up to less than 1, "
            "but every household needs an adult. Raise one of them."
        )
    with_senior = max(with_senior, total - with_adult)  # rounding must leave no household empty
    if with_senior > seniors:
        raise ValueError("households.share_with_senior: needs more seniors than exist. Lower it.")

    apart = round(children * (1 - targets.share_of_children_with_younger_adult))
    together = children - apart
    # Each kind of household with children needs a child for each, and one if it has any children.
    fewest = max(min(apart, 1), with_child - together, with_child - with_adult)
    most = min(apart, total - with_adult, with_child - min(together, 1))
    if fewest > most:
        raise ValueError(
            f"households.share_of_children_with_younger_adult: leaves {apart:,} children to live "
            f"with seniors only and {together:,} with a younger adult, which cannot fill "
            f"{with_child:,} households with children when {total - with_adult:,} of {total:,} "
            "have no younger adult. Change it, share_with_child or share_with_younger_adult."
        )
    homes_apart = min(max(round(with_child * apart / max(children, 1)), fewest), most)
    return Plan(
        households=total,
        with_younger_adult=with_adult,
        with_senior=with_senior,
        with_child_and_younger_adult=with_child - homes_apart,
        with_child_and_seniors_only=homes_apart,
        children=children,
        children_with_seniors_only=apart,
        younger_adults=adults,
        seniors=seniors,
    )


def _count(setting: str, share: float, households: int, people: int) -> int:
    count = round(share * households)
    if count > people:
        raise ValueError(
            f"households.{setting}: asks for {count:,} such households, but population.age_percent "
            f"gives only {people:,} people of that age. Lower it to {people / households:.3f} or "
            "less, or raise households.mean_size."
        )
    if people and not count:
        raise ValueError(
            f"households.{setting}: leaves no household for the {people:,} people of that age. "
            "Raise it."
        )
    return count


def assign(plan: Plan, random: np.random.Generator) -> Ints:
    """The household of each child, then of each younger adult, then of each senior."""

    def fill(homes: Ints, people: int) -> Ints:
        """One person for each home, and the rest at random."""
        return np.concatenate([homes, random.choice(homes, people - len(homes))])

    adults, apart = plan.with_younger_adult, plan.children_with_seniors_only
    with_parents = random.choice(adults, plan.with_child_and_younger_adult, replace=False)
    with_grandparents = adults + np.arange(plan.with_child_and_seniors_only)
    groups = [
        np.concatenate([fill(with_parents, plan.children - apart), fill(with_grandparents, apart)]),
        fill(np.arange(adults), plan.younger_adults),
        fill(np.arange(plan.households - plan.with_senior, plan.households), plan.seniors),
    ]
    for group in groups:
        random.shuffle(group)
    return np.concatenate(groups)


def realised(homes: Ints, plan: Plan) -> dict[str, float]:
    """The six rules' statistics at the start, counted from each person's household."""
    children = plan.children
    *groups, _newborns = np.split(homes, np.cumsum([children, plan.younger_adults, plan.seniors]))
    sizes = np.bincount(np.concatenate(groups))
    child, adult, senior = (np.bincount(group, minlength=len(sizes)) > 0 for group in groups)

    def share_of_children(has_company: Flags) -> float:
        return float(has_company[groups[0]].mean()) if children else np.nan

    return {
        "mean_size": float(sizes[sizes > 0].mean()),
        "share_with_child": float(child.mean()),
        "share_with_younger_adult": float(adult.mean()),
        "share_with_senior": float(senior.mean()),
        "share_of_children_with_adult": share_of_children(adult | senior),
        "share_of_children_with_younger_adult": share_of_children(adult),
    }
