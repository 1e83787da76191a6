"""The variables of one problem. Whatever is not rational (a root, exp, log, max) is an atom: one more variable.

An atom may be made only where it is defined. Its constructor brings it to a normal form, so that equal things
are mostly the same variable; `atoms.py` says what is known about each kind.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import prod

from flint import fmpq, fmpq_mpoly_ctx, fmpz

from compartmental.kernel.errors import insist
from compartmental.kernel.formula import ANY, NEGATIVE, NONNEGATIVE, POSITIVE, evident_signs
from compartmental.kernel.rational import Poly, Rat, coefficients, summary

SLACKS = 16
_ATOM_SIGNS = {"exp": POSITIVE, "sqrt": NONNEGATIVE, "pow": NONNEGATIVE, "perron": NONNEGATIVE}


@dataclass(frozen=True)
class Atom:
    """`kind` is "sqrt", "exp", "log", "pow", "max", "slope" or "perron".

    A slope's arguments are those of a max, then their derivatives. Those of a Perron root are the coefficients,
    lowest first, of the characteristic polynomial of a non-negative matrix.
    """

    kind: str
    args: tuple[Rat, ...]


class Ring:
    def __init__(self, signs: Mapping[str, int], taken: Iterable[str] = (), room: int = 24) -> None:
        """`signs` gives each named variable the signs that it can ever have."""
        self.prefix = "_"
        while any(name.startswith(self.prefix) for name in [*signs, *taken]):
            self.prefix += "_"
        self.names = [*signs, f"{self.prefix}z", *(f"{self.prefix}s{k + 1}" for k in range(SLACKS))]
        self.index = {name: index for index, name in enumerate(self.names)}
        self.scratch, self.slacks = len(signs), range(len(signs) + 1, len(self.names))
        self.signs = dict(enumerate(signs.values()))
        self.context = fmpq_mpoly_ctx.get(("v", len(self.names) + room), "lex")
        self._variables = [Rat(generator) for generator in self.context.gens()]
        self.atoms: dict[int, Atom] = {}
        self.zero, self.one = self.number(0), self.number(1)
        self._factors: dict[str, list[tuple[Poly, int]]] = {}

    def number(self, value: int | fmpq | fmpz) -> Rat:
        return Rat(self.context.constant(value))

    def variable(self, index: int) -> Rat:
        return self._variables[index]

    def text(self, value: Rat | Poly) -> str:
        if isinstance(value, Rat):
            return self.text(value.num) if value.den.is_one() else f"({self.text(value.num)})/({self.text(value.den)})"
        return re.sub(r"v(\d+)", lambda match: self.names[int(match[1])], str(value))

    def factors(self, poly: Poly) -> list[tuple[Poly, int]]:
        """Monic factors and their powers, without the leading coefficient; irreducible unless `poly` is huge."""
        if poly.is_constant():
            return []
        key = summary(poly).key
        if key not in self._factors:
            self._factors[key] = self._factored(poly / poly.leading_coefficient())
        return self._factors[key]

    def _factored(self, poly: Poly) -> list[tuple[Poly, int]]:
        content = poly.term_content()
        if not content.is_one():
            singles = [(self.variable(index).num, power) for index, power in summary(content).degrees.items()]
            return [*singles, *self.factors(poly / content)]
        if len(poly) > 4000:
            return [(poly, 1)]
        for index in (index for index, degree in summary(poly).degrees.items() if degree == 1):
            common = poly.derivative(index).gcd(poly)  # What is left is linear and primitive, so irreducible.
            return [*self.factors(common), (poly / common, 1)]
        return [(part / part.leading_coefficient(), int(power)) for part, power in poly.factor()[1]]

    def atoms_in(self, value: Rat) -> list[int]:
        """The atoms in `value`, at any depth, inner ones first."""
        direct = value.variables & self.atoms.keys() if self.atoms else set()
        return sorted({*direct, *(i for index in direct for x in self.atoms[index].args for i in self.atoms_in(x))})

    def support(self, value: Rat) -> frozenset[int]:
        """The named variables on which `value` depends."""
        inside = (argument.variables for index in self.atoms_in(value) for argument in self.atoms[index].args)
        return frozenset(value.variables.union(*inside) - self.atoms.keys())

    def apply(self, kind: str, args: Sequence[Rat]) -> Rat:
        if kind in ("sqrt", "exp", "log"):
            return {"sqrt": self._sqrt, "exp": self._exp, "log": self._log}[kind](args[0])
        if kind == "max":
            return self._max(args)
        return self._atom(kind, *args)

    def _atom(self, kind: str, *args: Rat) -> Rat:
        texts = [self.text(argument) for argument in args]
        name = f"(({texts[0]})^({texts[1]}))" if kind == "pow" else f"{kind}({', '.join(texts)})"
        if kind in ("slope", "perron"):
            name = f"{self.prefix}{kind}_{hashlib.sha256(name.encode()).hexdigest()[:32]}"
        if name not in self.index:
            insist(len(self.names) < self.context.nvars(), "too many distinct roots, exponentials and logarithms")
            self.index[name] = len(self.names)
            self.atoms[len(self.names)] = Atom(kind, args)
            self.signs[len(self.names)] = _ATOM_SIGNS.get(kind, ANY)
            self.names.append(name)
        return self.variable(self.index[name])

    def _nonnegative(self, poly: Poly) -> bool:
        return not evident_signs(poly, self.signs) & NEGATIVE

    def _sqrt(self, value: Rat) -> Rat:
        """Squares of positive factors come out, and the radicand is a polynomial where it can be."""
        if not value:
            return value
        outside = self.one
        for poly, side in ((value.num, 1), (value.den, -1)):
            for factor, power in self.factors(poly):
                if evident_signs(factor, self.signs) == POSITIVE or (side < 0 and self._nonnegative(factor)):
                    outside = outside * Rat(factor) ** (side * power // 2)
        inside = value / outside**2
        size = abs(inside.num.leading_coefficient())
        whole = size.p * size.q
        root = whole.isqrt() if whole.is_square() else prod(p ** (k // 2) for p, k in whole.factor_smooth(12))
        scale = self.number(fmpq(root, size.q))
        inside = inside / scale**2
        return outside * scale * (self.one if inside == self.one else self._atom("sqrt", inside))

    def _exp(self, value: Rat) -> Rat:
        """A product over the terms of the exponent, so that exp(a - b) is exp(a)/exp(b)."""
        result = self.one
        for monomial, coefficient in value.num.terms():
            whole = coefficient.q == 1 and abs(coefficient) <= 12
            power = int(coefficient.p) if whole else 1 if coefficient > 0 else -1
            term = Rat(self.context.term(coefficient / power, monomial), value.den)
            result = result * self._atom("exp", term) ** power
        return result

    def _log(self, value: Rat) -> Rat:
        """A sum over the factors that are plainly not negative, and so are positive where the logarithm exists."""
        insist(value, "the logarithm of zero")
        total, rest = self.zero, value
        size = abs(value.num.leading_coefficient())
        pieces = [(self.number(size.p), 1), (self.number(size.q), -1)]
        for poly, side in ((value.num, 1), (value.den, -1)):
            pieces += [(Rat(factor), side * power) for factor, power in self.factors(poly) if self._nonnegative(factor)]
        for piece, power in pieces:
            rest = rest / piece**power
        for piece, power in [*pieces, (rest, 1)]:
            if piece != self.one:
                total = total + self._atom("log", piece) * power
        return total

    def _max(self, args: Sequence[Rat]) -> Rat:
        kept: list[Rat] = []
        inner = {index: atom.args for index, atom in self.atoms.items() if atom.kind == "max"}
        flat = [x for arg in args for x in next((inner[i] for i in inner if arg == self.variable(i)), [arg])]
        for candidate in sorted(flat, key=self.text):
            if not any(self._at_least(other, candidate) for other in kept):
                kept = [*(other for other in kept if not self._at_least(candidate, other)), candidate]
        return kept[0] if len(kept) == 1 else self._atom("max", *kept)

    def _at_least(self, first: Rat, second: Rat) -> bool:
        return self._nonnegative((first - second).num) and self._nonnegative((first - second).den)

    def power(self, base: Rat, exponent: Rat) -> Rat:
        number = exponent.constant
        if number is not None and number.q <= 2:
            insist(abs(number) <= 1000, "an exponent is larger than 1000")
            return (base if number.q == 1 else self._sqrt(base)) ** int(number.p)
        # Under a named exponent, positive factors come apart, so that (a/b)^n is a^n/b^n.
        result, sides = self.one, ((base.num, 1), (base.den, -1)) if number is None else ()
        for factor, power in [(factor, side * power) for poly, side in sides for factor, power in self.factors(poly)]:
            if evident_signs(factor, self.signs) == POSITIVE:
                result, base = result * self._atom("pow", Rat(factor), exponent) ** power, base / Rat(factor) ** power
        return result * (base if base in (self.zero, self.one) else self._atom("pow", base, exponent))

    def substitute(self, value: Rat, values: Mapping[int, Rat]) -> Rat:
        """`value` with variables replaced, inside atoms too. The values hold none of the replaced variables."""
        if not self.atoms and value.variables.isdisjoint(values):
            return value
        changes = {index: values[index] for index in value.variables if index in values}
        for index in sorted(value.variables & self.atoms.keys()):
            atom = self.atoms[index]
            if self.support(self.variable(index)) & values.keys():
                args = [self.substitute(argument, values) for argument in atom.args]
                changes[index] = self.power(*args) if atom.kind == "pow" else self.apply(atom.kind, args)
        insist(not any(new.variables & changes.keys() for new in changes.values()), "a circular substitution")
        numbers = {index: new.constant for index, new in changes.items() if new.constant is not None}
        if numbers:
            value = Rat(value.num.subs(numbers), value.den.subs(numbers))  # type: ignore[arg-type]
        for index in sorted(changes.keys() - numbers.keys()):
            value = value.replace(index, changes[index])
        return value

    def without_squared_roots(self, poly: Poly) -> Poly:
        """`poly` with each sqrt(a)^2 replaced by a, where a is a polynomial."""
        for index, atom in reversed(self.atoms.items()):
            if atom.kind == "sqrt" and atom.args[0].den.is_one() and summary(poly).degrees.get(index, 0) > 1:
                root, square = self.context.gen(index), atom.args[0].num
                terms = (c * root ** (k % 2) * square ** (k // 2) for k, c in enumerate(coefficients(poly, index)))
                poly = sum(terms, self.zero.num)
        return poly
