"""The generalised input-output equation, from the recursions 3.8, 3.9 and 3.15."""

from functools import cache, cached_property
from typing import Any

import sympy

from vaxdyn.core.errors import InputError, check_count

MOST_IMITATORS = 6

Polynomial = Any
"""An element of a SymPy polynomial ring."""


class Recursions:
    """f, alpha and beta up to ``order``, as polynomials.

    The inverses of y and kappa are variables of their own, which keeps the algebra fast.
    """

    def __init__(self, order: int, constants: tuple[str, ...] = ()) -> None:
        names = ["kappa", "per_kappa", "per_y", "y", *(f"y_{k}" for k in range(1, order + 1))]
        self.ring, *variables = sympy.ring([*names, *constants], sympy.ZZ)
        self.kappa, self._per_kappa, self._per_y, *self.y = variables[: len(names)]
        self.constants = variables[len(names) :]
        self.order = order
        self.f = cache(self._f)

    def _f(self, j: int, k: int) -> Polynomial:
        if j > k or j <= 0:
            return self.ring.zero
        if k == 1:
            return self.kappa * self.y[0]
        earlier = self.f(j, k - 1)
        slope = sum(earlier.diff(self.y[i]) * self.y[i + 1] for i in range(self.order))
        return slope - self.kappa * self.y[0] * self.f(j - 1, k - 1)

    @cached_property
    def alpha(self) -> list[Polynomial]:
        return self._solved(1 - self.y[0], self.y[1:])

    @cached_property
    def beta(self) -> list[Polynomial]:
        powers = [-((-self.kappa) ** k) for k in range(1, self.order + 1)]
        return self._solved(self.ring.one, powers)

    def _solved(self, first: Polynomial, leads: list[Polynomial]) -> list[Polynomial]:
        terms = [first]
        for k, lead in enumerate(leads, start=1):
            rest = lead - sum(self.f(j, k) * terms[j] for j in range(1, k))
            terms.append(self.cancelled(-rest * (-self._per_kappa * self._per_y) ** k))
        return terms

    def cancelled(self, polynomial: Polynomial, *, clear: bool = False) -> Polynomial:
        """Cancel y and kappa against their inverses. ``clear`` multiplies out denominators."""
        net = [(k - pk, y - py, rest, c) for (k, pk, py, y, *rest), c in polynomial.items()]
        least_k = min(term[0] for term in net) if clear else 0
        least_y = min(term[1] for term in net) if clear else 0
        terms: dict[tuple[int, ...], int] = {}
        for kappas, ys, rest, coefficient in net:
            k, y = kappas - least_k, ys - least_y
            key = (max(k, 0), max(-k, 0), max(-y, 0), max(y, 0), *rest)
            terms[key] = terms.get(key, 0) + coefficient
        return self.ring.from_dict(terms)


def equation(imitators: int, *, rationalists: bool = True) -> Any:
    """The SymPy polynomial that is zero throughout an interval in which supply is plentiful.

    The symbols are ``y``; its derivatives ``y_1``, ``y_2`` and so on; ``kappa``; ``xbar``, the
    unvaccinated share that seeks no dose; and ``sigma_1``, ``sigma_2`` and so on, the elementary
    symmetric polynomials of the payoffs.

    Args:
        imitators: The number of distinct positive payoffs among the imitators.
        rationalists: Whether any rationalist seeks a dose.

    Example:
        >>> import vaxdyn
        >>> vaxdyn.groups.equation(0)
        kappa*xbar + kappa*y - kappa + y_1
    """
    count = check_count("imitators", imitators, 0, MOST_IMITATORS)
    if not (count or rationalists):
        raise InputError("With no imitators and no rationalists, nobody moves. Include either.")
    names = ("xbar", *(f"sigma_{k}" for k in range(1, count + 1)))
    recursions = Recursions(count + bool(rationalists), names)
    xbar, *sigma = recursions.constants
    sigma = [recursions.ring.one, *sigma]

    def annihilated(terms: list[Polynomial]) -> Polynomial:
        """What is left when the payoffs' own polynomial removes every imitator's term."""
        return sum((-1) ** k * terms[k] * sigma[count - k] for k in range(count + 1))

    # Equation A.9 reads `left = x' B`. Its derivative is the same sum, one order up.
    alpha = recursions.alpha
    left = annihilated(alpha) - sigma[count] * xbar
    if rationalists:
        beta = recursions.beta
        left = annihilated(alpha[1:]) * annihilated(beta) - left * annihilated(beta[1:])
    return recursions.cancelled(recursions.cancelled(left), clear=True).as_expr()
