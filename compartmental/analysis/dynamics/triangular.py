"""The non-negative solutions of a polynomial system, by solving for one unknown at a time.

A factor that cannot vanish at such a solution is dropped, and any other starts a branch. Where no unknown is left
that enters linearly, the remaining equations are handed back with the unknowns that they hold.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy

from compartmental.analysis.symbolic.definitions import substitute
from compartmental.analysis.symbolic.rational import TooLarge, coefficients, factors, size, tidy

_MAX_STEPS = 3000

#: 1 or -1 where an expression is shown to have that strict sign, else None.
Sign = Callable[[sympy.Expr], int | None]


@dataclass(frozen=True)
class System:
    #: Each expression that must vanish, with the unknown for which it is most naturally solved, if any.
    equations: tuple[tuple[sympy.Expr, sympy.Symbol | None], ...]
    #: Earlier ones are eliminated first.
    unknowns: tuple[sympy.Symbol, ...]
    #: Unknowns that stand for a function of the others, and the equations that say so. They are taken up last.
    auxiliary: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    #: The same for exp, roots and the like, which elimination cannot take up.
    transcendental: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)


@dataclass(frozen=True)
class Branch:
    #: In the order of elimination: each value holds only unknowns that come later or are free.
    solved: tuple[tuple[sympy.Symbol, sympy.Expr], ...] = ()
    equations: tuple[tuple[sympy.Expr, sympy.Symbol | None], ...] = ()
    #: Whether the auxiliary equations have been dealt with.
    closed: bool = False
    #: Whether it is the case in which a pivot vanishes, which general parameter values do not meet.
    exceptional: bool = False

    def resolver(self) -> Callable[[sympy.Expr], sympy.Expr]:
        """Writes an expression in the free unknowns alone."""
        known: dict[sympy.Basic, sympy.Expr] = {}
        for unknown, value in reversed(self.solved):
            known[unknown] = substitute(value, known)
        return lambda expr: substitute(expr, known)


class _Pivot(NamedTuple):
    cost: tuple[int, ...]
    unknown: sympy.Symbol
    slope: sympy.Expr
    rest: sympy.Expr


class Solver:
    """The unknowns in `positive` must exceed 0, those in `signed` may be anything, and the rest are non-negative."""

    def __init__(
        self,
        system: System,
        positive: Collection[sympy.Symbol],
        signed: Collection[sympy.Symbol],
        sign: Sign,
        is_zero: Callable[[sympy.Expr], bool],
    ) -> None:
        self._system, self._positive, self._signed = system, positive, signed
        self._sign, self._is_zero = sign, is_zero
        self._rank = {unknown: i for i, unknown in enumerate(system.unknowns)}
        #: Equations that ended a branch, because no unknown can make them hold.
        self.dead_ends: list[sympy.Expr] = []
        self._factors: dict[sympy.Expr, list[sympy.Expr]] = {}
        self._pivots: dict[tuple[sympy.Expr, sympy.Symbol | None], _Pivot | None] = {}

    def present(self, expr: sympy.Expr) -> list[sympy.Symbol]:
        return sorted(self._rank.keys() & expr.free_symbols, key=self._rank.__getitem__)

    def branches(self, *, auxiliary: bool = True) -> Iterator[Branch]:
        """Branches that cover every solution, each with irreducible equations. May raise TooLarge.

        Without `auxiliary` those equations are left out, and the other unknowns are given in terms of theirs.
        """
        stack = [Branch(equations=self._system.equations, closed=not auxiliary)]
        for _ in range(_MAX_STEPS):
            if not stack:
                return
            try:
                step = self._advance(stack.pop())
            except ZeroDivisionError:
                continue
            if isinstance(step, Branch):
                yield step
            else:
                stack.extend(reversed(step))
        raise TooLarge

    def _vanishing(self, equation: sympy.Expr) -> list[sympy.Expr]:
        if equation not in self._factors:
            found = factors(equation)[1]
            self._factors[equation] = [f for f, power in found if power > 0 and self.present(f) and not self._sign(f)]
        return self._factors[equation]

    def _advance(self, branch: Branch) -> Branch | list[Branch]:
        """The branches that `branch` splits into, or itself when it can be taken no further."""
        if any(equation.has(sympy.zoo, sympy.nan) for equation, _ in branch.equations):
            return []
        rows = [(self._vanishing(e), own) for e, own in branch.equations if not self._is_zero(e)]
        if not all(choice for choice, _ in rows):
            self.dead_ends += [e for e, _ in branch.equations if not self._is_zero(e) and not self._vanishing(e)][:1]
            return []
        equations = tuple((sympy.Mul(*choice), own) for choice, own in rows)
        branch = replace(branch, equations=equations)

        def others(i: int) -> tuple[tuple[sympy.Expr, sympy.Symbol | None], ...]:
            return equations[:i] + equations[i + 1 :]

        pivots = [(self._pivot(choice[0], own), i) for i, (choice, own) in enumerate(rows) if len(choice) == 1]
        best = min(((p, i) for p, i in pivots if p), key=lambda option: option[0].cost, default=None)
        splits = [i for i, (choice, _) in enumerate(rows) if len(choice) > 1]
        if splits and (best is None or any(best[0].cost[:2])):
            choice, own = rows[splits[0]]
            return [replace(branch, equations=((factor, own), *others(splits[0]))) for factor in choice]
        if not branch.closed and (best is None or any(best[0].cost[:2])):
            resolve = branch.resolver()
            added = tuple((resolve(unknown - value), None) for unknown, value in self._system.auxiliary.items())
            return [replace(branch, equations=equations + added, closed=True)]
        if best is not None:
            return self._eliminate(replace(branch, equations=others(best[1])), best[0])
        alone = [tuple(self.present(e)) for e in {equation for equation, _ in equations}]
        # Two different irreducible polynomials in the same one unknown have no root in common.
        return [] if any(len(held) == 1 and alone.count(held) > 1 for held in alone) else branch

    def _pivot(self, factor: sympy.Expr, own: sympy.Symbol | None) -> _Pivot | None:
        if (factor, own) not in self._pivots:
            present, options = self.present(factor), []
            for unknown in present[:12] if own is None or len(present) < 12 else [own]:
                table = coefficients(factor, unknown)
                if max(table) != 1:
                    continue
                slope, rest = table[1], table.get(0, sympy.S.Zero)
                varying = bool(self.present(slope))
                # Solving for a force of infection comes last, unless that settles it.
                early = unknown in self._system.auxiliary and len(present) > 1
                unsafe = varying and not self._sign(slope) and not self._sign(rest)
                settles = len(present) == 1
                cost = (early, unsafe, not settles, unknown != own, varying, size(factor), self._rank[unknown])
                options.append(_Pivot(cost, unknown, slope, rest))
            self._pivots[factor, own] = min(options, key=lambda option: option.cost, default=None)
        return self._pivots[factor, own]

    def _eliminate(self, branch: Branch, pivot: _Pivot) -> list[Branch]:
        found = []
        value = tidy(-pivot.rest / pivot.slope)
        if self.admits(pivot.unknown, value):
            known: dict[sympy.Basic, sympy.Expr] = {pivot.unknown: value}
            equations = tuple((substitute(equation, known), own) for equation, own in branch.equations)
            found.append(replace(branch, solved=(*branch.solved, (pivot.unknown, value)), equations=equations))
        if pivot.cost[1]:
            equations = ((pivot.slope, None), (pivot.rest, None), *branch.equations)
            found.append(replace(branch, equations=equations, exceptional=True))
        return found

    def admits(self, unknown: sympy.Symbol, value: sympy.Expr) -> bool:
        """False if `value` is shown to have a sign that `unknown` may not."""
        if self._is_zero(value):
            return unknown not in self._positive
        return unknown in self._signed or self._sign(value) != -1
