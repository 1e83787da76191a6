"""A system of sign conditions, kept in a normal form in which a plain contradiction shows by itself.

Think of one real point that satisfies the system. Every variable, atom and slack has a value there, and no
operation changes those values: each only adds consequences, rewrites by an equality, or forgets. So a system
that has become absurd had no such point.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from math import prod

from flint import arb, ctx

from compartmental.kernel import atoms
from compartmental.kernel.errors import insist
from compartmental.kernel.formula import (
    ANY,
    FALSE,
    NEGATIVE,
    NONZERO,
    POSITIVE,
    TRUE,
    ZERO,
    And,
    Formula,
    Or,
    Sign,
    every,
    evident_signs,
    flipped,
    mapped,
    signs_of_product,
    some,
)
from compartmental.kernel.rational import Poly, Rat, cleared, summary, variables
from compartmental.kernel.ring import Ring


class System:
    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.absurd = False
        #: The signs of single variables; those of monic polynomials, by their text; and open disjunctions.
        self.known = {index: signs for index, signs in ring.signs.items() if index not in ring.atoms}
        self.facts: dict[str, tuple[Poly, int]] = {}
        self.clauses: list[Or] = []
        #: Variables fixed at constants, and variables enclosed in balls.
        self.pins: Mapping[int, Rat] = {}
        self.balls: Mapping[int, arb] = {}
        #: Eliminated variables with their values, in order; what each slack stands for; the atoms met so far.
        self.chart: tuple[tuple[int, Rat], ...] = ()
        self.slacks: tuple[Rat, ...] = ()
        self.atoms: frozenset[int] = frozenset()

    def copy(self) -> System:
        new = copy.copy(self)
        new.known, new.facts, new.clauses = dict(self.known), dict(self.facts), list(self.clauses)
        return new

    def plus(self, *formulas: Formula) -> System:
        """This system and these formulas, whose atoms and denominators must be defined wherever it holds."""
        new = self.copy()
        for formula in formulas:
            new.store(mapped(formula, new._imported))
        return new.settled()

    def pinned(self, values: Mapping[int, Rat]) -> System:
        """The same, with variables that it does not yet mention fixed at constants."""
        new = self.copy()
        new.pins = {**self.pins, **values}
        return new

    def reduced(self, value: Rat) -> Rat:
        """The same quantity in the variables that are left."""
        value = self.ring.substitute(value, self.pins) if self.pins else value
        for variable, replacement in self.chart:
            if variable in value.variables:
                value = value.replace(variable, replacement)
        return value

    def _imported(self, literal: Sign, defining: bool = False) -> Sign:
        value = self.ring.substitute(literal.value, self.pins) if self.pins else literal.value
        for index in self.ring.atoms_in(value):
            if index not in self.atoms:
                self.atoms |= {index}
                self.known[index] = self.ring.signs[index]
                known = atoms.facts(self.ring, index, sorted(self.atoms - {index}))
                self.store(mapped(known, lambda fact: self._imported(fact, True)))
        if evident_signs(value.num, self.known) == evident_signs(value.den, self.known) == POSITIVE:
            return Sign(self.ring.one, literal.signs)
        top = self._charted(value.num if defining else self.ring.without_squared_roots(value.num))
        if top.is_zero() or literal.signs in (ZERO, NONZERO):
            return Sign(Rat(top), literal.signs)
        return Sign(Rat(self.over(top, self._charted(value.den))), literal.signs)

    def _charted(self, poly: Poly) -> Poly:
        for variable, value in self.chart:
            poly = self.replaced(poly, variable, value)
        return poly

    def replaced(self, poly: Poly, variable: int, value: Rat) -> Poly:
        """A polynomial with the sign that `poly` has at variable = value."""
        if variable not in variables(poly):
            return poly
        poly, degree = cleared(poly, variable, value.num, value.den)
        return self.over(poly, value.den) if degree % 2 else poly

    def over(self, top: Poly, bottom: Poly) -> Poly:
        """A polynomial with the sign of top/bottom, where bottom is not zero."""
        signs = self.signs(bottom)
        if signs & NONZERO != NONZERO:
            return -top if signs & NEGATIVE else top
        self.store(Sign(Rat(bottom), NONZERO))
        return top * bottom

    def _direct(self, poly: Poly) -> int:
        signs = evident_signs(poly, self.known)
        if signs in (NEGATIVE, ZERO, POSITIVE):
            return signs
        if (self.balls or variables(poly) <= self.atoms) and self.ring.support(Rat(poly)) <= self.balls.keys():
            with ctx.workprec(atoms.PRECISION):
                value = atoms.ball(self.ring, Rat(poly), self.balls)
                signs &= POSITIVE if value > 0 else NEGATIVE if value < 0 else ANY
        if len(poly) > 100 and all(len(fact) != len(poly) for fact, _ in self.facts.values()):
            return signs
        recorded = self.facts.get(summary(poly).key, (poly, ANY))[1]
        return signs & (recorded if poly.leading_coefficient() > 0 else flipped(recorded))

    def signs(self, poly: Poly) -> int:
        """The signs that `poly` can have, as far as they show from its terms, its factors and the facts."""
        direct = self._direct(poly)
        if direct in (NEGATIVE, ZERO, POSITIVE):
            return direct
        signs = POSITIVE if poly.leading_coefficient() > 0 else NEGATIVE
        for factor, power in self.ring.factors(poly):
            own = self._direct(factor)
            signs = signs_of_product(signs, own if power % 2 else own & ZERO | POSITIVE)
        return direct & signs

    def _plain(self, poly: Poly, wanted: int) -> Formula:
        possible = self._direct(poly)
        if not possible & wanted or not possible & ~wanted:
            return TRUE if possible & wanted else FALSE
        if possible & wanted == ZERO and len(poly) > 1 and evident_signs(poly, self.known) != ANY:
            # Terms of one sign sum to zero only if each is zero.
            ones = {index: 1 for index in variables(poly) if not self.known[index] & ZERO}
            supports = {tuple(i for i, k in enumerate(powers) if k) for powers in poly.subs(ones).monoms()}  # type: ignore[arg-type]
            return every(some(Sign(self.ring.variable(i), ZERO) for i in support) for support in sorted(supports))
        return Sign(Rat(poly), possible & wanted)

    def _simplified(self, literal: Sign) -> Formula:
        """Drops the factors of known sign, and sets apart those that can only vanish. The result is monic."""
        poly, wanted = literal.value.num, literal.signs
        possible = self._direct(poly)
        if not possible & wanted or not possible & ~wanted:
            return TRUE if possible & wanted else FALSE
        factors = self.ring.factors(poly)
        if len(factors) == 1 and factors[0][0] is poly and factors[0][1] == 1 and possible & wanted != ZERO:
            return Sign(literal.value, possible & wanted)
        wanted = wanted if poly.leading_coefficient() > 0 else flipped(wanted)
        vanishing, rest = [], []
        for factor, power in factors:
            signs = self._direct(factor)
            if signs == ZERO:
                return TRUE if wanted & ZERO else FALSE
            if power % 2 and signs & NONZERO == NONZERO and wanted not in (ZERO, NONZERO):
                rest.append(factor)
                continue
            if power % 2 and signs & NONZERO == NEGATIVE:
                wanted = flipped(wanted)
            if signs & ZERO:
                vanishing.append(factor)
        core = self._plain(rest[0] if len(rest) == 1 else prod(rest, start=self.ring.one.num), wanted)
        if wanted & ZERO:
            return some([*(self._plain(factor, ZERO) for factor in vanishing), core])
        return every([*(self._plain(factor, NONZERO) for factor in vanishing), core])

    def store(self, formula: Formula) -> None:
        """Adds, in place, a formula that is in polynomials of the variables that are left."""
        pending = [mapped(formula, self._simplified)]
        while pending:
            part = pending.pop()
            if isinstance(part, And):
                pending.extend(reversed(part.parts))
            elif isinstance(part, Or):
                self.absurd |= not part.parts
                if part not in self.clauses:
                    self.clauses.append(part)
            else:
                poly, signs = part.value.num, part.signs & self._direct(part.value.num)
                self.absurd |= not signs
                if len(poly) == 1 and poly.total_degree() == 1:
                    self.known[min(variables(poly))] = signs
                else:
                    self.facts[summary(poly).key] = poly, signs

    def settled(self) -> System:
        """Simplifies each fact and clause by the others, in place, until nothing changes."""
        for _ in range(50):
            before = dict(self.known), {key: signs for key, (_, signs) in self.facts.items()}
            for key in list(self.facts):
                poly = self.facts[key][0]
                # An irreducible polynomial with both signs among its coefficients has no simpler form.
                if not self.absurd and (len(self.ring.factors(poly)) > 1 or not summary(poly).mixed):
                    poly, signs = self.facts.pop(key)
                    self.store(Sign(Rat(poly), signs))
            clauses, self.clauses = self.clauses, []
            for clause in clauses:
                if not self.absurd:
                    self.store(clause)
            if self.absurd or before == (self.known, {key: signs for key, (_, signs) in self.facts.items()}):
                break
        return self

    def slack(self, poly: Poly, per: Poly) -> Poly:
        """Names poly/per, where per > 0, in place: zero if it is known to be, else a new variable of its sign."""
        signs = self.signs(poly)
        if signs == ZERO:
            return self.ring.zero.num
        insist(len(self.slacks) < len(self.ring.slacks), "too many slack variables")
        index = self.ring.slacks[len(self.slacks)]
        self.slacks, self.known[index] = (*self.slacks, Rat(poly, per)), signs
        return self.ring.variable(index).num

    def rewritten(self, change: Callable[[Poly], Poly], *more: Formula) -> System:
        """Replaces, in place, every polynomial by one of the same sign."""
        old = [*more, *(Sign(Rat(poly), signs) for poly, signs in self.facts.values()), *self.clauses]
        new = [mapped(formula, lambda fact: Sign(Rat(change(fact.value.num)), fact.signs)) for formula in old]
        self.facts, self.clauses = {}, []
        for formula in new:
            self.store(formula)
        return self.settled()
