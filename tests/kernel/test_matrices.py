"""Determinants, characteristic polynomials and the stability conditions, against NumPy."""

import numpy as np
import pytest

from compartmental.kernel import atoms, matrices
from compartmental.kernel.formula import NONNEGATIVE, POSITIVE
from compartmental.kernel.system import System
from compartmental.kernel.threshold import Block

from ..soundness.effort import SCALE, seeded
from .expressions import constant, exactly, new_ring, random_point, read, true_at, value_at

SIZES = pytest.mark.parametrize("size", range(1, 7))


def cases(name, size, entries, diagonal, count=15):
    """Matrices in symbols, each with a point and its numbers there."""
    rng = seeded(f"{name} {size}")
    for _ in range(count * SCALE):
        ring, point = new_ring(), random_point(rng)
        texts = [[rng.choice(diagonal if i == j else entries) for j in range(size)] for i in range(size)]
        numbers = np.array([[float(exactly(text, point)) for text in row] for row in texts])
        yield ring, [[read(ring, text) for text in row] for row in texts], point, numbers


def floats(ring, values, point):
    return np.array([float(value_at(ring, value, point)) for value in values])


@SIZES
def test_determinants_inverses_and_characteristic_polynomials(size):
    entries = ["0", "0", "0", "1", "-2", "x", "1/a"]
    for ring, matrix, point, numbers in cases("algebra", size, entries, [*entries, "x - 1/2"], count=6):
        assert floats(ring, [matrices.determinant(matrix)], point) == pytest.approx(np.linalg.det(numbers), abs=1e-8)
        expected = pytest.approx(np.poly(numbers).real[::-1], abs=1e-6)
        assert floats(ring, matrices.characteristic(ring, matrix), point) == expected
        product = np.ones(1)
        for factor in matrices.characteristic_factors(ring, matrix):
            product = np.convolve(product, floats(ring, factor, point))
        assert product == expected
        if abs(np.linalg.det(numbers)) > 1e-6:
            solution = matrices.solved(matrix, [[ring.number(k + 1)] for k in range(size)])
            expected = pytest.approx(np.linalg.solve(numbers, np.arange(size) + 1), abs=1e-7)
            assert floats(ring, [row[0] for row in solution], point) == expected


@SIZES
@pytest.mark.parametrize("entries", [["0", "0", "1", "-1", "2", "-3", "x"], ["0", "0", "0", "1", "c"]])
def test_stability_conditions_agree_with_the_eigenvalues(size, entries, tried):
    for ring, matrix, point, numbers in cases("stability", size, entries, ["-1", "-2", "-3", "-4", "-5", "0", "-c"]):
        growth, system = np.linalg.eigvals(numbers).real.max(), System(ring)
        assert true_at(ring, matrices.stable(system, matrix), point) == (growth < -1e-7), numbers
        for by_coefficients in (True, False):
            assert growth > 1e-7 or not true_at(ring, matrices.unstable(system, matrix, by_coefficients), point), (
                numbers
            )
        tried["algebra: matrices"] += 1


@pytest.mark.parametrize("degree", range(1, 10))
def test_hurwitz_conditions_of_polynomials_with_known_roots(degree):
    rng, ring = seeded(f"hurwitz {degree}"), new_ring()
    for _ in range(20 * SCALE):
        parts = [rng.choice([-9, -5, -3, -2, -1, -1, 0, 1]) for _ in range((degree + 1) // 2)]
        roots = [part + side * (k + 3) * 1j for k, part in enumerate(parts[: degree // 2]) for side in (1, -1)]
        polynomial = np.poly([*roots, *parts[degree // 2 :]]).real
        quantities = matrices.hurwitz_quantities([ring.number(round(x)) for x in polynomial[::-1]])
        assert all(x.constant > 0 for x in quantities) == (max(parts) < 0), parts
        assert max(parts) > 0 or all(x.constant >= 0 for x in quantities), parts


@pytest.mark.parametrize("size", range(1, 6))
def test_bounds_on_the_spectral_radius(size):
    entries = ["0", "0", "1", "1/2", "2"]
    for ring, matrix, point, numbers in cases("radius", size, entries, entries, count=10):
        block, radius = Block(ring, list(range(size)), matrix), abs(np.linalg.eigvals(numbers)).max()
        assert float(atoms.ball(ring, block.radius, {})) == pytest.approx(radius, abs=1e-4)
        for bound in (exactly(text, {}) for text in ("-1", "0", "1/2", "1", "2", "3", "5")):
            assert true_at(ring, block.within(constant(ring, bound), POSITIVE), point) == (radius < bound - 1e-4)
            assert true_at(ring, block.within(constant(ring, bound), NONNEGATIVE), point) == (radius < bound + 1e-4)
