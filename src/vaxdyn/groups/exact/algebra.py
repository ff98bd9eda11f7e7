"""Solving the input-output equation at one instant (Propositions 3.1, 3.6 and 3.10).

The polynomial q whose roots are the imitators' rates gives sum_k q_k m_(j+k) = 0 for every j: the
input-output equation and its derivatives. These are linear in q and in x' q. They have a solution
only if a determinant vanishes, and that is a polynomial in kappa. So nothing is searched for, and
no guess is needed.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache

import numpy as np
import sympy

from vaxdyn.groups.exact.curve import Curve
from vaxdyn.groups.exact.flow import Context, Mixture, Real, root_between
from vaxdyn.groups.exact.moments import Moments, moments_of

SPARE_EQUATIONS = 2
"""Beyond those that fix the unknowns. A solution must meet them too."""


def tolerance(context: Context) -> Real:
    """What counts as zero. The other half of the digits is for the algebra to lose."""
    return context.sqrt(context.eps)


def exactly(number: Real) -> Fraction:
    mantissa, exponent = number.man_exp
    return (-1 if number < 0 else 1) * abs(int(mantissa)) * Fraction(2) ** int(exponent)


def mixture_at(curve: Curve, time: Real, most_pools: int, kappa: Real | None) -> Mixture | None:
    """The simplest mixture that has the curve's derivatives. Its kappa is 0 if none shows."""
    context = curve.context
    coverage, slope = curve.series(time, 1)
    if not slope:
        return Mixture(context, 1 - coverage, context.zero, context.zero, (), ())
    for pools in range(most_pools + 1):
        moments = moments_of(context, curve.series(time, 3 * pools + 2 + SPARE_EQUATIONS))
        if pools and (found := _solved(moments, coverage, pools, None)):
            return found
        for candidate in _kappas(moments, pools) if kappa is None else [kappa]:
            if found := _solved(moments, coverage, pools, candidate):
                return found
    return None


def _solved(moments: Moments, coverage: Real, pools: int, kappa: Real | None) -> Mixture | None:
    """The mixture with this many pools of imitators, and with rationalists if kappa is given."""
    context, a = moments.context, moments.a
    b = [] if kappa is None else moments.b(kappa)
    unknowns = pools + (pools + 1 if b else 0)
    rows = [a[j : j + pools] + [-term for term in b[j : j + pools + 1]] for j in range(unknowns)]
    try:
        solution = list(context.lu_solve(rows, [-term for term in a[pools : pools + unknowns]]))
    except ZeroDivisionError:
        return None
    q, rationalists = [*solution[:pools], context.one], solution[-1] if b else context.zero
    m = [term - rationalists * other for term, other in zip(a, b, strict=True)] if b else a
    for j in range(len(m) - pools):
        size = context.fdot(map(abs, q), map(abs, a[j:]))
        if abs(context.fdot(q, m[j:])) > tolerance(context) * size:
            return None
    rates = list(_positive_roots(context, q))
    if len(rates) < pools:
        return None
    # Equation 3.18 is this Vandermonde system, solved.
    powers = [[rate**k for rate in rates] for k in range(1, pools + 1)]
    sizes = list(context.lu_solve(powers, m[:pools])) if pools else []
    if any(size <= 0 for size in sizes) or (b and rationalists <= 0):
        return None
    not_seeking = 1 - coverage - rationalists - sum(sizes)
    return Mixture(
        context, not_seeking, rationalists, kappa or context.zero, tuple(sizes), tuple(rates)
    )


def _kappas(moments: Moments, pools: int) -> Iterator[Real]:
    """The values at which the equations in q and x' q have a solution."""
    context, size = moments.context, pools + 1
    longest = 3 * size - 1
    b = [terms + [context.zero] * (longest - len(terms)) for terms in moments.b_over_kappa]
    rows = [
        np.array(moments.a[j : j + size] + [c for terms in b[j : j + size] for c in terms])
        for j in range(2 * size)
    ]
    # Eliminating the columns of q leaves a matrix of polynomials half the size.
    for column in range(size):
        pivot = rows.pop(max(range(len(rows)), key=lambda j: abs(rows[j][column])))
        if not pivot[column]:
            return
        rows = [row - pivot * (row[column] / pivot[column]) for row in rows]
    matrix = [row[size:].reshape(size, longest) for row in rows]

    @cache
    def minor(columns: tuple[int, ...]) -> "np.ndarray[tuple[int], np.dtype[np.object_]]":
        if not columns:
            return np.array([context.one])
        total = np.array([context.zero] * ((longest - 1) * len(columns) + 1))
        for place, column in enumerate(columns):
            rest = minor(columns[:place] + columns[place + 1 :])
            total += (-1) ** place * np.convolve(matrix[size - len(columns)][column], rest)
        return total

    yield from _positive_roots(context, list(minor(tuple(range(size)))))


def _positive_roots(context: Context, coefficients: list[Real]) -> Iterator[Real]:
    """From the smallest up. Isolating them exactly keeps close roots apart."""
    descending = np.trim_zeros(coefficients[::-1])
    if len(descending) < 2:
        return
    fractions = [exactly(term) for term in descending]
    denominator = max(term.denominator for term in fractions)
    polynomial = sympy.Poly([int(term * denominator) for term in fractions], sympy.Dummy())
    for ends in polynomial.intervals(inf=0, sqf=True, fast=True):
        low, high = (context.mpf(end.p) / end.q for end in ends)
        yield root_between(context, lambda x: context.polyval(descending, x), low, high)
