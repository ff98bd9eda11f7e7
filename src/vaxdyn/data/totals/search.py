"""Which series are sums of others, judged by their numbers.

The series are taken from the smallest up. Each is compared with the smaller ones that are not
totals themselves: with all of them, with each run of neighbours in the file, and with the choice
that least squares suggests. A match counts only if chance could hardly have made it.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vaxdyn.core.arrays import Floats, Ints

TOTAL_NAME = re.compile(r"(grand )?total[es]?|all( (?!other)\w+)?|overall|gesamt", re.IGNORECASE)
_HINT = re.compile(
    r"\b((sub)?tot(al|aal)[es]?|all(?! other)|overall|whole|combined|\w+wide|national|\w*gesamt)\b",
    re.IGNORECASE,
)
MOST_CANDIDATES, MOST_SOLVED_FOR, MOST_UNKNOWNS = 1_000, 60, 400
"""Only the largest series are tried, and fewer still by least squares, which is slower."""
EXACT, CLOSE, ROUGH = 1e-9, 0.01, 0.05
SAME_PEOPLE = 1e-4
FEWEST_PARTS_UNNAMED = 5
"""Among fewer series, one can be as large as the rest by chance."""
LEAST_BITS = 10
FEW = 30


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
    return _with_copies_settled(totals)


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
        # Sums that agree on this one number almost surely agree on every date.
        self.digests = np.abs(values) @ np.sqrt(np.arange(2, values.shape[1] + 2))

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
        # Series of one shape add up whenever their sizes do, which proves little.
        shapes = np.outer(each.sum(axis=1) / (total.sum() or 1), total)
        differ = np.abs(each - shapes).max() / scale > 10 * mismatch + EXACT

        if mismatch <= EXACT:
            # Counts agree by chance about once in their own square root.
            bits = np.log2(1 + np.abs(np.diff(total, prepend=0))).sum() / 2
            is_telling = bits > LEAST_BITS + 2 * np.log2(len(self.names))
            if is_named or is_many or (differ and is_telling):
                return True
            return False if len(self.names) <= FEW and is_telling else None
        if len(whole) > 1 or np.abs(each).max() > (1 - ROUGH) * scale:
            return None
        if mismatch < CLOSE and people < SAME_PEOPLE and (differ or is_named):
            return True
        if not (is_rest and is_largest) or people > CLOSE:
            return None
        ratios = summed[total > scale / 2] / total[total > scale / 2]
        if not len(ratios) or min(abs(ratios[-1] - 1), abs(np.median(ratios) - 1)) > ROUGH:
            return None
        dwarfs_all = len(parts) >= FEW and scale > 3 * np.abs(each).max()
        return is_named or (is_many and bool(people < CLOSE or mismatch < CLOSE or dwarfs_all))


def _runs(sizes: Floats, wanted: float) -> list[slice]:
    """A few runs of neighbours that add up to ``wanted``."""
    if wanted <= 0:
        return []
    edges = np.append(0, np.cumsum(sizes))
    slack = 1e-12 * edges[-1]
    stops = np.searchsorted(edges, edges + wanted + slack, "right") - 1
    starts = np.flatnonzero(np.abs(edges[stops] - edges - wanted) <= slack)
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
