"""All equilibria at given parameter values, each in a box that certainly holds it, with its stability."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import islice, product
from typing import Any

import flint
import sympy

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.dynamics.balls import BITS, Balls, Box, Field
from compartmental.analysis.dynamics.characteristic import ball_stability
from compartmental.analysis.dynamics.faces import Balance, Supports, balance, certain_rule, siphon_rule
from compartmental.analysis.dynamics.newton import search
from compartmental.analysis.dynamics.notation import notation
from compartmental.analysis.dynamics.results import Enclosure, Point, Points
from compartmental.analysis.dynamics.triangular import Branch, Solver
from compartmental.analysis.symbolic.definitions import substitute, write_out
from compartmental.analysis.symbolic.elimination import blocks
from compartmental.analysis.symbolic.fingerprint import Fingerprints
from compartmental.analysis.symbolic.rational import TooLarge, coefficients, factors
from compartmental.analysis.symbolic.signs import NEGATIVE, POSITIVE, Signs
from compartmental.errors import InputError, NotDerivable
from compartmental.model.model import Model

_MAX_CASES = 8
#: A face with more forces of infection than this goes straight to Newton's method.
_MAX_FORCES = 6


class _Unsettled(Exception):
    """Exact elimination cannot list the equilibria of this face."""


class _Continuum(Exception):
    """The face holds infinitely many equilibria."""


@lru_cache(maxsize=16)
def _balance(model: Model) -> Balance:
    names = notation(model)
    return balance(names).mapped(lambda expr: write_out(expr, names.names.expressions))


def unvalued(model: Model, values: Mapping[str, object]) -> list[str]:
    """The parameters in the equations, or in the size of a closed population, that `values` leaves out."""
    used = sympy.Tuple(*model.equations.values(), *_balance(model).sizes.values()).free_symbols
    return sorted({symbol.name for symbol in used} - {*model.compartments, *values})


def equilibria_at(model: Model, values: Mapping[str, sympy.Expr | float] | None = None) -> Points:
    """The non-negative equilibria, with `values` in place of the parameters' own.

    A closed population is held at its disease-free size. Raises InputError if a parameter has no value.
    """
    given = {name: _exact(value) for name, value in (values or {}).items()}
    chosen = {**model.values(), **given}
    if lacking := unvalued(model, chosen):
        raise InputError(f"there is no value for {', '.join(lacking)}", "Give each one under [parameters] or by --set.")
    with flint.ctx.workprec(BITS):
        return _Search(model, chosen).run()


def _exact(value: sympy.Expr | float) -> sympy.Expr:
    """A float is read as the decimal that it prints as."""
    return value if isinstance(value, sympy.Expr) and not value.is_Float else sympy.Rational(str(value))


class _Search:
    def __init__(self, model: Model, values: Mapping[str, sympy.Expr]) -> None:
        self.model, self.values = model, values
        self.known: dict[sympy.Basic, sympy.Expr] = {sympy.Symbol(name): x for name, x in values.items()}
        self.balance = _balance(model).mapped(lambda expr: substitute(expr, self.known))
        self.equations = {name: substitute(rate, self.known) for name, rate in model.equations.items()}
        self.field = Field(model, values, self.balance.sizes)

    def run(self) -> Points:
        model = self.model
        supports, complete = Supports(self.equations, certain_rule(model, self.equations)).all(model.infected)
        notes = [] if complete else ["There are too many faces to search them all."]
        boxes: list[Box] = []
        for occupied in reversed(supports):
            zero = tuple(name for name in model.infected if name not in occupied)
            try:
                found = [box for case in self.cases() for box in self.eliminate(case, zero, occupied)]
            except _Continuum:
                found = self.disease_free() if zero == model.infected else []
                notes.append("Some equilibria are not isolated; of those, only the disease-free state is listed.")
            except (_Unsettled, TooLarge):
                found = self.newton(zero, occupied)
                notes.append("Some were sought by Newton's method: those listed are certain, but there may be others.")
            for box in found:
                if not any(all(box[name].overlaps(other[name]) for name in box) for other in boxes):
                    boxes.append(box)
        points = [self.point(box) for box in boxes]
        points.sort(key=lambda p: (-len(p.zero), p.zero, sum(float(p.coordinates[name]) for name in model.infected)))
        return Points(self.values, tuple(points), not notes, tuple(dict.fromkeys(notes)))

    def cases(self) -> Iterator[Balance]:
        """The equations with each min and max replaced by one of its arguments, in every way."""
        rates = sympy.Tuple(*self.balance.equations.values(), *self.balance.forces.values())
        extrema = sorted(rates.atoms(sympy.Min, sympy.Max), key=sympy.default_sort_key)
        choices = list(islice(product(*(extremum.args for extremum in extrema)), _MAX_CASES + 1))
        if len(choices) > _MAX_CASES:
            raise _Unsettled
        for choice in choices:
            chosen = dict(zip(extrema, choice, strict=True))
            yield self.balance.mapped(lambda expr: expr.xreplace(chosen))  # noqa: B023

    def eliminate(self, case: Balance, zero: tuple[str, ...], occupied: frozenset[str]) -> Iterator[Box]:
        system, positive, signed = case.on_face(self.model, zero, occupied)
        if system.transcendental or len(system.auxiliary) > _MAX_FORCES:
            raise _Unsettled
        signs = Signs(self.model, {})
        stand_ins = {x: sympy.Symbol(f"{x} occupied") for x in positive}

        def sign(expr: sympy.Expr) -> int | None:
            if not expr.free_symbols.intersection(system.auxiliary) <= positive:
                return None
            return {POSITIVE: 1, NEGATIVE: -1}.get(signs.evident(expr.xreplace(stand_ins)))

        solver = Solver(system, positive, signed, sign, Fingerprints().is_zero)
        for branch in solver.branches():
            free = [x for x in system.unknowns if x not in dict(branch.solved)]
            if free and not branch.equations:
                raise _Continuum
            if len(free) > 1:
                raise _Unsettled
            for box in self.boxes(branch, free, zero):
                if self.is_equilibrium(box, occupied):
                    yield box

    def boxes(self, branch: Branch, free: list[sympy.Symbol], zero: tuple[str, ...]) -> Iterator[Box]:
        resolve = branch.resolver()
        exact = {name: sympy.S.Zero if name in zero else resolve(sympy.Symbol(name)) for name in self.equations}
        if any(value.has(sympy.nan, sympy.zoo) for value in exact.values()):
            return
        if not free:
            at = Balls({}, {})
            yield {name: at(value) for name, value in exact.items()}
            return
        polynomial = branch.equations[0][0]
        table = coefficients(polynomial, free[0])
        if not all(c.is_Rational for c in table.values()):
            raise _Unsettled
        terms = [table.get(power, sympy.S.Zero) for power in range(max(table) + 1)]
        roots: list[Any] = flint.fmpq_poly([flint.fmpq(c.p, c.q) for c in terms]).complex_roots()
        for root, _ in roots:
            if not root.imag.is_zero():
                continue
            at = Balls({}, {free[0].name: root.real})
            box = {name: at(value) for name, value in exact.items()}
            for name, ball in box.items():
                # The polynomial is irreducible, so a value is 0 at one of its roots only by being a multiple of it.
                if ball.contains(0) and any(f == polynomial and n > 0 for f, n in factors(exact[name])[1]):
                    box[name] = flint.arb(0)
            yield box

    def is_equilibrium(self, box: Box, occupied: frozenset[str]) -> bool:
        """Whether an exact solution of one case is non-negative, lies on the face, and is one of the model's own."""
        if any(ball < 0 or (ball.is_zero() and name in occupied) for name, ball in box.items()):
            return False
        if not all(ball > 0 or ball.is_zero() for ball in box.values()):
            raise _Unsettled
        rates = self.field.rates(box)
        if not all(rate.is_finite() for rate in rates):
            if any(ball.is_zero() for ball in box.values()):
                return False  # 0/0, as under standard incidence with nobody left
            raise _Unsettled
        return all(rate.contains(0) for rate in rates)

    def disease_free(self) -> list[Box]:
        try:
            state = disease_free_state(self.model).coordinates
        except NotDerivable:
            return []
        at = Balls(self.values, {})
        box = {name: at(value) for name, value in state.items()}
        exists = all(ball > 0 or ball.is_zero() for ball in box.values())
        return [box] if exists and all(rate.contains(0) for rate in self.field.rates(box)) else []

    def newton(self, zero: tuple[str, ...], occupied: frozenset[str]) -> list[Box]:
        model, start = self.model, self.disease_free()
        if zero == model.infected and start:
            return start
        peopled = {name for box in start for name, ball in box.items() if ball > 0} or self.equations.keys() - {*zero}
        support = Supports(self.equations, siphon_rule(notation(model), self.equations)).closure(occupied | peopled)
        if not support.isdisjoint(zero):
            return []
        scales = {name: float(ball) for box in start for name, ball in box.items()}
        return search(self.field, self.equations, [name for name in model.compartments if name in support], scales)

    def point(self, box: Box) -> Point:
        import numpy

        model = self.model
        zero = tuple(name for name in model.infected if box[name].is_zero())
        kind = "disease-free" if zero == model.infected else "boundary" if zero else "endemic"
        rows = self.field.reduced_jacobian(box)
        verdicts, eigenvalues = set[str](), list[complex]()
        for block in blocks(rows):
            matrix = [[rows[i].get(j, flint.arb(0)) for j in block] for i in block]
            if all(entry.is_finite() for row in matrix for entry in row):
                with flint.ctx.workprec(BITS + 16 * len(block)):
                    verdicts.add(ball_stability(matrix))
                eigenvalues += map(complex, numpy.linalg.eigvals([[float(entry) for entry in row] for row in matrix]))
            else:
                verdicts.add("undecided")
        stability = next((word for word in ("unstable", "undecided") if word in verdicts), "stable")
        eigenvalues.sort(key=lambda z: (-z.real, -z.imag))
        return Point({name: _enclosure(ball) for name, ball in box.items()}, zero, kind, stability, tuple(eigenvalues))


def _enclosure(ball: flint.arb) -> Enclosure:
    """The ball's ends, rounded outwards to about 20 digits."""
    with flint.ctx.workprec(64):
        ends = [end.man_exp() for end in (ball.lower(), ball.upper())]
    return Enclosure(*(int(mantissa) * Fraction(2) ** int(exponent) for mantissa, exponent in ends))
