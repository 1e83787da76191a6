import pytest
import sympy

from compartmental.analysis.symbolic.fingerprint import Fingerprints
from compartmental.analysis.symbolic.rational import factored_sum, tidy
from compartmental.analysis.symbolic.systems import solve_system
from compartmental.model.expressions import read_expression as read


@pytest.mark.parametrize(
    ("text", "tidied"),
    [
        ("L*a/(m*(a + b)) + L*b/(m*(a + b))", "L/m"),
        ("(b - p*b)/g", "b*(1 - p)/g"),
        ("(exp(x)*a + exp(x)*b)/(a^2 - b^2)*(a - b)", "exp(x)"),
    ],
)
def test_tidy_cancels_and_factors(text, tidied):
    assert tidy(read(text)) == read(tidied)


def test_tidy_leaves_alone_what_would_be_huge():
    expr = 1 + sympy.Mul(*(read(f"a_{i} + b_{i}") for i in range(40)))
    assert tidy(expr) is expr


def test_common_factors_come_out_with_their_lowest_power():
    assert factored_sum([read("b*s/(k*q^2)"), read("b*t/(k*q)")]) == read("b/(k*q)*(s/q + t)")


def test_fingerprints_tell_an_identity_from_a_near_miss():
    assert Fingerprints().is_zero(read("1/a - 1/(a + b) - b/(a*(a + b))"))
    assert not Fingerprints().is_zero(read("1/a - 1/(a + b) - (1 + 10^-30)*b/(a*(a + b))"))


def test_all_equilibria_of_two_competitors_are_found():
    x, y = sympy.symbols("x y")
    equations = [read("x*(1 - x - a*y)"), read("y*(1 - y - b*x)")]
    at = {sympy.Symbol("a"): sympy.Rational(1, 3), sympy.Symbol("b"): sympy.Rational(1, 5)}
    found = {(one[x].subs(at), one[y].subs(at)) for one in solve_system(equations, [x, y])}
    assert found == set(sympy.solve([equation.subs(at) for equation in equations], [x, y]))
