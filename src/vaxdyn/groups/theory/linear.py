"""Linear equations in the shares, in exact arithmetic so that rank needs no tolerance."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

AGREEMENT = 1e-9
"""How closely an equation must agree with the others, if they already imply it."""
PRIME = 2**61 - 1


class Equations:
    """Kept in echelon form. Each row ends with its right-hand side."""

    def __init__(self, unknowns: int) -> None:
        self.unknowns = unknowns
        self.consistent = True
        self._rows: dict[int, list[Fraction]] = {}

    @property
    def rank(self) -> int:
        return len(self._rows)

    def indicator(self, members: Iterable[int]) -> list[Fraction]:
        members = set(members)
        return [Fraction(index in members) for index in range(self.unknowns)]

    def add(self, weights: Sequence[Fraction], total: Fraction) -> None:
        row = self._reduced([*weights, total])
        pivot = max(range(self.unknowns), key=lambda index: abs(row[index]))
        if row[pivot]:
            self._rows[pivot] = [entry / row[pivot] for entry in row]
        elif abs(row[-1]) > AGREEMENT:
            self.consistent = False

    def sum_of(self, members: Iterable[int]) -> float | None:
        """The joint share of these groups, if the equations fix it."""
        *weights, total = self._reduced([*self.indicator(members), Fraction(0)])
        return None if any(weights) else float(-total)

    def smallest_sums(self) -> dict[int, tuple[int, ...]]:
        """For each share that is not fixed, the fewest groups with it whose joint share is.

        The whole population does not count. A sum is fixed if its members' remainders cancel,
        and hashing those lets one pass try every subset.
        """
        loose = [index for index in range(self.unknowns) if self.sum_of([index]) is None]
        hashes = np.zeros(1, dtype=np.int64)
        for index in loose:
            hashes = np.concatenate([hashes, (hashes + self._hash(index)) % PRIME])
        smallest: dict[int, tuple[int, ...]] = {}
        for mask in sorted(np.flatnonzero(hashes == 0).tolist(), key=int.bit_count):
            members = tuple(index for bit, index in enumerate(loose) if mask >> bit & 1)
            is_new = len(members) < self.unknowns and not smallest.keys() >= set(members)
            if is_new and self.sum_of(members) is not None:
                smallest = dict.fromkeys(members, members) | smallest
        return smallest

    def allow_positive_shares(self) -> bool:
        from scipy.optimize import linprog

        if not self.consistent:
            return False
        # Write each share as a floor plus something more, and raise the floor as far as it goes.
        rows = np.array(list(self._rows.values()), dtype=float)
        weights = np.column_stack([rows[:, :-1], rows[:, :-1].sum(axis=1)])
        best = linprog([0] * self.unknowns + [-1], A_eq=weights, b_eq=rows[:, -1])
        return bool(best.success and -best.fun > 0)

    def _hash(self, index: int) -> int:
        remainder = self._reduced([*self.indicator([index]), Fraction(0)])[:-1]
        terms = (
            entry.numerator * pow(entry.denominator, -1, PRIME) * pow(3, 1000 * place, PRIME)
            for place, entry in enumerate(remainder, start=1)
        )
        return sum(terms) % PRIME

    def _reduced(self, row: list[Fraction]) -> list[Fraction]:
        for pivot, known in self._rows.items():
            if factor := row[pivot]:
                pairs = zip(row, known, strict=True)
                row = [entry - factor * other if other else entry for entry, other in pairs]
        return row
