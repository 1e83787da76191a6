import flint
import numpy
import pytest
import sympy

from compartmental.analysis.dynamics.characteristic import ball_stability, characteristic_factors, hurwitz_conditions


@pytest.mark.parametrize("seed", range(8))
def test_factors_multiply_to_the_characteristic_polynomial(seed):
    generator = numpy.random.default_rng(seed)
    matrix = generator.integers(-4, 5, (6, 6)) * (generator.random((6, 6)) < 0.4)
    product = [1.0]
    for factor in characteristic_factors(sympy.Matrix(matrix)):
        product = numpy.polymul(product, [float(c) for c in factor.coefficients])
    assert product == pytest.approx(numpy.poly(matrix), abs=1e-6)


def test_a_block_is_factored():
    m, p, q = sympy.symbols("m p q")
    factors = characteristic_factors(sympy.Matrix([[-m - p, q], [p, -m - q]]))
    assert {factor.eigenvalue for factor in factors} == {-m, -m - p - q}


@pytest.mark.parametrize("degree", range(1, 9))
def test_hurwitz_conditions_agree_with_the_roots(degree):
    generator, names = numpy.random.default_rng(degree), sympy.symbols(f"a1:{degree + 1}")
    seen = set()
    for _ in range(12):
        pairs = generator.normal(-0.6, 0.6, degree // 2) + 1j * generator.uniform(1, 3, degree // 2)
        roots = [*pairs, *pairs.conj(), *generator.normal(-0.6, 1, degree % 2)]
        values = dict(zip(names, map(sympy.Rational, numpy.poly(roots).real[1:]), strict=True))
        stable = max(numpy.real(roots)) < 0
        assert all(condition.xreplace(values).doit() > 0 for condition in hurwitz_conditions(names)) == stable
        seen.add(stable)
    assert seen == {True, False}


def test_ball_stability_agrees_with_the_eigenvalues():
    generator = numpy.random.default_rng(1)
    for n in range(1, 8):
        for _ in range(20):
            matrix = generator.normal(size=(n, n)) - numpy.sqrt(n) * 0.7 * numpy.eye(n)
            with flint.ctx.workprec(200):
                found = ball_stability([[flint.arb(float(x)) for x in row] for row in matrix])
            assert found == ("stable" if numpy.linalg.eigvals(matrix).real.max() < 0 else "unstable")


def test_a_centre_is_undecided():
    assert ball_stability([[flint.arb(0), flint.arb(1)], [flint.arb(-1), flint.arb(0)]]) == "undecided"
