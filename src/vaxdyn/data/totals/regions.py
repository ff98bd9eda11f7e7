"""Regions that are totals of others, or seem to be one region under two names."""

from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.core.text import listed
from vaxdyn.data.campaign import Reported
from vaxdyn.data.cleaning.timeseries import day_text
from vaxdyn.data.regions.matching import folded
from vaxdyn.data.totals.search import TOTAL_NAME, find_totals

MOST_DATES, FEWEST_DATES = 120, 3
MOST_DOUBTS = 5


def region_totals(
    reported: Mapping[str, Reported], usable: Collection[str]
) -> tuple[set[str], list[str]]:
    """The regions to leave out so that nobody counts twice, and notes on them and on doubts."""
    names = [name for name, own in reported.items() if len(own.days)]
    if len(names) < 2:
        return set(), []
    series = [reported[name] for name in names]
    values, people = _on_shared_dates(series), np.array([own.eligible for own in series])
    left_out: set[str] = set()
    notes, doubts = [], []
    for total in find_totals(names, values, people):
        whole, parts = ([names[index] for index in side] for side in (total.whole, total.parts))
        if not any(name in usable for name in parts):
            continue
        subject, rest = _quoted(whole), len(names) - len(left_out) - len(whole) == len(parts)
        others = "the other regions" if rest and len(parts) > 1 else _quoted(parts)
        if total.is_sure:
            left_out.update(whole)
            notes.append(
                f"{subject} is the total of {others}, and was left out so that nobody counts "
                "twice. To use it, name it with --region."
                if len(whole) == 1
                else f"{subject} hold the same people as {others}, and were left out."
            )
        else:
            doubts.append(
                f"{subject} has about as many doses as {others}, and was kept. If it holds the "
                "same people, they count twice: leave it out."
                if len(whole) == 1
                else f"{subject} have about as many doses as {others}, and were kept. If they "
                "hold the same people, those count twice: leave one set out."
            )
    largest = names[int(values[:, -1].argmax())]
    if largest not in left_out and TOTAL_NAME.fullmatch(largest):
        doubts.insert(
            0,
            f"'{largest}' was kept, as the other regions do not add up to it. If it "
            "includes them, their people count twice: leave it out.",
        )
    doubts = _two_names({name: reported[name] for name in names}) + doubts
    return left_out, notes + doubts[:MOST_DOUBTS]


def _quoted(names: list[str]) -> str:
    return listed([f"'{name}'" for name in names], most=4)


def _on_shared_dates(series: list[Reported]) -> Floats:
    """First doses on the dates that most regions report, since only there are sums exact."""
    first = min(own.days[0] for own in series)
    counts = np.zeros(max(own.days[-1] for own in series) - first + 1, np.int64)
    for own in series:
        counts[own.days - first] += 1
    days = first + np.flatnonzero(counts >= np.sort(counts[counts > 0])[-FEWEST_DATES:][0])
    days = days[np.unique(np.linspace(0, len(days) - 1, MOST_DATES).round().astype(int))]
    return np.array([np.interp(days, own.days, own.first_doses, left=0) for own in series])


def _two_names(reported: Mapping[str, Reported]) -> list[str]:
    """Names that hardly differ, and a region that goes on where another of its size stops."""
    alike, of_size = defaultdict(list), defaultdict(list)
    for name, own in reported.items():
        alike[folded(name)].append(name)
        of_size[own.eligible if own.eligible > 0 else name].append(name)
    remedy = "If they are one region, write its name in one way, or add [aliases] to a recipe."
    notes = [f"{_quoted(names)} look alike. {remedy}" for names in alike.values() if names[1:]]
    for names in of_size.values():
        if len(names) == 2 and folded(names[0]) != folded(names[1]):
            old, new = sorted(names, key=lambda name: reported[name].days[0])
            before, after = reported[old], reported[new]
            if before.days[-1] < after.days[0] and before.first_doses[-1] <= after.first_doses[0]:
                notes.append(
                    f"'{old}' ends on {day_text(before.days[-1])}, and '{new}' goes on from there "
                    f"with the same number of people. {remedy}"
                )
    return notes
