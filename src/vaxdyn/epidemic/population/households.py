"""Who lives in which household."""

import numpy as np

from vaxdyn.core.arrays import Flags, Ints
from vaxdyn.epidemic.scenario.households import HouseholdCounts


def assign(counts: HouseholdCounts, random: np.random.Generator) -> Ints:
    """The household of each child, then of each younger adult, then of each senior."""

    def fill(homes: Ints, people: int) -> Ints:
        """One person for each home, and the rest at random."""
        return np.concatenate([homes, random.choice(homes, people - len(homes))])

    adults, apart = counts.with_younger_adult, counts.children_with_seniors_only
    with_parents = random.choice(adults, counts.with_child_and_younger_adult, replace=False)
    with_grandparents = adults + np.arange(counts.with_child_and_seniors_only)
    groups = [
        np.concatenate(
            [fill(with_parents, counts.children - apart), fill(with_grandparents, apart)]
        ),
        fill(np.arange(adults), counts.younger_adults),
        fill(np.arange(counts.households - counts.with_senior, counts.households), counts.seniors),
    ]
    for group in groups:
        random.shuffle(group)
    return np.concatenate(groups)


def realised(homes: Ints, counts: HouseholdCounts) -> dict[str, float]:
    """The six rules' statistics at the start, counted from each person's household."""
    children = counts.children
    *groups, _newborns = np.split(
        homes, np.cumsum([children, counts.younger_adults, counts.seniors])
    )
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
