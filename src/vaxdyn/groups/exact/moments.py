"""The paper's alpha and beta at one instant, from the Taylor series of coverage.

With m_k the sum over imitators of (kappa pi)^k x, Lemma 3.9 reads m_k = a_k - x' b_k(kappa).
Here a_k and b_k are alpha_k and beta_k times kappa^k, so a_k needs no kappa and b_k is a
polynomial in it.
"""

from dataclasses import dataclass
from math import factorial

from vaxdyn.groups.exact.flow import Context, Real


@dataclass(frozen=True)
class Moments:
    """Each list starts at k = 1."""

    context: Context
    a: list[Real]
    b_over_kappa: list[list[Real]]
    """Coefficients, from the constant up."""

    def b(self, kappa: Real) -> list[Real]:
        return [kappa * self.context.polyval(terms[::-1], kappa) for terms in self.b_over_kappa]


def moments_of(context: Context, series: list[Real]) -> Moments:
    """Coverage must be above zero."""
    a: list[Real] = []
    b: list[list[Real]] = []
    # Entry j - 1 is the series of f_(j,k) over kappa^j, by recursion 3.8.
    f = [series[:-1]]
    for k in range(1, len(series)):
        *lower, diagonal = (terms[0] for terms in f)
        a.append((series[k] * factorial(k) - context.fdot(lower, a)) / diagonal)
        rest = [
            context.fdot(lower[power:], [t[power] for t in b[power:]]) for power in range(k - 1)
        ]
        b.append([-term / diagonal for term in rest] + [(-1) ** (k - 1) / diagonal])
        f = _next_f(context, f, series)
    return Moments(context, a, b)


def _next_f(context: Context, f: list[list[Real]], series: list[Real]) -> list[list[Real]]:
    powers = range(len(f[0]) - 1)
    nothing = [context.zero] * len(f[0])
    return [
        [(p + 1) * same[p + 1] - context.fdot(lower[: p + 1], series[p::-1]) for p in powers]
        for same, lower in zip([*f, nothing], [nothing, *f], strict=True)
    ]
