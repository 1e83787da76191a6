"""Changes of variables that turn a constraint into "this new variable is positive"."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from compartmental.kernel import steps
from compartmental.kernel.formula import (
    ANY,
    NEGATIVE,
    NONZERO,
    POSITIVE,
    SIGNS,
    ZERO,
    evident_signs,
    flipped,
    literals,
    signs_of_product,
)
from compartmental.kernel.rational import Poly, Summary, summary, variables
from compartmental.kernel.steps import Step
from compartmental.kernel.system import System

RELATION = {signs: relation for relation, signs in SIGNS.items()}


@dataclass(frozen=True)
class Move:
    """Solve `poly` for one variable, or scale several. A clean move leaves no new constraint behind."""

    poly: Poly
    chosen: tuple[int, ...]
    clean: bool
    scale: bool = False
    per: Poly | None = None

    def apply(self, system: System) -> System:
        if self.scale:
            return steps.scale(system, self.poly, self.chosen)
        return steps.solve(system, self.poly, self.chosen[0], system.ring.one.num if self.per is None else self.per)

    def step(self, system: System) -> Step:
        names, text = [system.ring.names[index] for index in self.chosen], system.ring.text
        step: Step = {"scale": names} if self.scale else {"solve": names[0]}
        return step | {"in": text(self.poly)} | ({} if self.per is None else {"per": text(self.per)})


def exclusion(system: System, poly: Poly, signs: int, by: list[Step]) -> Step:
    return {"exclude": system.ring.text(poly), "sign": RELATION[signs], "by": by}


def quick_signs(system: System, poly: Poly) -> int:
    """Its signs, unless finding them would take a long factorisation."""
    return system.signs(poly) if len(poly) <= 60 else evident_signs(poly, system.known)


def linear_parts(poly: Poly) -> list[tuple[int, Poly, Poly]]:
    """Each variable x in which poly is a*x + b, with a and b."""
    return (_linear_parts if len(poly) < 300 else _linear_parts.__wrapped__)(summary(poly))


@lru_cache(maxsize=500)
def _linear_parts(about: Summary) -> list[tuple[int, Poly, Poly]]:
    linear = (index for index, degree in about.degrees.items() if degree == 1)
    return [(index, about.poly.derivative(index), about.poly.subs({index: 0})) for index in linear]


def is_range(poly: Poly) -> bool:
    return len(poly) == 2 and len(variables(poly)) == 1 and poly.total_degree() == 1


def equations(system: System) -> list[Poly]:
    return sorted((poly for poly, signs in system.facts.values() if signs == ZERO), key=len)


def inequalities(system: System) -> list[tuple[Poly, int]]:
    """The facts that are inequalities, each turned so that it is not negative; small ones first."""
    turned = [
        (-poly, flipped(signs)) if signs & NEGATIVE else (poly, signs)
        for poly, signs in system.facts.values()
        if signs not in (ZERO, NONZERO)
    ]
    return sorted(turned, key=lambda fact: len(fact[0]))


def occurring(system: System) -> frozenset[int]:
    polys = [poly for poly, _ in system.facts.values()]
    polys += [literal.value.num for clause in system.clauses for literal in literals(clause)]
    return frozenset().union(*map(variables, polys))


def forced_move(system: System) -> Move | None:
    """Removes a variable that is zero, and turns round one that is negative."""
    for index in sorted(occurring(system)):
        signs = system.known.get(index, ANY)
        if not signs & POSITIVE:
            return Move(-system.ring.context.gen(index), (index,), True)
    return None


def equation_moves(system: System) -> list[Move]:
    found = []
    for poly in equations(system):
        for index, slope, rest in linear_parts(poly):
            signs = quick_signs(system, slope)
            if not signs & ZERO:
                value = signs_of_product(signs, flipped(evident_signs(rest, system.known)))
                found.append(Move(poly, (index,), not value & NONZERO & ~system.known.get(index, ANY)))
    return found


def _covers(system: System, poly: Poly, side: int, barred: frozenset[int]) -> Iterator[tuple[int, ...]]:
    """Sets of variables in which the terms of this sign, and no others, are homogeneous of degree one."""
    if barred and not quick_signs(system, poly) & side:
        yield ()
        return
    options = [
        (index, slope, rest)
        for index, slope, rest in linear_parts(poly)
        if index not in barred
        and quick_signs(system, slope) & NONZERO == side
        and not system.known.get(index, ANY) & NEGATIVE
    ]
    for index, slope, rest in sorted(options, key=lambda option: len(option[2]))[:4]:
        barred |= {index}
        for others in islice(_covers(system, rest, side, barred | variables(slope)), 1):
            yield (index, *others)


def clean_moves(system: System, poly: Poly) -> list[Move]:
    """Ways to absorb poly >= 0 whole."""
    moves = []
    for index, slope, rest in linear_parts(poly):
        if quick_signs(system, slope) == POSITIVE and not quick_signs(system, rest) & POSITIVE:
            moves.append(Move(poly, (index,), True))
    for side in (NEGATIVE, POSITIVE):
        for chosen in islice(_covers(system, poly, side, frozenset()), 3):
            fixed = quick_signs(system, poly.subs(dict.fromkeys(chosen, 0)))
            if chosen and fixed == flipped(side) and (side == NEGATIVE or len(chosen) > 1):
                moves.append(Move(poly, chosen, True, scale=True))
    return moves


def pivot_moves(system: System, poly: Poly) -> list[Move]:
    """Ways to trade poly >= 0 for the sign of one of its variables, as in Fourier-Motzkin elimination."""
    return [
        Move(poly, (index,), False) for index, slope, _ in linear_parts(poly) if not quick_signs(system, slope) & ZERO
    ]
