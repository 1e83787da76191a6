"""Claims about eigenvalues and characteristic polynomials."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations, islice

import numpy
import sympy

from compartmental.analysis.dynamics.characteristic import characteristic_factors
from compartmental.analysis.dynamics.results import Factor
from compartmental.analysis.symbolic.definitions import write_out
from compartmental.analysis.symbolic.points import to_float
from compartmental.analysis.symbolic.rational import tidy
from compartmental.claims.explanations.evaluation import Points
from compartmental.claims.explanations.matrices import true_matrix
from compartmental.claims.explanations.parts import Derivation, Part
from compartmental.claims.explanations.workings import Workings
from compartmental.claims.wording import number_text
from compartmental.model.expressions import read_expression
from compartmental.prose import listed

_MOST_PRODUCTS = 200


def derive_eigenvalues(workings: Workings, points: Points) -> Derivation:
    texts = workings.claim.stated
    stated = [read_expression(text) for text in texts]
    matrix, factors = _spectrum(workings)
    roots = [workings.readable(root) for factor in factors for root in _roots(factor)]
    # Each root answers for one stated value: first those that it equals, then the nearest of the others.
    pairs = sorted(
        (_distance(points, value, root), i, j) for i, value in enumerate(stated) for j, root in enumerate(roots)
    )
    matched: dict[int, int] = {}
    for distance, i, j in pairs:
        if i not in matched and j not in matched.values() and (not distance or len(roots) == matrix.rows):
            matched[i] = j
    nearest = {i: roots[j] for i, j in matched.items()}
    parts = tuple(
        Part(f"eigenvalue {i + 1}", text, nearest.get(i), nearest.get(i), str(i + 1), (i + 1,))
        for i, text in enumerate(texts)
    )
    notes = _numerical_spectrum(matrix, points) if len(matched) < len(stated) else ()
    derived = sympy.Tuple(*roots) if roots else None
    return Derivation(sympy.Tuple(*stated), derived, parts, partial(_restate, texts), notes=notes)


def derive_charpoly(workings: Workings, points: Points) -> Derivation:
    texts = workings.claim.stated
    stated = [read_expression(text) for text in texts]
    _, factors = _spectrum(workings)
    products = [[stated[0] * c for c in product] for product in _products(factors, len(stated) - 1)]
    if not products:
        degrees = listed([str(factor.degree) for factor in factors])
        note = f"The factors of the characteristic polynomial that were found have degrees {degrees}."
        return Derivation(sympy.Tuple(*stated), None, (), notes=(note,))

    def misfit(product: Sequence[sympy.Expr]) -> tuple[int, float]:
        distances = [_distance(points, one, other) for one, other in zip(stated, product, strict=True)]
        return sum(map(bool, distances)), sum(distances)

    *leading, constant = min(products, key=misfit)
    derived = [*map(workings.readable, leading), workings.readable(constant, through_r0=workings.claim.of == "J(dfe)")]
    degree = len(stated) - 1
    parts = tuple(
        Part(_coefficient_label(degree - i), text, derived[i], derived[i], str(i + 1), (i + 1,))
        for i, text in enumerate(texts)
    )
    return Derivation(sympy.Tuple(*stated), sympy.Tuple(*derived), parts, partial(_restate, texts))


def _coefficient_label(power: int) -> str:
    return f"coefficient of degree {power}" if power else "constant term"


def _spectrum(workings: Workings) -> tuple[sympy.ImmutableMatrix, tuple[Factor, ...]]:
    matrix = write_out(*true_matrix(workings))
    return matrix, characteristic_factors(matrix)


def _roots(factor: Factor) -> list[sympy.Expr]:
    if factor.degree == 2 and factor.coefficients:
        _, b, c = factor.coefficients
        return [(-b + sign * sympy.sqrt(tidy(b**2 - 4 * c))) / 2 for sign in (1, -1)]
    return [] if factor.eigenvalue is None else [factor.eigenvalue]


def _products(factors: Sequence[Factor], degree: int) -> Iterator[list[sympy.Expr]]:
    """The coefficients of each product of factors that has this degree."""
    written = [factor for factor in factors if factor.coefficients]
    choices = (choice for count in range(1, degree + 1) for choice in combinations(written, count))
    for choice in islice((c for c in choices if sum(factor.degree for factor in c) == degree), _MOST_PRODUCTS):
        product = numpy.array([sympy.S.One], dtype=object)
        for factor in choice:
            product = numpy.convolve(product, numpy.array(factor.coefficients, dtype=object))
        yield list(product)


def _distance(points: Points, one: sympy.Expr, other: sympy.Expr) -> float:
    """The sum of the relative differences at the sample points: zero for equal formulas."""
    total = 0.0
    for point in points.samples:
        if not point.satisfies(one, "==", other):
            a, b = to_float(point(one)), to_float(point(other))
            total += 1.0 if a is None or b is None else abs(a - b) / (abs(a) + abs(b) or 1.0)
    return total


def _numerical_spectrum(matrix: sympy.ImmutableMatrix, points: Points) -> tuple[str, ...]:
    point = points.counterexample
    rows = [[to_float(point(entry)) for entry in row] for row in matrix.tolist()] if point else [[None]]
    if any(None in row for row in rows):
        return ()
    values = numpy.linalg.eigvals(numpy.array(rows, dtype=float))
    noise = 1e-7 * max(abs(values))
    texts = []
    for value in sorted(values, key=lambda value: -value.real):
        real = number_text(float(value.real) if abs(value.real) > noise else 0, 4)
        if value.imag > -noise:
            texts.append(f"{real} ± {number_text(float(value.imag), 4)}i" if value.imag > noise else real)
    return (f"At the counterexample the eigenvalues are {listed(texts)}.",)


def _restate(texts: Sequence[str], changes: Mapping[str, str | None]) -> list[str]:
    changed = (changes.get(str(i), text) for i, text in enumerate(texts, 1))
    return [text for text in changed if text is not None]
