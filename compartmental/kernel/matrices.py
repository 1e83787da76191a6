"""Determinants, characteristic polynomials and the Routh-Hurwitz conditions, over rational functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations

from compartmental.kernel.errors import insist
from compartmental.kernel.formula import NEGATIVE, NONNEGATIVE, POSITIVE, Formula, Sign, all_are, every, negation, some
from compartmental.kernel.rational import Poly, Rat, coefficients
from compartmental.kernel.ring import Ring
from compartmental.kernel.system import System

Matrix = list[list[Rat]]


def part(matrix: Matrix, indices: Sequence[int]) -> Matrix:
    return [[matrix[i][j] for j in indices] for i in indices]


def entrywise(change: Callable[[Rat], Rat], matrix: Matrix) -> Matrix:
    return [[change(entry) for entry in row] for row in matrix]


def off_diagonal(matrix: Matrix) -> list[Rat]:
    return [entry for i, row in enumerate(matrix) for j, entry in enumerate(row) if i != j and entry]


def dot(first: Sequence[Rat], second: Sequence[Rat]) -> Rat:
    return sum((a * b for a, b in zip(first, second, strict=True) if a and b), first[0] * 0)


def shifted(matrix: Matrix, shift: Rat) -> Matrix:
    """shift*I - matrix."""
    return [[shift - entry if i == j else -entry for j, entry in enumerate(row)] for i, row in enumerate(matrix)]


def components(size: int, linked: Callable[[int, int], object]) -> list[list[int]]:
    """The strongly connected components of a graph, by Warshall's closure."""
    reach = [{i, *(j for j in range(size) if i != j and linked(i, j))} for i in range(size)]
    for k in range(size):
        reach = [row | reach[k] if k in row else row for row in reach]
    blocks = [[j for j in sorted(reach[i]) if i in reach[j]] for i in range(size)]
    return [block for i, block in enumerate(blocks) if block[0] == i]


def diagonal_blocks(matrix: Matrix) -> list[Matrix]:
    return [part(matrix, block) for block in components(len(matrix), lambda i, j: matrix[i][j])]


def determinant(matrix: Matrix) -> Rat:
    """By minors, each found once: free of division, and quick on sparse matrices."""
    one = matrix[0][0].den ** 0
    rows, scale = [], one
    for row in matrix:
        common = one
        for entry in row:
            common = common * entry.den / common.gcd(entry.den)
        rows.append([entry.num * (common / entry.den) for entry in row])
        scale = scale * common

    @cache
    def minor(columns: tuple[int, ...]) -> Poly:
        if not columns:
            return one
        row = rows[len(rows) - len(columns)]
        used = [(k, row[j]) for k, j in enumerate(columns) if not row[j].is_zero()]
        return sum(((-1) ** k * entry * minor(columns[:k] + columns[k + 1 :]) for k, entry in used), one * 0)

    return Rat(minor(tuple(range(len(rows)))), scale)


def solved(matrix: Matrix, right: Matrix) -> Matrix:
    """matrix^-1 * right. In lowest terms it is valid wherever the determinant is not zero, whatever the pivots do."""
    size, rows = len(matrix), [[*row, *extra] for row, extra in zip(matrix, right, strict=True)]
    for k in range(size):
        pivots = [i for i in range(k, size) if rows[i][k]]
        insist(pivots, "the matrix is singular")
        rows[k], rows[pivots[0]] = rows[pivots[0]], rows[k]
        rows[k] = [entry and entry / rows[k][k] for entry in rows[k]]
        for i in range(size):
            if i != k and (factor := rows[i][k]):
                rows[i] = [a - factor * b if b else a for a, b in zip(rows[i], rows[k], strict=True)]
    return [row[size:] for row in rows]


def leading_minors(matrix: Matrix) -> list[Rat]:
    return [determinant(part(matrix, range(k + 1))) for k in range(len(matrix))]


def principal_minors(matrix: Matrix) -> list[Rat]:
    size = len(matrix)
    return [determinant(part(matrix, kept)) for k in range(size) for kept in combinations(range(size), k + 1)]


def _monic(ring: Ring, poly: Poly) -> list[Rat]:
    parts = coefficients(poly, ring.scratch)
    return [Rat(coefficient, parts[-1]) for coefficient in parts]


def _characteristic(ring: Ring, matrix: Matrix) -> Poly:
    return determinant(shifted(matrix, ring.variable(ring.scratch))).num


def characteristic(ring: Ring, matrix: Matrix) -> list[Rat]:
    """The coefficients of det(zI - matrix), lowest first."""
    return _monic(ring, _characteristic(ring, matrix))


def characteristic_factors(ring: Ring, matrix: Matrix) -> list[list[Rat]]:
    """The monic factors of det(zI - matrix), with repeats, each lowest first."""
    factors = [pair for block in diagonal_blocks(matrix) for pair in ring.factors(_characteristic(ring, block))]
    return [_monic(ring, poly) for poly, power in factors for _ in range(power) if poly.degrees()[ring.scratch]]


def hurwitz_quantities(factor: Sequence[Rat]) -> list[Rat]:
    """The coefficients and every second Hurwitz determinant.

    All are positive exactly when every root has a negative real part (Lienard-Chipart). By continuity, none is
    negative unless some root has a positive real part.
    """
    degree = len(factor) - 1
    highest = dict(enumerate(reversed(factor)))
    hurwitz = [[highest.get(2 * j - i + 1, factor[0] * 0) for j in range(degree)] for i in range(degree)]
    return [*factor[:-1], *(determinant(part(hurwitz, range(k))) for k in range(degree - 1, 1, -2))]


def _is_metzler(system: System, matrix: Matrix) -> bool:
    return all(not system.signs(entry.num * entry.den) & NEGATIVE for entry in off_diagonal(matrix))


def stable(system: System, matrix: Matrix) -> Formula:
    """Every eigenvalue has a negative real part."""
    conditions = []
    for block in diagonal_blocks(entrywise(system.reduced, matrix)):
        if _is_metzler(system, block):
            conditions += leading_minors(shifted(block, system.ring.zero))
        else:
            conditions += [
                x for factor in characteristic_factors(system.ring, block) for x in hurwitz_quantities(factor)
            ]
    return all_are(POSITIVE, conditions)


def coefficients_allow_stability(system: System, matrix: Matrix) -> Formula:
    """No factor of the characteristic polynomial has a negative coefficient, as must be unless it is unstable."""
    factors = characteristic_factors(system.ring, entrywise(system.reduced, matrix))
    return every(all_are(NONNEGATIVE, factor) for factor in factors)


def unstable(system: System, matrix: Matrix, by_coefficients: bool) -> Formula:
    """A sufficient condition for an eigenvalue with a positive real part."""
    if by_coefficients:
        return negation(coefficients_allow_stability(system, matrix))
    factors = characteristic_factors(system.ring, entrywise(system.reduced, matrix))
    return some(Sign(quantity, NEGATIVE) for factor in factors for quantity in hurwitz_quantities(factor))
