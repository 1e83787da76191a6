"""Exact search along one variable: between neighbouring real roots, no sign in a formula changes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import pairwise

from flint import arb, ctx, fmpq, fmpq_poly

from compartmental.kernel import atoms
from compartmental.kernel.errors import Rejected
from compartmental.kernel.formula import Formula, Sign, literals, mapped, negation
from compartmental.kernel.rational import Poly, Rat, variables
from compartmental.kernel.ring import Ring
from compartmental.kernel.steps import univariate
from compartmental.kernel.system import System


def rational(value: arb) -> fmpq:
    mantissa, exponent = value.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def simplest(low: fmpq, high: fmpq) -> fmpq:
    """The fraction with the smallest terms strictly between these."""
    if low < 0 < high:
        return fmpq(0)
    if high <= 0:
        return -simplest(-high, -low)
    whole = low.floor()
    if whole + 1 < high:
        return fmpq(whole + 1)
    inverse = 1 / (high - whole)
    return whole + 1 / (fmpq(inverse.floor() + 1) if low == whole else simplest(inverse, 1 / (low - whole)))


def _in_one_variable(ring: Ring, poly: Poly, index: int) -> Iterator[fmpq_poly]:
    """Polynomials among whose roots are those of `poly`, as far as its atoms can be eliminated."""
    inner = [other for other in variables(poly) if other != index]
    if not inner:
        yield univariate(poly, index)
        return
    last, it = max(inner), ring.variable(max(inner))
    atom = ring.atoms[last]
    if not ring.support(it):
        options = [poly.subs({last: rational(atoms.ball(ring, it, {}))})]
    elif atom.kind == "sqrt":
        options = [poly.resultant((it**2 - atom.args[0]).num, last)]
    else:
        options = [Rat(poly).replace(last, argument).num for argument in atom.args if atom.kind in ("max", "slope")]
    for option in options:
        yield from _in_one_variable(ring, option, index)


def along(ring: Ring, formula: Formula, others: Mapping[int, Rat], index: int) -> list[fmpq]:
    """A value of the variable, if there is one, at which `formula` holds while the others are as given."""
    with suppress(Rejected, RecursionError), ctx.workprec(atoms.PRECISION):
        line = mapped(formula, lambda x: Sign(ring.substitute(x.value, others), x.signs))
        polys = [
            p
            for x in literals(line)
            for side in (x.value.num, x.value.den)
            for p in _in_one_variable(ring, side, index)
        ]
        factors = [f for p in [*polys, fmpq_poly([0, 1])] if 0 < p.degree() < 60 for f, _ in p.factor()[1]]
        exact = {-f[0] / f[1] for f in factors if f.degree() == 1}
        near = {rational(root) for f in factors if f.degree() > 1 for root in atoms.real_roots(f)}
        ends = sorted(exact | near)
        between = [simplest(a, b) for a, b in pairwise([ends[0] - 2, *ends, ends[-1] + 2]) if b - a > fmpq(1, 10**90)]
        for value in sorted([*between, *exact], key=lambda x: (x.height_bits(), x))[:80]:
            with suppress(Rejected):
                if System(ring).pinned({index: ring.number(value)}).plus(negation(line)).absurd:
                    return [value]
    return []
