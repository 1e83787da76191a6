"""The values of a claim's formulas: at its counterexample, at the paper's own values, and at sample points."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import islice

import flint
import sympy
from sympy.core.function import AppliedUndef

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.dynamics.enclosures import equilibria_at
from compartmental.analysis.dynamics.results import Point as Equilibrium
from compartmental.analysis.reproduction import reproduction_number
from compartmental.analysis.symbolic.points import PRECISION, Point, sample_points, to_float
from compartmental.claims.explanations.workings import Workings, speaks_of_endemic
from compartmental.errors import InputError, NotDerivable
from compartmental.kernel.expression import parse_relations
from compartmental.model.expressions import CLAIM_CALLS, R0, to_sympy
from compartmental.model.model import Model

_SAMPLES = 4
_NEARBY_STATES = 60
_LARGEST_DENOMINATOR = 10**15
_NO_VALUE = flint.arb("nan")


@lru_cache(maxsize=64)
def _equilibria(model: Model, values: tuple[tuple[str, sympy.Expr], ...]) -> tuple[Equilibrium, ...]:
    """Kept, because the claims on one model are looked at in the same points."""
    return equilibria_at(model, dict(values)).points


class ClaimPoint(Point):
    """A point at which R0, dfe(...), ee(...), initial(...), ddt(...) and diff(...) have values too."""

    def __init__(self, workings: Workings, values: Mapping[str, sympy.Expr]) -> None:
        self._workings = workings
        super().__init__(values, {})

    def _compute(self, expr: sympy.Expr) -> flint.arb:
        if expr.is_Symbol and expr.name in self._workings.names:
            return self(self._workings.names[expr.name])
        if expr != R0 and not isinstance(expr, AppliedUndef):
            return super()._compute(expr)
        try:
            return self._reproduction_number() if expr == R0 else self._call(expr)
        except (NotDerivable, InputError):
            return _NO_VALUE

    @cached_property
    def _parameters(self) -> dict[str, sympy.Expr]:
        states = self._workings.model.compartments
        return {name: value for name, value in self.values.items() if name not in states and name.isidentifier()}

    def _reproduction_number(self) -> flint.arb:
        number = reproduction_number(self._workings.model)
        if number.expression is not None:
            return Point(self._parameters, number.definitions)(number.expression)
        complete = all(name in self._parameters for name in self._workings.model.parameters)
        value = number.value_at(self._parameters) if complete else None
        return _NO_VALUE if value is None else flint.arb(value, value * 1e-13)

    def _call(self, call: sympy.Expr) -> flint.arb:
        function, argument, model = call.func.__name__, call.args[0], self._workings.model
        if function == "ddt":
            return self(self._workings.along_solutions(argument))
        if function == "diff":
            return self._slope(call)
        if argument.is_Symbol and argument.name in model.compartments:
            if function == "ee":
                return self._endemic(argument.name)
            state = disease_free_state(model).coordinates if function == "dfe" else model.initial
            return self(state[argument.name]) if argument.name in state else _NO_VALUE
        return self(self._workings.at_state(call.func, argument))

    def _endemic(self, name: str) -> flint.arb:
        given = self.values.get(f"ee({name})")
        return self(given) if given is not None else self._equilibrium.get(name, _NO_VALUE)

    @cached_property
    def _equilibrium(self) -> dict[str, flint.arb]:
        """The endemic equilibrium here, if there is exactly one."""
        with suppress(NotDerivable, InputError):
            model, zero = self._workings.model, set(self._workings.claim.zero)
            own = tuple((name, value) for name, value in self._parameters.items() if name in model.parameters)
            found = [point for point in _equilibria(model, own) if set(point.zero) == zero]
            if len(found) == 1:
                return {name: flint.arb(float(x), float(x) * 1e-13) for name, x in found[0].coordinates.items()}
        return {}

    def has_endemic_equilibrium(self) -> bool:
        """Below the threshold, where there seldom is one, it is not sought."""
        return not self(R0) < 1 and bool(self._equilibrium)

    def _slope(self, call: sympy.Expr) -> flint.arb:
        with suppress(NotDerivable):
            return self(self._workings.work_out(call))
        # Without a closed form, a central difference.
        argument, variable = call.args
        value = self.values.get(variable.name)
        if value is None:
            return _NO_VALUE
        step = (abs(value) or 1) / sympy.Integer(10**4)
        kept = {name: own for name, own in self.values.items() if name.isidentifier()}
        up, down = (ClaimPoint(self._workings, kept | {variable.name: value + h})(argument) for h in (step, -step))
        return (up - down) / self(2 * step) * flint.arb(1, 1e-6)

    def number(self, expr: sympy.Expr) -> sympy.Expr | None:
        """The value as a Rational where it is one, else as a Float; None where there is none."""
        ball = self(expr)
        value = to_float(ball)
        if value is None:
            return None
        with flint.ctx.workprec(PRECISION):
            mantissa, exponent = map(int, ball.mid().man_exp())
            if ball.rad() < 1e-100:
                nearest = (mantissa * Fraction(2) ** exponent).limit_denominator(_LARGEST_DENOMINATOR)
                if ball.overlaps(flint.arb(flint.fmpq(nearest.numerator, nearest.denominator))):
                    return sympy.Rational(nearest.numerator, nearest.denominator)
        return sympy.S.Zero if ball.contains(0) else sympy.Float(value)

    def satisfies(self, left: sympy.Expr, relation: str, right: sympy.Expr) -> bool | None:
        """Whether the relation holds here; None where a side has no value."""
        one, other = self(left), self(right)
        if not (one.is_finite() and other.is_finite()):
            return None
        if one.overlaps(other):
            return "=" in relation
        return relation != "==" and bool(one < other) == ("<" in relation)

    def meets(self, texts: tuple[str, ...]) -> bool:
        return all(
            self.satisfies(to_sympy(relation.left), relation.op, to_sympy(relation.right))
            for text in texts
            for relation in parse_relations(text)
        )


class Points:
    """The points at which one claim is looked at."""

    def __init__(self, workings: Workings, counterexample: Mapping[str, sympy.Expr] | None) -> None:
        model, claim = workings.model, workings.claim
        self._workings = workings
        self.own_values = model.values(claim.scenario, claim.at)
        self._fixed = self.own_values if claim.scenario or claim.at or claim.kind == "value" else {}
        self.counterexample = ClaimPoint(workings, {**self._fixed, **counterexample}) if counterexample else None
        self.paper = ClaimPoint(workings, {**model.initial, **self.own_values})

    @cached_property
    def samples(self) -> list[ClaimPoint]:
        """A few points that meet the hypotheses, always the same ones."""
        return [*([self.counterexample] if self.counterexample else []), *islice(self._draw(), _SAMPLES)]

    def around_endemic(self) -> Iterator[ClaimPoint]:
        """States of the claim's region around the endemic equilibrium, at the paper's values. Always the same ones."""
        names = self._workings.model.compartments
        centre = [self.paper.number(CLAIM_CALLS["ee"](sympy.Symbol(name))) for name in names]
        chance = random.Random(0)
        for _ in range(0 if None in centre else _NEARBY_STATES):
            spread = chance.choice((0.1, 1, 3))
            factors = [sympy.Rational(math.exp(spread * chance.uniform(-1.5, 0.5))) for _ in names]
            state = {name: sympy.Rational(x) * factor for name, x, factor in zip(names, centre, factors, strict=True)}
            point = ClaimPoint(self._workings, {**self.own_values, **state})
            if point.meets(self._workings.claim.region):
                yield point

    def _draw(self) -> Iterator[ClaimPoint]:
        model, claim = self._workings.model, self._workings.claim
        ties = tuple(text for text in claim.given if "==" in text and "(" not in text and "R0" not in text)
        tied = replace(model, assume=(*model.assume, *ties)) if ties else model
        endemic = speaks_of_endemic(model, claim)
        for drawn in islice(sample_points(tied, model.let, self._workings.positive_names, count=60), 1, None):
            point = ClaimPoint(self._workings, {**drawn.values, **self._fixed})
            if point.meets(claim.given) and (not endemic or point.has_endemic_equilibrium()):
                yield point
