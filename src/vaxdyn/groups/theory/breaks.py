"""Whether a break leaves a mark on the curve (section 4)."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from vaxdyn.core.arrays import Floats
from vaxdyn.groups.model.settings import Model
from vaxdyn.groups.theory.linear import Equations

NO_JUMP = 1e-9
"""A jump in slope counts if it exceeds this fraction of its terms."""


@dataclass(frozen=True)
class Kink:
    imitators_changing: int
    rationalists_switch: bool
    p_is_regular: bool
    """Whether det(P) of Lemma 4.1 is not zero."""
    slope_jump: float
    """Of coverage, while supply is plentiful."""

    @property
    def changes_nothing(self) -> bool:
        return not (self.imitators_changing or self.rationalists_switch)

    @property
    def meets_proposition(self) -> bool:
        """The proof of Proposition 4.2 takes the seeking rationalists to stay the same."""
        return bool(self.imitators_changing and self.p_is_regular and not self.rationalists_switch)


def p_is_regular(before: Floats, after: Floats) -> bool:
    """P holds the complete homogeneous polynomials in each group's two payoffs."""
    # Read as the decimals that were typed, so that 0.1 + 0.5 equals 0.2 + 0.4.
    pairs = [(Fraction(str(b)), Fraction(str(a))) for b, a in zip(before, after, strict=True)]
    rows = Equations(len(pairs))
    for degree in range(len(pairs)):
        powers = range(degree + 1)
        row = [sum((b**j * a ** (degree - j) for j in powers), Fraction(0)) for b, a in pairs]
        rows.add(row, Fraction(0))
    return rows.rank == len(pairs)


def kink_at(model: Model, unvaccinated: Floats, interval: int) -> Kink:
    """Of the break that begins ``interval``. ``unvaccinated`` is by break and group."""
    before, after = model.effective_payoffs[interval - 1], model.effective_payoffs[interval]
    coverage = (unvaccinated[0] - unvaccinated[interval]).sum()
    # An imitator's payoff shows only once there is someone to meet.
    changing = model.imitator & (before != after) & (coverage > 0)
    terms = (after - before) * unvaccinated[interval] * np.where(model.imitator, coverage, 1.0)
    jumps = abs(terms.sum()) > NO_JUMP * np.abs(terms).sum()
    return Kink(
        imitators_changing=int(changing.sum()),
        rationalists_switch=bool((~model.imitator & (before != after)).any()),
        p_is_regular=p_is_regular(before[changing], after[changing]),
        slope_jump=float(model.kappa * terms.sum()) if jumps else 0.0,
    )
