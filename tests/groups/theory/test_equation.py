"""The paper's recursions, checked against direct differentiation of the model."""

import pytest
import sympy

from vaxdyn import InputError, groups
from vaxdyn.groups.exact.curve import new_context
from vaxdyn.groups.exact.moments import moments_of
from vaxdyn.groups.theory.symbolic import Recursions


def expression(recursions, polynomial):
    kappa, per_kappa, per_y, y = recursions.ring.symbols[:4]
    return polynomial.as_expr().xreplace({per_kappa: 1 / kappa, per_y: 1 / y})


def differentiated(imitators, rationalists):
    """Each symbol of the equation as a polynomial in the state, and the moments of Lemma 3.9."""
    names = [f"{letter}{i}" for letter in "xc" for i in range(imitators)]
    ring, kappa, xbar, r, *rest = sympy.ring(["kappa", "xbar", "r", *names], sympy.ZZ)
    pools = list(zip(rest[:imitators], rest[imitators:], strict=True))
    seeking = r if rationalists else ring.zero
    values = {"kappa": kappa, "xbar": xbar, "y": 1 - xbar - seeking - sum(x for x, _ in pools)}
    term = y = values["y"]
    for k in range(1, imitators + 3):
        term = -kappa * (seeking * term.diff(r) + sum(c * x * y * term.diff(x) for x, c in pools))
        values[f"y_{k}"] = term
    sigma = [ring.one]
    for _, c in pools:
        sigma = [a + c * b for a, b in zip([*sigma, 0], [0, *sigma], strict=True)]
    values |= {f"sigma_{k}": value for k, value in enumerate(sigma)}
    return values, seeking, lambda k: sum(c**k * x for x, c in pools)


def substituted(expression, values):
    polynomial = sympy.Poly(expression)
    total = 0
    for powers, coefficient in polynomial.terms():
        term = int(coefficient)
        for symbol, power in zip(polynomial.gens, powers, strict=True):
            term *= values[symbol.name] ** power
        total += term
    return total


@pytest.mark.parametrize(
    ("imitators", "rationalists"),
    [(0, True), (1, False), (1, True), (2, False), (2, True), (3, False)],
)
def test_the_equation_vanishes_identically(imitators, rationalists):
    equation = groups.equation(imitators, rationalists=rationalists)
    assert substituted(equation, differentiated(imitators, rationalists)[0]) == 0
    orders = [int(s.name[2:]) for s in equation.free_symbols if s.name.startswith("y_")]
    assert max(orders) == imitators + rationalists


def test_the_equation_for_too_few_kinds_does_not_vanish():
    assert substituted(groups.equation(1), differentiated(2, True)[0]) != 0
    assert substituted(groups.equation(2, rationalists=False), differentiated(2, True)[0]) != 0


@pytest.mark.parametrize("imitators", [3, 4])
def test_larger_equations_vanish_at_an_exact_point(imitators):
    values = differentiated(imitators, True)[0]
    point = list(sympy.primerange(2, 40))[: 3 + 2 * imitators]
    numbers = {name: value(*point) for name, value in values.items()}
    assert substituted(groups.equation(imitators), numbers) == 0


@pytest.mark.parametrize("k", [1, 2, 3])
def test_lemma_3_9_and_lemma_a_1(k):
    recursions = Recursions(3)
    values, seeking, moment = differentiated(2, True)
    kappa, y = sympy.symbols("kappa y")
    assert expression(recursions, recursions.f(k, k)) == (-1) ** (k + 1) * (kappa * y) ** k
    clear = (kappa * y) ** (2 * k)
    alpha, beta = (
        substituted(sympy.expand(expression(recursions, terms[k]) * clear), values)
        for terms in (recursions.alpha, recursions.beta)
    )
    assert alpha - seeking * beta == moment(k) * substituted(clear, values)


def test_the_numeric_recursions_are_the_symbolic_ones():
    context, recursions = new_context(40), Recursions(4)
    derivatives, kappa = [3, -5, 7, 2, 11], 2
    point = dict(zip(sympy.symbols("y y_1:5 kappa"), [*derivatives, kappa], strict=True))
    moments = moments_of(context, [d / context.factorial(k) for k, d in enumerate(derivatives)])
    for numeric, symbolic in ((moments.a, recursions.alpha), (moments.b(kappa), recursions.beta)):
        expected = [
            float(expression(recursions, symbolic[k]).subs(point)) * kappa**k for k in (1, 2, 3, 4)
        ]
        assert [float(value) for value in numeric] == pytest.approx(expected)


def test_the_command_saves_what_it_prints(cli, tmp_path):
    printed = cli("groups", "equation", 1, "--out", tmp_path / "new", "--quiet").out
    assert (tmp_path / "new" / "equation.txt").read_text() == printed != ""


def test_the_command_prints_the_equation(cli):
    assert cli("groups", "equation", 0).out == "kappa*xbar + kappa*y - kappa + y_1 = 0\n"
    assert r"\bar{x}" in cli("groups", "equation", 1, "--no-rationalists", "--latex").out
    assert cli("groups", "equation", 50).status == 2
    with pytest.raises(InputError, match="nobody moves"):
        groups.equation(0, rationalists=False)
