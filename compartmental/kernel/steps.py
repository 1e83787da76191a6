"""The five steps by which a system of sign conditions is shown to have no solution."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import prod
from typing import Any

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from compartmental.kernel.atoms import PRECISION, real_roots
from compartmental.kernel.errors import Rejected, insist
from compartmental.kernel.expression import Node, parse
from compartmental.kernel.formula import (
    ANY,
    NEGATIVE,
    NONZERO,
    POSITIVE,
    SIGNS,
    ZERO,
    Formula,
    Sign,
    signs_of_product,
)
from compartmental.kernel.rational import Poly, Rat, coefficients, variables
from compartmental.kernel.reading import evaluate
from compartmental.kernel.system import System

Step = dict[str, Any]


def follow(system: System, steps: Sequence[Step]) -> System:
    """What is left of `system` after these steps. It has a solution if `system` has."""
    for step in steps:
        if system.absurd:
            break
        if "solve" in step:
            poly, per = _polynomial(system, step["in"]), _polynomial(system, step.get("per", "1"))
            system = solve(system, poly, _variable(system, step["solve"]), per)
        elif "scale" in step:
            system = scale(system, _polynomial(system, step["in"]), [_variable(system, x) for x in step["scale"]])
        elif "exclude" in step:
            poly, signs = _polynomial(system, step["exclude"]), SIGNS[step["sign"]]
            insist(follow(assume(system, poly, signs), step["by"]).absurd, "a case is left open")
            system = assume(system, poly, ANY & ~signs)
        elif "sum" in step:
            system = add_up(system, [[_polynomial(system, factor) for factor in term] for term in step["sum"]])
        else:
            system = roots(system, _variable(system, step["roots"]))
    return system


def assume(system: System, poly: Poly, signs: int) -> System:
    new = system.copy()
    new.store(Sign(Rat(poly), signs))
    return new.settled()


def solve(system: System, poly: Poly, variable: int, per: Poly) -> System:
    """With s the value of poly/per, and poly - s*per = a*x + b where a is not zero, replaces x by -b/a."""
    insist(system.signs(per) == POSITIVE, "cannot divide by this")
    new = system.copy()
    parts = coefficients(poly - new.slack(poly, per) * per, variable)
    insist(len(parts) == 2 and not new.signs(parts[1]) & ZERO, "cannot solve for this variable")
    value = Rat(-parts[0], parts[1])
    own = Sign(system.ring.variable(variable), new.known.get(variable, ANY))
    new.chart = (*new.chart, (variable, value))
    return new.rewritten(lambda old: new.replaced(old, variable, value), own, Sign(Rat(parts[1]), NONZERO))


def scale(system: System, poly: Poly, scaled: Sequence[int]) -> System:
    """With s the value of poly = a + b(x), multiplies each x by a/(s - b) or by (s - a)/b, both of which are 1."""
    ring, new = system.ring, system.copy()
    fixed = poly.subs(dict.fromkeys(scaled, 0))
    slack = new.slack(poly, ring.one.num)
    top, bottom = (fixed, slack - poly + fixed) if system.signs(fixed) == POSITIVE else (slack - fixed, poly - fixed)
    insist(new.signs(top) == POSITIVE, "cannot scale these variables")
    new.store(Sign(Rat(bottom), POSITIVE))
    stretched = [x * ring.context.gen(ring.scratch) if i in scaled else x for i, x in enumerate(ring.context.gens())]

    def change(old: Poly) -> Poly:
        return new.replaced(old.compose(*stretched), ring.scratch, ratio) if variables(old) & set(scaled) else old

    ratio = Rat(top, bottom)
    return assume(new.rewritten(change), bottom, POSITIVE)


def add_up(system: System, terms: Sequence[Sequence[Poly]]) -> System:
    """A sum of products, none of which is negative, is not negative; it is positive if one of them is."""
    total, strict, null = system.ring.zero.num, False, True
    for factors in terms:
        product, signs = prod(factors, start=system.ring.one.num), POSITIVE
        for k, factor in enumerate(factors):
            own, copies = system.signs(factor), factors.count(factor)
            if factors.index(factor) == k:
                signs = signs_of_product(signs, own if copies % 2 else ZERO if own == ZERO else own & ZERO | POSITIVE)
        insist(not signs & NEGATIVE, "a term of the sum may be negative")
        total, strict, null = total + product, strict or signs == POSITIVE, null and signs == ZERO
    return assume(system, total, POSITIVE if strict else ZERO if null else ZERO | POSITIVE)


def univariate(poly: Poly, variable: int) -> fmpq_poly:
    return fmpq_poly([Rat(part).constant or fmpq(0) for part in coefficients(poly, variable)])


def roots(system: System, variable: int) -> System:
    """Tries the facts in one variable at each of their real roots, and between them."""
    facts = [(univariate(p, variable), signs) for p, signs in system.facts.values() if variables(p) == {variable}]
    facts.append((fmpq_poly([0, 1]), system.known.get(variable, ANY)))
    with ctx.workprec(PRECISION):
        factors = [factor for factor, _ in prod((p for p, _ in facts), start=fmpq_poly([1])).factor()[1]]
        found = [(root, factor) for factor in factors for root in real_roots(factor)]
        found.sort(key=lambda pair: pair[0].mid())
        places = [root for root, _ in found]
        between = [(a + b) / 2 for a, b in pairwise([places[0] - 1, *places, places[-1] + 1])]
        insist(all(a < x < b for a, x, b in zip(between, places, between[1:], strict=False)), "roots are too close")

        def signs_at(poly: fmpq_poly, place: arb, minimal: fmpq_poly | None) -> int:
            if minimal is not None and (poly % minimal).is_zero():
                return ZERO
            value = arb_poly(poly.coeffs())(place)
            return POSITIVE if value > 0 else NEGATIVE if value < 0 else ANY

        samples = [*found, *((place, None) for place in between)]
        possible = any(all(signs_at(poly, *sample) & signs for poly, signs in facts) for sample in samples)
    insist(not possible, "the facts in this variable have a solution")
    return assume(system, system.ring.one.num, ZERO)


def _polynomial(system: System, text: str) -> Poly:
    """A step may speak only of polynomials in variables that already have a value."""
    ring = system.ring

    def meaning(node: Node, _: list[Formula]) -> Rat:
        name = node.name or f"{node.op}({node.args[0].name})"
        if name not in ring.index:
            raise Rejected(f"a step names the unknown {name}")
        return ring.variable(ring.index[name])

    value = evaluate(ring, parse(text), meaning, [])
    allowed = {*range(ring.scratch), *ring.slacks[: len(system.slacks)], *system.atoms} - system.pins.keys()
    insist(value.den.is_one() and value.variables <= allowed, "a step is not a polynomial in the known variables")
    return value.num


def _variable(system: System, text: str) -> int:
    used = variables(_polynomial(system, text))
    insist(len(used) == 1, f"{text} is not a variable")
    return min(used)
