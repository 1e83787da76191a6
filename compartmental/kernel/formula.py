"""Formulas: sign conditions on rational functions, joined by "and" and "or"."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from compartmental.kernel.rational import Poly, Rat, summary

# A set of signs is a bit mask.
NEGATIVE, ZERO, POSITIVE = 1, 2, 4
NONPOSITIVE, NONZERO, NONNEGATIVE, ANY = 3, 5, 6, 7
SIGNS = {"<": NEGATIVE, "==": ZERO, ">": POSITIVE, "<=": NONPOSITIVE, "!=": NONZERO, ">=": NONNEGATIVE}


@dataclass(frozen=True)
class Sign:
    """The sign of `value` is one of `signs`."""

    value: Rat
    signs: int


@dataclass(frozen=True)
class And:
    parts: tuple[Formula, ...]


@dataclass(frozen=True)
class Or:
    parts: tuple[Formula, ...]


Formula = Sign | And | Or
TRUE, FALSE = And(()), Or(())


def _join(kind: type[And] | type[Or], decisive: Formula, formulas: Iterable[Formula]) -> Formula:
    parts: list[Formula] = []
    for formula in formulas:
        if formula == decisive:
            return decisive
        parts.extend(formula.parts if isinstance(formula, And | Or) and isinstance(formula, kind) else [formula])
    return parts[0] if len(parts) == 1 else kind(tuple(parts))


def every(formulas: Iterable[Formula]) -> Formula:
    return _join(And, FALSE, formulas)


def some(formulas: Iterable[Formula]) -> Formula:
    return _join(Or, TRUE, formulas)


def all_are(signs: int, values: Iterable[Rat]) -> Formula:
    return every(Sign(value, signs) for value in values)


def negation(formula: Formula) -> Formula:
    if isinstance(formula, Sign):
        return Sign(formula.value, ANY & ~formula.signs)
    return (some if isinstance(formula, And) else every)(map(negation, formula.parts))


def mapped(formula: Formula, change: Callable[[Sign], Formula]) -> Formula:
    if isinstance(formula, Sign):
        return change(formula)
    return (every if isinstance(formula, And) else some)(mapped(part, change) for part in formula.parts)


def literals(formula: Formula) -> Iterator[Sign]:
    if isinstance(formula, Sign):
        yield formula
    else:
        for part in formula.parts:
            yield from literals(part)


def flipped(signs: int) -> int:
    return signs & ZERO | (POSITIVE if signs & NEGATIVE else 0) | (NEGATIVE if signs & POSITIVE else 0)


def signs_of_product(first: int, second: int) -> int:
    return (first | second) & ZERO | (second if first & POSITIVE else 0) | (flipped(second) if first & NEGATIVE else 0)


def evident_signs(poly: Poly, known: Mapping[int, int]) -> int:
    """The signs that `poly` can have, where its coefficients agree in sign and its variables are non-negative."""
    if poly.is_zero():
        return ZERO
    about = summary(poly)
    used = about.variables
    if about.mixed:
        return ANY
    if len(poly) == len(used) == poly.total_degree() == 1:
        signs = known.get(min(used), ANY)
    elif any(known.get(index, ANY) & NEGATIVE for index in used):
        return ANY
    else:
        vanishing = {index: 0 for index in used if known[index] & ZERO}
        signs = NONNEGATIVE if vanishing and poly.subs(vanishing).is_zero() else POSITIVE  # type: ignore[arg-type]
    return signs if poly.leading_coefficient() > 0 else flipped(signs)
