"""Rational functions over Q in lowest terms, on python-flint's polynomials.

Every Rat that the kernel handles has a denominator that is not zero at the points under discussion. Whoever
divides must see to that, by a hypothesis or by a proof.
"""

from __future__ import annotations

from functools import cache, cached_property
from itertools import compress

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from compartmental.kernel.errors import insist

Poly = fmpq_mpoly


class Summary:
    """What is asked of a polynomial again and again. Polynomials are never changed in place."""

    def __init__(self, poly: Poly) -> None:
        self.poly = poly
        degrees = [] if poly.is_constant() else poly.degrees()
        self.degrees = {index: int(degrees[index]) for index in compress(range(len(degrees)), degrees)}
        self.variables = frozenset(self.degrees)

    @cached_property
    def mixed(self) -> bool:
        """Whether its coefficients differ in sign."""
        found = self.poly.coeffs()
        return bool(min(found) < 0 < max(found))

    @cached_property
    def key(self) -> str:
        """The same for all its constant multiples."""
        lead = self.poly.leading_coefficient()
        return str(self.poly if lead == 1 else self.poly / lead)


class _Summaries(dict[int, Summary]):
    """By id. A summary keeps its polynomial alive, so an id in the table cannot be reused."""

    terms = 0


_summaries = _Summaries()


def summary(poly: Poly) -> Summary:
    found = _summaries.get(id(poly))
    if found is None:
        _summaries.terms += len(poly) + 10
        if _summaries.terms > 500_000:
            _summaries.clear()
            _summaries.terms = 0
        found = _summaries[id(poly)] = Summary(poly)
    return found


@cache
def _one(context: fmpq_mpoly_ctx) -> Poly:
    return context.constant(1)


def variables(poly: Poly) -> frozenset[int]:
    return summary(poly).variables


def coefficients(poly: Poly, variable: int) -> list[Poly]:
    """The coefficients of the powers of one variable, lowest first."""
    generator, found = poly.context().gen(variable), []
    while not poly.is_zero():
        poly, remainder = divmod(poly, generator)
        found.append(remainder)
    return found or [poly]


def cleared(poly: Poly, variable: int, top: Poly, bottom: Poly) -> tuple[Poly, int]:
    """`poly` at variable = top/bottom, times bottom^degree; and that degree."""
    *lower, total = coefficients(poly, variable)
    for power, coefficient in enumerate(reversed(lower), 1):
        total = total * top + coefficient * bottom**power
    return total, len(lower)


class Rat:
    __slots__ = ("den", "num")
    num: Poly
    den: Poly

    def __init__(self, num: Poly, den: Poly | None = None, among: Poly | None = None) -> None:
        """`among`, if given, is a divisor of `den` that holds every common factor."""
        if den is None or den.is_one():
            self.num, self.den = num, _one(num.context())
            return
        insist(not den.is_zero(), "a denominator is zero")
        among = den if among is None or num.is_zero() else among
        if not among.is_one() and not (common := num.gcd(among)).is_one():
            num, den = num / common, den / common
        lead = den.leading_coefficient()
        self.num, self.den = (num, den) if lead == 1 else (num / lead, den / lead)

    def _like(self, other: Rat | int) -> Rat:
        return other if isinstance(other, Rat) else Rat(self.num.context().constant(other))

    def __add__(self, other: Rat | int) -> Rat:
        other = self._like(other)
        if not self or not other:
            return self or other
        common = self.den.gcd(other.den)
        mine, theirs = self.den / common, other.den / common
        return Rat(self.num * theirs + other.num * mine, self.den * theirs, common)

    def __mul__(self, other: Rat | int) -> Rat:
        other = self._like(other)
        if not self or not other:
            return other if self else self
        first, second = Rat(self.num, other.den), Rat(other.num, self.den)
        return Rat(first.num * second.num, first.den * second.den, _one(self.den.context()))

    def __truediv__(self, other: Rat | int) -> Rat:
        return self * self._like(other) ** -1

    def __neg__(self) -> Rat:
        return Rat(-self.num, self.den, _one(self.den.context()))

    def __sub__(self, other: Rat | int) -> Rat:
        return self + -other

    def __pow__(self, power: int) -> Rat:
        top, bottom = (self.num, self.den) if power >= 0 else (self.den, self.num)
        return Rat(top ** abs(power), bottom ** abs(power), _one(self.den.context()))

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rat) and self.num == other.num and self.den == other.den

    @property
    def variables(self) -> frozenset[int]:
        return variables(self.num) | variables(self.den)

    @property
    def constant(self) -> fmpq | None:
        if not (self.num.is_constant() and self.den.is_one()):
            return None
        return self.num.leading_coefficient() if self else fmpq(0)

    def partial(self, variable: int) -> Rat:
        """The derivative with every other variable, atoms included, held fixed."""
        if variable not in self.variables:
            return Rat(self.num * 0)
        top, bottom = self.num.derivative(variable), self.den.derivative(variable)
        return Rat(top, self.den) if bottom.is_zero() else Rat(top * self.den - self.num * bottom, self.den**2)

    def replace(self, variable: int, value: Rat) -> Rat:
        top, above = cleared(self.num, variable, value.num, value.den)
        bottom, below = cleared(self.den, variable, value.num, value.den)
        return Rat(top * value.den ** max(below - above, 0), bottom * value.den ** max(above - below, 0))
