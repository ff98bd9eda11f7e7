"""Which series are sums of others, judged by their numbers.

The series are taken from the smallest up. Each is compared with the smaller ones that are not
totals themselves: with all of them, with each run of neighbours in the file, and with the choice
that least squares suggests. What is left may still be the same people divided in two ways, as by
state and by county. A match counts only if chance could hardly have made it.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vaxdyn.core.arrays import Floats, Ints

_ALL = (
    r"(sub)?tot(al[est]?|aal)|overall|all(?! other)|whole|combined|\w+wide|national"
    r"|\w*gesamt|alle|ensemble|tou(te)?s|tod[oa]s|tutt[ei]|razem|ogółem|celkem"
)
TOTAL_NAME = re.compile(r"(grand )?total[es]?|all( (?!other)\w+)?|overall|gesamt", re.IGNORECASE)
_HINT = re.compile(rf"\b({_ALL})\b", re.IGNORECASE)
MOST_CANDIDATES, MOST_SOLVED_FOR, MOST_UNKNOWNS = 1_000, 60, 400
"""Only the largest series are tried, and fewer still by least squares, which is slower."""
EXACT, CLOSE, ROUGH = 1e-9, 0.01, 0.05
SAME_PEOPLE = 1e-4
FEWEST_PARTS_UNNAMED = 5
"""Among fewer series, one can be as large as the rest by chance."""
LEAST_BITS = 10
FEW = 30
MOST_DIVISIONS = 4
ROUND = 100
ROUNDINGS = (1, 5, 10, 100, 1000)


@dataclass(frozen=True)
class Total:
    """Series by their positions."""

    whole: tuple[int, ...]
    """One, or several that divide the same people otherwise than the parts: sexes and ages."""
    parts: tuple[int, ...]
    is_sure: bool


def find_totals(names: Sequence[str], values: Floats, people: Floats) -> list[Total]:
    """``values`` has a row for each series, with no blank. ``people`` is NaN where unknown."""
    if len(np.unique(people[~np.isnan(people)])) < 2:
        people = np.full(len(names), np.nan)
    search = _Search(names, values, people)
    sizes = np.abs(values).sum(axis=1)
    # Of two equal series, the one that is called a total comes last.
    order = np.lexsort(([bool(_HINT.search(name)) for name in names], sizes))
    is_part, totals = np.zeros(len(names), bool), []
    for rank, candidate in zip(range(len(names), 0, -1), order.tolist(), strict=True):
        found = None
        if rank <= MOST_CANDIDATES and sizes[candidate] and is_part.any():
            found = search.best(candidate, np.flatnonzero(is_part), rank)
        is_part[candidate] = True
        if found:
            totals.append(found)
            is_part[list(found.whole)] = not found.is_sure
            if not found.is_sure and len(found.parts) == 1:
                search.copies.append(candidate)
    totals = _with_copies_settled(totals)
    is_part[[index for total in totals if total.is_sure for index in total.whole]] = False
    return totals + search.divisions(np.flatnonzero(is_part), totals)


def _with_copies_settled(totals: list[Total]) -> list[Total]:
    """Of two equal series, one is a copy if a total takes in the other alone.

    So it is with a province that has a single district.
    """
    summed = {part for total in totals if total.is_sure for part in total.parts}
    settled = []
    for total in totals:
        pair = {*total.whole, *total.parts}
        if not total.is_sure and len(pair) == 2 and len(pair & summed) == 1:
            total = Total(tuple(pair - summed), tuple(pair & summed), is_sure=True)
        settled.append(total)
    return settled


class _Search:
    def __init__(self, names: Sequence[str], values: Floats, people: Floats) -> None:
        self.names, self.values, self.people = names, values, people
        self.copies: list[int] = []
        # What each series was rounded to, or 0.
        self.units = np.max([unit * ~(values % unit).any(axis=1) for unit in ROUNDINGS], axis=0)
        # Sums that agree on this one number almost surely agree on every date.
        self.weights = np.sqrt(np.arange(2, values.shape[1] + 2))
        self.digests = np.abs(values) @ self.weights

    def best(self, candidate: int, smaller: Ints, rank: int) -> Total | None:
        doubtful = None
        for whole, parts in self._matches(candidate, smaller, rank):
            is_rest = len(parts) >= len(smaller) - len(self.copies) and len(parts) > 1
            verdict = self._verdict(whole, parts, is_rest=is_rest, is_largest=rank == 1)
            if verdict is not None:
                total = Total(tuple(whole), tuple(parts.tolist()), verdict)
                if verdict:
                    return total
                doubtful = doubtful or total
        return doubtful

    def divisions(self, left: Ints, totals: list[Total]) -> list[Total]:
        """Sets among the series that are ``left`` of which each holds everyone, but the finest."""
        doubts: list[Total] = []
        if len(left) < 4:
            return doubts
        for one, rest, times in self._splits(left, totals):
            if times == 1 and len(one) > len(rest):
                one, rest = rest, one
            if not 1 < len(one) <= len(rest) / times:
                continue
            if (verdict := self._verdict_on_split(one, rest, times)) is not None:
                found = Total(tuple(np.sort(one).tolist()), tuple(rest.tolist()), verdict)
                if verdict:
                    return [found, *self.divisions(rest, totals)]
                doubts.append(found)
        return doubts[:1]

    def _splits(self, left: Ints, totals: list[Total]) -> Iterator[tuple[Ints, Ints, int]]:
        """A set, the rest, and how many such sets the rest would be.

        A set makes up known totals, or stands together in order of place, of name or of size.
        """
        # 'Unassigned' has no people, and may be in the one set or the other, or in neither.
        peopled = left[self.people[left] > 0]
        known = [total.parts for total in totals if total.is_sure]
        known = [*known[-FEW:], tuple(part for parts in known for part in parts)]
        for own in [left, peopled] if 0 < len(peopled) < len(left) else [left]:
            by_name = np.array(sorted(own, key=lambda index: self.names[index]), np.int64)
            orders = own, by_name, own[np.argsort(self.digests[own])]
            rounding = self.units[own].min() * np.sqrt(len(own)) * self.weights.sum()
            for times in range(1, MOST_DIVISIONS):
                sets = [np.intersect1d(own, parts).astype(np.int64) for parts in known]
                for sizes, slack in (self.digests, rounding), (np.nan_to_num(self.people), 0):
                    wanted = sizes[own].sum() / (times + 1)
                    sets += [o[run] for o in orders for run in _runs(sizes[o], wanted, slack)[:3]]
                yield from ((one, np.setdiff1d(own, one), times) for one in sets)

    def _verdict_on_split(self, one: Ints, rest: Ints, times: int) -> bool | None:
        total, each = times * self.values[one].sum(axis=0), self.values[rest]
        gap = np.abs(each.sum(axis=0) - total).max()
        # Twins add up to the same without holding the same people.
        has_twins = np.isin(self.digests[one], self.digests[rest]).mean() > 1 / 2
        if gap >= ROUGH * total.max() or has_twins:
            return None
        unit = self.units[np.append(one, rest)].min()
        rounding = (unit > 1) * unit * (times * len(one) + len(rest)) / 2
        if gap <= rounding + EXACT * total.max():
            return (_differ(each, total, gap, unit) and self._is_telling(total)) or None
        people = self.people[one].sum()
        same_people = times * people == self.people[rest].sum() and people % ROUND > 0
        return False if same_people and len(rest) >= FEWEST_PARTS_UNNAMED * len(one) else None

    def _is_telling(self, total: Floats) -> bool:
        """Counts agree by chance about once in their own square root."""
        bits = np.log2(1 + np.abs(np.diff(total, prepend=0))).sum() / 2
        return bool(bits > LEAST_BITS + 2 * np.log2(len(self.names)))

    def _matches(
        self, candidate: int, smaller: Ints, rank: int
    ) -> Iterator[tuple[list[int], Ints]]:
        for rest in smaller, np.setdiff1d(smaller, self.copies) if self.copies else smaller[:0]:
            share = self.digests[rest].sum() / self.digests[candidate]
            if len(rest) and (rank == 1 or abs(share - 1) < ROUGH):
                yield [candidate], rest
        for measure in self.digests, np.nan_to_num(self.people):
            for run in _runs(measure[smaller], measure[candidate]):
                yield [candidate], smaller[run]
        if rank <= MOST_SOLVED_FOR and 2 <= len(smaller) <= MOST_UNKNOWNS:
            weights = _weights(self.values[smaller].T, self.values[candidate])
            plus, minus = smaller[weights == 1], smaller[weights == -1]
            whole = [candidate, *minus.tolist()]
            if len(plus) and np.abs(weights).max() == 1:
                yield (whole, plus) if len(whole) <= len(plus) else (plus.tolist(), np.array(whole))

    def _verdict(
        self, whole: list[int], parts: Ints, *, is_rest: bool, is_largest: bool
    ) -> bool | None:
        """True for a total, False for what may be one, and None for no match."""
        total, each = self.values[whole].sum(axis=0), self.values[parts]
        scale, summed = np.abs(total).max(), each.sum(axis=0)
        mismatch = np.abs(summed - total).max() / scale
        is_named = len(whole) == 1 and bool(_HINT.search(self.names[whole[0]]))
        is_many = is_rest and len(parts) >= FEWEST_PARTS_UNNAMED
        people = abs(np.nansum(self.people[parts]) / (self.people[whole].sum() or np.nan) - 1)
        if np.abs(each[np.isnan(self.people[parts])]).sum() > np.abs(each).sum() / 2:
            people = np.nan
        unit = self.units[[*whole, *parts]].min()
        differ = _differ(each, total, mismatch * scale, unit)

        if mismatch <= EXACT:
            is_telling = self._is_telling(total)
            if is_named or is_many or (differ and is_telling):
                return True
            return False if len(self.names) <= FEW and is_telling else None
        if len(whole) > 1 or np.abs(each).max() > (1 - ROUGH) * scale:
            return None
        # Among many round numbers of people, some add up by chance.
        is_rare = is_rest or len(self.names) <= FEW or self.people[whole[0]] % ROUND > 0
        if mismatch < CLOSE and people < SAME_PEOPLE and ((differ and is_rare) or is_named):
            return True
        rounding = unit * (len(parts) + 1) / 2
        if mismatch < min(CLOSE, rounding / scale + EXACT) and differ and not people > CLOSE:
            return True
        if not (is_rest and is_largest) or people > CLOSE:
            return None
        ratios = summed[total > scale / 2] / total[total > scale / 2]
        if not len(ratios) or min(abs(ratios[-1] - 1), abs(np.median(ratios) - 1)) > ROUGH:
            return None
        dwarfs_all = len(parts) >= FEW and scale > 3 * np.abs(each).max()
        return is_named or (is_many and bool(people < CLOSE or mismatch < CLOSE or dwarfs_all))


def _differ(parts: Floats, total: Floats, gap: float, unit: int) -> bool:
    """Series of one shape add up whenever their sizes do. Rounding makes no other shape."""
    shapes = np.outer(parts.sum(axis=1) / (total.sum() or 1), total)
    noise = max(10 * gap, 3 * unit) + EXACT * np.abs(total).max()
    return bool(np.abs(parts - shapes).max() > noise)


def _runs(sizes: Floats, wanted: float, slack: float = 0) -> list[slice]:
    """The few runs of neighbours that come closest to ``wanted``, if within ``slack``."""
    if wanted <= 0:
        return []
    edges = np.append(0, np.cumsum(sizes))
    slack += 1e-12 * edges[-1]
    stops = np.searchsorted(edges, edges + wanted + slack, "right") - 1
    gaps = np.abs(edges[stops] - edges - wanted)
    starts = np.flatnonzero(gaps <= slack)
    starts = starts[np.argsort(gaps[starts].round(), kind="stable")]
    return [slice(start, stops[start]) for start in starts[:FEW] if stops[start] > start]


def _weights(series: Floats, total: Floats) -> Floats:
    """How often each column of ``series`` goes into ``total``, in whole numbers."""
    weights, _, rank, _ = np.linalg.lstsq(series, total)
    if not np.isfinite(weights).all():
        return np.zeros(len(weights))
    if rank < series.shape[1] and np.allclose(series @ weights, total, atol=1e-6):
        # Of many answers, one without negative weights is the likeliest to be a plain sum.
        from scipy.optimize import nnls

        try:
            weights = nnls(series, total)[0]
        except RuntimeError:
            weights = np.zeros(series.shape[1])
    return np.asarray(weights, float).round()
