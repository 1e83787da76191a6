"""The spectral radius of an irreducible non-negative matrix in closed form, where its structure gives one.

By Perron–Frobenius it is the largest real eigenvalue, so no root is ever chosen by trying numbers.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from math import gcd
from typing import Literal

import sympy

from compartmental.analysis.symbolic.definitions import Definitions
from compartmental.analysis.symbolic.rational import factored_sum, size

Form = Literal["zero", "sum", "root", "quadratic", "max", "perron"]
#: The terms of each entry that is not zero.
Terms = Mapping[tuple[int, int], Sequence[sympy.Expr]]
_MAX_INLINE_SIZE = 70


def closed_form(
    group: Sequence[int], terms: Terms, entry: Callable[[int, int], sympy.Expr], names: Definitions
) -> tuple[Form, sympy.Expr | None]:
    """`entry(a, b)` gives an entry under its name."""
    values = {(a, b): sympy.Add(*terms.get((a, b), ())) for a in group for b in group}
    rank = names.fingerprints.rank([[values[a, b] for b in group] for a in group])
    if rank == 1:
        return "sum", factored_sum([term for a in group for term in terms[a, a]])
    classes = _cyclic_classes(group, terms)
    if len(classes) > 1:
        return _periodic(classes, terms, entry, names)
    if rank == 2:
        return "quadratic", _larger_root([[entry(a, b) for b in group] for a in group])
    return "perron", None


def _cyclic_classes(group: Sequence[int], terms: Terms) -> list[list[int]]:
    """The classes through which infection passes in turn, the smallest first: hosts and vectors, for instance."""
    level, queue, period = {group[0]: 0}, [group[0]], 0
    for b in queue:
        for a in (a for a in group if (a, b) in terms):
            if a not in level:
                level[a] = level[b] + 1
                queue.append(a)
            period = gcd(period, level[b] + 1 - level[a])
    classes = [[a for a in group if level[a] % period == step] for step in range(period)]
    first = classes.index(min(classes, key=len))
    return classes[first:] + classes[:first]


def _periodic(
    classes: list[list[int]], terms: Terms, entry: Callable[[int, int], sympy.Expr], names: Definitions
) -> tuple[Form, sympy.Expr | None]:
    """With period d, the radius is the d-th root of that of the matrix for a whole round."""
    power, first = sympy.Rational(1, len(classes)), classes[0]
    if all(len(members) == 1 for members in classes):
        order = [members[0] for members in classes]
        product = sympy.Mul(*(factored_sum(terms[a, b]) for a, b in zip(order[1:] + order[:1], order, strict=True)))
        if size(product) <= _MAX_INLINE_SIZE:
            return "root", names.recognise(product) ** power
    reached = {b: {b: sympy.S.One} for b in first}
    for members in (*classes[1:], first):
        reached = {
            b: {a: sympy.Add(*(entry(a, c) * x for c, x in column.items() if (a, c) in terms)) for a in members}
            for b, column in reached.items()
        }
    rank = names.fingerprints.rank([[reached[b][a] for b in first] for a in first])
    if rank == 1:
        return "root", sympy.Add(*(reached[a][a] for a in first)) ** power
    if rank > 2:
        return "perron", None
    meaning = "entry of the matrix for a whole round of transmission"
    whole = [[names.name(reached[b][a], meaning, called=indexed("M", a, b)) for b in first] for a in first]
    return "root", _larger_root(whole) ** power


def _larger_root(matrix: list[list[sympy.Expr]]) -> sympy.Expr:
    """The larger of the two eigenvalues that a matrix of rank two can have besides zero."""
    indices = range(len(matrix))
    trace = sympy.Add(*(matrix[a][a] for a in indices))
    if len(matrix) == 2:
        discriminant = (matrix[0][0] - matrix[1][1]) ** 2 + 4 * matrix[0][1] * matrix[1][0]
    else:
        minors = (matrix[a][a] * matrix[b][b] - matrix[a][b] * matrix[b][a] for a, b in combinations(indices, 2))
        discriminant = trace**2 - 4 * sympy.Add(*minors)
    # Left unevaluated, or SymPy would halve each term.
    return sympy.Mul(sympy.S.Half, trace + sympy.sqrt(discriminant), evaluate=False)


def indexed(letter: str, row: int, column: int) -> str:
    return f"{letter}_{row + 1}{'_' if max(row, column) > 8 else ''}{column + 1}"
