"""Formulas at exact rational points, with every atom taken for a free variable."""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import lru_cache

from flint import fmpq

from compartmental.kernel.formula import NEGATIVE, POSITIVE, ZERO, And, Formula, Sign
from compartmental.kernel.rational import Poly, Rat
from compartmental.kernel.system import System


def true_at(formula: Formula, point: Sequence[fmpq]) -> bool:
    if isinstance(formula, Sign):
        return has_sign_at(formula.value.num, formula.signs, point)
    return (all if isinstance(formula, And) else any)(true_at(part, point) for part in formula.parts)


def has_sign_at(poly: Poly, signs: int, point: Sequence[fmpq]) -> bool:
    value = poly(*point)
    return bool(signs & (POSITIVE if value > 0 else NEGATIVE if value < 0 else ZERO))


@lru_cache(maxsize=4)
def samples(system: System) -> list[list[fmpq]]:
    """Points of a chart at which its facts hold, the tamest first."""
    rng = random.Random(0)
    found: list[list[fmpq]] = []
    facts = sorted((fact for fact in system.facts.values() if fact[1] != ZERO), key=lambda fact: len(fact[0]))
    for attempt in range(min(1500, 100_000 // (1 + sum(len(poly) for poly, _ in facts)))):
        width = min(0.7 + len(found) / 5 + attempt / 100, 4)
        point = [fmpq(round(97 * 2 ** rng.uniform(-width, width)) + 1, 97) for _ in range(system.ring.context.nvars())]
        for index, signs in system.known.items():
            point[index] *= 1 if signs & POSITIVE else -1 if signs & NEGATIVE else 0
        if all(has_sign_at(*fact, point) for fact in facts):
            for index, value in reversed(system.chart):
                point[index] = at(value, point)
            found.append(point)
            if len(found) == 30:
                break
    return found


def at(value: Rat, point: Sequence[fmpq]) -> fmpq:
    below = value.den(*point)
    return value.num(*point) / below if below else fmpq(0)
