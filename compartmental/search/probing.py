"""Random points of a system of sign conditions, which show a proof search to be hopeless or tell it where to split."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from itertools import count, islice

from flint import fmpq

from compartmental.kernel.formula import ANY, NEGATIVE, ZERO, Or
from compartmental.kernel.rational import variables
from compartmental.kernel.system import System
from compartmental.search import moves
from compartmental.search.exact import has_sign_at, true_at

_SIZES = [[fmpq(2) ** k * fmpq(n, 11) for k in range(-spread, spread) for n in (7, 9, 10, 13)] for spread in (2, 5, 12)]


class Satisfiable(Exception):
    """The system has a solution, with its atoms taken for free variables."""


class Probe:
    def __init__(self) -> None:
        self.random = random.Random(0)

    def draw(self, system: System, index: int, sizes: Sequence[fmpq], zeros: float) -> fmpq:
        signs, size = system.known.get(index, ANY), sizes[int(self.random.random() * len(sizes))]
        if signs & ZERO and self.random.random() < zeros:
            return fmpq(0)
        return -size if signs & NEGATIVE and self.random.random() < 0.5 else size

    def points(self, system: System) -> Iterator[list[fmpq]]:
        """Random points at which each variable has one of its signs."""
        used, point = sorted(moves.occurring(system)), [fmpq(1)] * system.ring.context.nvars()
        for attempt in count():
            for index in used:
                point[index] = self.draw(system, index, _SIZES[attempt % 3], 0.4 * (attempt % 4 == 3))
            yield point

    def mended(self, system: System, point: list[fmpq], moves_left: int) -> bool:
        """Redraws variables of the facts that fail, in place, as long as no more fail. Whether all then hold."""
        facts = list(system.facts.values())
        failing = [k for k, fact in enumerate(facts) if not has_sign_at(*fact, point)]
        for _ in range(moves_left):
            if not failing:
                break
            chosen = self.random.choice(failing)
            index = self.random.choice(sorted(variables(facts[chosen][0])))
            old, point[index] = point[index], self.draw(system, index, _SIZES[2], 0.05)
            if has_sign_at(*facts[chosen], point):
                touched = [k for k, (poly, _) in enumerate(facts) if index in variables(poly) and k != chosen]
                after = [k for k in failing if k not in touched and k != chosen]
                after += [k for k in touched if not has_sign_at(*facts[k], point)]
                if len(after) <= len(failing):
                    failing = after
                    continue
            point[index] = old
        return not failing

    def violated(self, system: System) -> Or | None:
        """A clause that fails at a point where the facts hold. Raises Satisfiable at a point where all holds."""
        size, failing = sum(len(poly) for poly, _ in system.facts.values()), None
        for point in islice(self.points(system), 4 if size < 3000 else 2):
            if self.mended(system, point, min(10 * len(system.facts), 2 + 20_000 // (size + 1))):
                broken = [clause for clause in reversed(system.clauses) if not true_at(clause, point)]
                if not broken:
                    raise Satisfiable
                failing = failing or min(broken, key=lambda clause: len(clause.parts))
        return failing
