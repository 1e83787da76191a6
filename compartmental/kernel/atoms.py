"""What the kernel knows about each kind of atom: its inequalities, its derivative and its numerical value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import combinations
from math import prod
from typing import cast

from flint import acb, arb, fmpq_poly

from compartmental.kernel.errors import insist
from compartmental.kernel.formula import (
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Formula,
    Sign,
    all_are,
    every,
    some,
)
from compartmental.kernel.rational import Poly, Rat
from compartmental.kernel.ring import Ring

#: Bits of working precision in ball arithmetic. More would decide more; no verdict depends on having enough.
PRECISION = 400


def taylor(lowest_first: Sequence[Rat], point: Rat) -> list[Rat]:
    """The coefficients of p(point + t), lowest first."""
    shifted = list(lowest_first)
    for start in range(len(shifted)):
        for k in range(len(shifted) - 2, start - 1, -1):
            shifted[k] = shifted[k] + point * shifted[k + 1]
    return shifted


def facts(ring: Ring, index: int, others: Sequence[int]) -> Formula:
    """What holds of an atom wherever it and the `others` are defined."""
    kind, args, it = ring.atoms[index].kind, ring.atoms[index].args, ring.variable(index)
    a = args[0]
    if kind == "sqrt":
        return Sign(it**2 - a, ZERO)
    if kind in ("exp", "log"):  # exp lies above its tangents: at 0, and at a few other atoms of the kind.
        alike = [(ring.atoms[i].args[0], ring.variable(i)) for i in [index, *others] if ring.atoms[i].kind == kind]
        own, *rest = [point if kind == "exp" else point[::-1] for point in alike[:4]]
        pairs = [pair for point in [(ring.zero, ring.one), *rest] for pair in ((own, point), (point, own))]
        return all_are(NONNEGATIVE, (y - w * (x - v + 1) for (x, y), (v, w) in pairs))
    if kind == "pow":
        number = args[1].constant
        if number is not None and 0 < number.p < 20 and number.q < 20:
            return Sign(it ** int(number.q) - a ** int(number.p), ZERO)
        beyond_one = [Sign((it - 1) * (a - 1) * args[1], NONNEGATIVE)]
        return every([some([Sign(a, NONPOSITIVE), Sign(it, POSITIVE)]), *beyond_one])
    if kind == "max":
        return every([all_are(NONNEGATIVE, (it - x for x in args)), some(Sign(it - x, ZERO) for x in args)])
    if kind == "slope":
        values, slopes = args[: len(args) // 2], args[len(args) // 2 :]
        return some(
            every([Sign(it - slope, ZERO), all_are(NONNEGATIVE, (value - other for other in values))])
            for value, slope in zip(values, slopes, strict=True)
        )
    # No eigenvalue lies to the right of the Perron root, so the shifted polynomial has no negative coefficient.
    at_root, *higher = taylor(args, it)
    return every([Sign(at_root, ZERO), all_are(NONNEGATIVE, higher)])


def _has_corners(ring: Ring, index: int) -> bool:
    atom = ring.atoms[index]
    repeated = any(power > 1 for poly in (atom.args[0].num, atom.args[0].den) for _, power in ring.factors(poly))
    return atom.kind in ("max", "slope") or (atom.kind in ("sqrt", "pow") and repeated)


def smoothness(ring: Ring, value: Rat, moving: frozenset[int], corners: bool = False) -> list[Formula]:
    """Conditions under which `value`, where defined, is analytic in `moving`; with `corners`, locally Lipschitz."""
    conditions: list[Formula] = []
    for index in ring.atoms_in(value):
        kind, args = ring.atoms[index].kind, ring.atoms[index].args
        if not ring.support(ring.variable(index)) & moving:
            continue
        if kind in ("sqrt", "pow"):
            conditions.append(Sign(args[0], POSITIVE))
        elif kind == "perron":
            conditions.append(Sign(taylor(args, ring.variable(index))[1], POSITIVE))
        elif kind == "slope" or (kind == "max" and not corners):
            values = args if kind == "max" else args[: len(args) // 2]
            # Ties must be rare. Arguments that have corners of their own could agree on a whole region.
            inner = [i for x in values for i in ring.atoms_in(x) if ring.support(ring.variable(i)) & moving]
            insist(not any(_has_corners(ring, i) for i in inner), "a nested max or min cannot be differentiated")
            conditions += [Sign(first - second, NONZERO) for first, second in combinations(values, 2)]
    return conditions


def derivative(ring: Ring, value: Rat, variable: int) -> Rat:
    """The partial derivative, valid where `smoothness` holds."""
    total = value.partial(variable)
    for index in sorted(value.variables & ring.atoms.keys()):
        it, kind, args = ring.variable(index), ring.atoms[index].kind, ring.atoms[index].args
        if variable not in ring.support(it):
            continue
        slopes = [derivative(ring, argument, variable) for argument in args]
        if kind in ("sqrt", "exp", "log"):
            inner = slopes[0] * (it if kind == "exp" else (it * 2 if kind == "sqrt" else args[0]) ** -1)
        elif kind == "pow":
            through_exponent = slopes[1] and slopes[1] * ring.apply("log", args[:1])
            inner = it * (args[1] * slopes[0] / args[0] + through_exponent)
        elif kind == "perron":
            inner = -taylor(slopes, it)[0] / taylor(args, it)[1]
        else:
            half = len(args) if kind == "max" else len(args) // 2
            inner = ring.apply("slope", [*args[:half], *slopes[-half:]])
        total = total + value.partial(index) * inner
    return total


def ball(ring: Ring, value: Rat, balls: Mapping[int, arb]) -> arb:
    """An enclosure of `value`, given one for each named variable in it. NaN says nothing."""
    known = {index: balls[index] if index in balls else _atom_ball(ring, index, balls) for index in value.variables}
    return _polynomial_ball(value.num, known) / _polynomial_ball(value.den, known)


def _polynomial_ball(poly: Poly, known: Mapping[int, arb]) -> arb:
    terms = (arb(c) * prod(x for i, x in known.items() for _ in range(powers[i])) for powers, c in poly.terms())
    return sum(terms, arb(0))


def _atom_ball(ring: Ring, index: int, balls: Mapping[int, arb]) -> arb:
    atom = ring.atoms[index]
    args = [ball(ring, argument, balls) for argument in atom.args]
    if atom.kind in ("sqrt", "exp", "log"):
        return {"sqrt": arb.sqrt, "exp": arb.exp, "log": arb.log}[atom.kind](args[0])
    if atom.kind == "pow":
        return (args[0].log() * args[1]).exp()
    if atom.kind == "max":
        return reduce(arb.max, args) if all(argument.is_finite() for argument in args) else arb.nan()
    if atom.kind == "slope":
        values = args[: len(args) // 2]
        leaders = [k for k, x in enumerate(values) if all(x > y for j, y in enumerate(values) if j != k)]
        return args[len(values) + leaders[0]] if leaders else arb.nan()
    numbers = [number for argument in atom.args if (number := argument.constant) is not None]
    if len(numbers) < len(args):
        return arb.nan()
    return reduce(arb.max, real_roots(fmpq_poly(numbers)))


def real_roots(poly: fmpq_poly) -> list[arb]:
    """Enclosures of the distinct real roots. Flint isolates every root, so no other touches the real axis."""
    roots = cast("list[tuple[acb, int]]", poly.complex_roots())
    return [root.real for root, _ in roots if root.imag.contains(0)]
