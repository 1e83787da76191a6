"""Characteristic polynomials, split along the diagonal blocks and then factored, and their Hurwitz conditions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache
from itertools import count

import flint
import sympy

from compartmental.analysis.dynamics.results import Factor
from compartmental.analysis.symbolic.elimination import Rows, blocks
from compartmental.analysis.symbolic.rational import TooLarge, coefficients, factors, size, tidy

#: A block's coefficients are given up beyond this many nodes, or this many distinct minors.
_MAX_SIZE = 30000
_MAX_MINORS = 3000
#: Hurwitz determinants are multiplied out up to this order.
_MAX_EXPANDED = 4

Polish = Callable[[sympy.Expr], sympy.Expr]


def sparse_rows(matrix: sympy.MatrixBase, labels: Sequence[str]) -> dict[str, dict[str, sympy.Expr]]:
    rows = zip(labels, matrix.tolist(), strict=True)
    return {i: {j: entry for j, entry in zip(labels, row, strict=True) if entry != 0} for i, row in rows}


def characteristic_factors(
    matrix: sympy.MatrixBase, labels: Sequence[str] = (), polish: Polish = tidy, write_out: Polish = lambda expr: expr
) -> tuple[Factor, ...]:
    """Monic factors whose product is det(x - matrix). `write_out` shows the factors that names would hide."""
    rows = sparse_rows(matrix, labels or [str(i + 1) for i in range(matrix.rows)])
    return tuple(
        Factor(tuple(block), len(found) - 1, tuple(map(polish, found)))
        if found
        else Factor(tuple(block), len(block), ())
        for block in blocks(rows)
        for found in _factored(_block_polynomial(rows, block), write_out)
    )


def _factored(polynomial: list[sympy.Expr], write_out: Polish) -> list[list[sympy.Expr]]:
    if len(polynomial) <= 2:
        return [polynomial]
    taken = sympy.Tuple(*polynomial).free_symbols
    x = next(symbol for i in count() if (symbol := sympy.Symbol(f"eigenvalue_{i}")) not in taken)
    whole = sympy.Add(*(c * x**power for power, c in enumerate(reversed(polynomial))))
    for form in (write_out(whole), whole):
        try:
            found = [coefficients(f, x) for f, power in factors(form)[1] if f.has(x) for _ in range(power)]
        except TooLarge:
            continue
        if len(found) > 1:
            monic = [[table.get(n, 0) / table[max(table)] for n in range(max(table), -1, -1)] for table in found]
            return sorted(monic, key=len)
        break
    return [polynomial]


def _block_polynomial(rows: Rows, block: Sequence[str]) -> list[sympy.Expr]:
    """The coefficients, highest first, as sums of products of entries; nothing if they are too long to write."""
    # A column that no later row can use must be taken by now, which keeps the minors of a sparse block few.
    last_use = {j: k for k, i in enumerate(block) for j in (*rows[i], i)}

    @cache
    def minor(columns: tuple[str, ...]) -> Mapping[int, sympy.Expr]:
        k = len(block) - len(columns)
        if not columns:
            return {0: sympy.S.One}
        if minor.cache_info().currsize > _MAX_MINORS:
            raise TooLarge
        terms: dict[int, list[sympy.Expr]] = {}
        for position, j in enumerate(columns):
            rest = columns[:position] + columns[position + 1 :]
            if (j == block[k] or j in rows[block[k]]) and all(last_use[other] > k for other in rest):
                for power, c in minor(rest).items():
                    terms.setdefault(power, []).append((-1) ** position * -rows[block[k]].get(j, 0) * c)
                    if j == block[k]:
                        terms.setdefault(power + 1, []).append((-1) ** position * c)
        found = {power: sympy.Add(*parts) for power, parts in terms.items()}
        if sum(map(size, found.values())) > _MAX_SIZE:
            raise TooLarge
        return found

    try:
        table = minor(tuple(block))
    except TooLarge:
        return []
    return [table.get(power, sympy.S.Zero) for power in range(len(block), -1, -1)]


@lru_cache(maxsize=64)
def hurwitz_conditions(names: tuple[sympy.Symbol, ...]) -> tuple[sympy.Expr, ...]:
    """All roots of x^n + a_1 x^(n-1) + ... + a_n have negative real parts exactly when these are all positive.

    They are the coefficients and every second Hurwitz determinant, from order n - 1 down (Liénard and Chipart).
    """
    padded = dict(enumerate((sympy.S.One, *names)))
    found = list(names)
    for order in reversed(range(len(names) - 1, 1, -2)):
        matrix = sympy.ImmutableMatrix(order, order, lambda i, j: padded.get(2 * j - i + 1, 0))
        found.append(matrix.det("laplace").expand() if order <= _MAX_EXPANDED else sympy.Determinant(matrix))
    return tuple(found)


def ball_stability(matrix: Sequence[Sequence[flint.arb]]) -> str:
    """ "stable" or "unstable" if every matrix in these balls is so, by Routh's table; else "undecided"."""
    polynomial = flint.arb_mat([list(row) for row in matrix]).charpoly().coeffs()[::-1]
    if any(c < 0 for c in polynomial):
        return "unstable"
    upper, lower = polynomial[::2], polynomial[1::2]
    while lower:
        if not lower[0] > 0:
            # A negative Hurwitz determinant is out of reach of polynomials with no root to the right of the axis.
            return "unstable" if lower[0] < 0 else "undecided"
        padded = [*lower[1:], flint.arb(0)]
        upper, lower = lower, [a - upper[0] * b / lower[0] for a, b in zip(upper[1:], padded, strict=False)]
    return "stable"
