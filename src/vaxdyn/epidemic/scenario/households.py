"""Households by the thesis's six rules: how many there are of each kind."""

from dataclasses import dataclass

import numpy as np

from vaxdyn.epidemic.scenario.pyramid import people_by_age
from vaxdyn.epidemic.scenario.settings import Households, People


@dataclass(frozen=True)
class HouseholdCounts:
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


def household_counts(people: People, targets: Households) -> HouseholdCounts:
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
    return HouseholdCounts(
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
