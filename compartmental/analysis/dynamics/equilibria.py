"""The endemic and boundary equilibria, for general parameter values."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import product

import sympy

from compartmental.analysis.dynamics.faces import Balance, Supports, balance, certain_rule, siphon_rule
from compartmental.analysis.dynamics.grouping import length, sides
from compartmental.analysis.dynamics.invasion import invasions
from compartmental.analysis.dynamics.notation import Notation, notation
from compartmental.analysis.dynamics.results import Equilibrium, Face
from compartmental.analysis.dynamics.triangular import Branch, Solver, System
from compartmental.analysis.symbolic.rational import TooLarge, coefficients, factors, size, tidy
from compartmental.model.expressions import R0
from compartmental.model.model import Model

#: Beyond this many compartments, a coordinate is given by earlier ones wherever it can be.
_MAX_EXPLICIT = 12
_MAX_CLOSED_FORM = 28
#: With more forces of infection or compartments, the equilibrium is left in terms of the forces.
_MAX_FORCES = 6
_MAX_SOLVED = 32


class _NoFormula(Exception):
    """Elimination leaves several unknowns, or one inside exp, min or the like."""


def siphons(model: Model) -> tuple[list[tuple[str, ...]], bool]:
    """The sets of infected compartments that stay empty while the others are not, and whether that is all of them."""
    supports = Supports(model.equations, siphon_rule(notation(model), model.equations))
    found, complete = supports.all(model.infected, [name for name in model.compartments if name not in model.infected])
    zeros = (tuple(name for name in model.infected if name not in support) for support in found)
    return [zero for zero in zeros if zero != model.infected], complete


def faces(model: Model) -> tuple[Face, ...]:
    """Every face on which someone is infected, the endemic one first."""
    return tuple(face(model, zero) for zero in siphons(model)[0])


@lru_cache(maxsize=16)
def _balances(model: Model) -> list[Balance]:
    names = notation(model)
    named = balance(names)

    def plain(expr: sympy.Expr) -> sympy.Expr:
        kept = {symbol: sympy.Symbol(f"{symbol} kept") for symbol in named.forces}
        return names.write_out(expr.xreplace(kept)).xreplace({new: old for old, new in kept.items()})

    return [named] if names.large else [named.mapped(plain), named]


@lru_cache(maxsize=256)
def face(model: Model, zero: tuple[str, ...] = ()) -> Face:
    """The equilibria at which exactly the infected compartments in `zero` are empty."""
    present = tuple(name for name in model.infected if name not in zero)
    small = len(model.compartments) <= _MAX_SOLVED
    for solve_forces, equations in product((True, False) if small else (False,), _balances(model)):
        try:
            solver = _Face(notation(model), equations, zero, solve_forces)
            found = sorted(solver.equilibria(), key=lambda e: sum(value == 0 for value in e.coordinates.values()))
            return Face(zero, present, tuple(found), exceptions=() if found else solver.exceptions())
        except (TooLarge, _NoFormula):
            continue
    return Face(
        zero,
        present,
        (),
        "Elimination gives no formula: it would be too long, or must pass through min, max or the like.",
    )


def closed_form(model: Model, equilibrium: Equilibrium) -> dict[str, sympy.Expr] | None:
    """Every coordinate in parameters and exit rates alone, if the equilibrium has a closed form and R0 has one too."""
    found = {name: notation(model).without_r0(value) for name, value in (equilibrium.state or {}).items()}
    return found if found and not any(value.has(R0) for value in found.values()) else None


class _Face:
    """Without `solve_forces` the state is given by the forces of infection, and their definitions are the equations."""

    def __init__(self, names: Notation, equations: Balance, zero: tuple[str, ...], solve_forces: bool) -> None:
        self.names, self.model, self.zero, self.solve_forces = names, names.model, zero, solve_forces
        model = self.model
        present = [name for name in model.infected if name not in zero]
        occupied = Supports(model.equations, certain_rule(model, model.equations)).closure(present) - set(zero)
        self.system: System
        self.system, self.positive, signed = equations.on_face(model, zero, occupied)
        # A force may bear the user's `let` name, which must not be written out while it is an unknown.
        self.apart = {x: sympy.Symbol(f"force_{i}_") for i, x in enumerate(self.system.auxiliary)}
        self.loose = {self.apart.get(x, x) for x in self.system.unknowns if x not in self.positive | names.states}
        self.solver = Solver(self.system, self.positive, signed, self.sign, names.names.fingerprints.is_zero)

    def sign(self, expr: sympy.Expr) -> int | None:
        expr = expr.xreplace(self.apart)
        return None if expr.free_symbols & self.loose else self.names.sign(expr, self.positive)

    def show(self, expr: sympy.Expr, polish: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
        neat = polish(expr.xreplace(self.apart)).xreplace({new: old for old, new in self.apart.items()})
        return self.names.starred(neat, self.system.auxiliary)

    def equilibria(self) -> Iterator[Equilibrium]:
        seen = set()
        if self.solve_forces and (self.system.transcendental or len(self.system.auxiliary) > _MAX_FORCES):
            raise _NoFormula
        for branch in self.solver.branches(auxiliary=self.solve_forces):
            solved = dict(branch.solved)
            free = [x for x in self.system.unknowns if x not in solved]
            if branch.exceptional and free:
                continue
            resolve = branch.resolver()
            try:
                key = tuple(self.names.names.fingerprints.of(resolve(x)) for x in self.system.unknowns)
                if key in seen or not self.is_possible(branch, resolve):
                    continue
            except ZeroDivisionError:
                continue
            seen.add(key)
            if found := self.describe(branch, free, resolve):
                yield found

    def exceptions(self) -> tuple[sympy.Expr, ...]:
        parts = (f for end in self.solver.dead_ends for f, n in factors(end)[1] if n > 0 and not self.solver.present(f))
        found = dict.fromkeys(self.names.essential(self.names.through_r0(factor)) for factor in parts)
        return tuple(factor for factor in found if not factor.is_Number)

    def is_possible(self, branch: Branch, resolve: Callable[[sympy.Expr], sympy.Expr]) -> bool:
        checked = branch.solved if len(branch.solved) <= 2 * _MAX_EXPLICIT else branch.solved[-1:]
        return all(self.solver.admits(x, tidy(resolve(x))) for x, _ in checked)

    def describe(
        self, branch: Branch, free: list[sympy.Symbol], resolve: Callable[[sympy.Expr], sympy.Expr]
    ) -> Equilibrium | None:
        unknowns = [x for x in free if x not in self.system.transcendental]
        equations = [self.oriented(equation, unknowns) for equation, _ in branch.equations]
        if any(rate.has(*self.system.transcendental) for rate, _ in self.system.equations):
            raise _NoFormula
        if self.solve_forces and equations and len(unknowns) > 1:
            raise _NoFormula
        coordinates = self.coordinates(unknowns, resolve)
        polynomial: tuple[sympy.Expr, ...] = ()
        shown = [self.show(equation, self.names.grouping) for equation in equations]
        if not self.solve_forces:
            shown += [
                self.show(resolve(x), self.names.neat) - self.names.starred(self.force(x))
                for x in self.system.auxiliary
            ]
        elif len(unknowns) == len(equations) == 1:
            table = coefficients(equations[0], unknowns[0])
            values = (table.get(power, sympy.S.Zero) for power in range(max(table), -1, -1))
            polynomial = tuple(map(self.names.through_r0, values))
            variable = self.names.starred(unknowns[0], unknowns)
            shown = [sympy.Add(*(c * variable**power for power, c in enumerate(reversed(polynomial))))]
        conditions = None if unknowns else self.conditions(self.doubtful(branch, resolve))
        if conditions and any(relation is sympy.false for relation in conditions):
            return None
        found = Equilibrium(
            self.zero,
            coordinates,
            tuple(self.names.starred(x, unknowns) for x in unknowns),
            tuple(shown),
            polynomial,
            {x.name: self.force(x) for x in unknowns if x in self.system.auxiliary},
            conditions,
        )
        return replace(found, invasions=invasions(self.names, self.zero, found.state))

    def doubtful(self, branch: Branch, resolve: Callable[[sympy.Expr], sympy.Expr]) -> list[sympy.Expr]:
        """An unknown that is positive whenever the later ones are adds no condition, but may split a product."""
        values = [resolve(x) for x, value in reversed(branch.solved) if self.sign(value) != 1]
        products = [p for p in map(self.names.essential, values) if len(factors(p)[1]) > 1]
        others = (self.names.essential(resolve(x)) for x, _ in branch.solved) if products else ()
        return values + [other for other in others if any(size(tidy(p / other)) < size(p) for p in products)]

    def force(self, symbol: sympy.Symbol) -> sympy.Expr:
        force = self.system.auxiliary[symbol].xreplace(self.system.transcendental)
        return self.model.let.get(symbol.name, self.names.grouping(force))

    def oriented(self, equation: sympy.Expr, unknowns: list[sympy.Symbol]) -> sympy.Expr:
        """The equation with its leading coefficient positive, as far as that can be seen."""
        if len(unknowns) != 1:
            return equation
        table = coefficients(equation, unknowns[0])
        added, taken = sides(table[max(table)])
        return -equation if (self.sign(added - taken) or size(added) - size(taken)) < 0 else equation

    def coordinates(
        self, unknowns: list[sympy.Symbol], resolve: Callable[[sympy.Expr], sympy.Expr]
    ) -> dict[str, sympy.Expr]:
        """Each in closed form while that is short, else from earlier ones."""
        own = {x: rate for rate, x in self.system.equations if x is not None}
        shown: dict[str, sympy.Expr] = {}
        for name in self.model.compartments:
            x = sympy.Symbol(name)
            if name in self.zero:
                shown[name] = sympy.S.Zero
            elif x not in unknowns:
                relative = self.from_earlier(x, own[x], {*unknowns, *map(sympy.Symbol, shown)})
                if relative is not None and (unknowns or len(own) > _MAX_EXPLICIT or size(tidy(resolve(x))) > 90):
                    shown[name] = relative
                    continue
                explicit = self.show(resolve(x), self.names.neat if unknowns else self.names.through_r0)
                short = relative is None or length(explicit) <= max(_MAX_CLOSED_FORM, length(relative))
                shown[name] = explicit if short else relative
        return shown

    def from_earlier(self, x: sympy.Symbol, rate: sympy.Expr, listed: set[sympy.Symbol]) -> sympy.Expr | None:
        """`x` by its own equation, if that is linear in it, holds nothing that comes later and keeps it positive."""
        if not {*self.solver.present(rate)} <= {x, *listed}:
            return None
        inflow, slope = rate.xreplace({x: 0}), rate.diff(x)
        if slope.has(x) or self.sign(slope) != -1 or self.sign(inflow) != 1:
            return None
        return self.show(inflow, self.names.neat) / self.show(-slope, self.names.neat)

    def conditions(self, values: list[sympy.Expr]) -> tuple[sympy.Basic, ...] | None:
        """What it takes for all the values that are not 0 to be positive, with nothing said twice."""
        names = self.names
        try:
            values = sorted((v for v in values if not names.is_zero(v)), key=lambda v: len(factors(v)[1]))
        except TooLarge:
            return None

        kept: dict[sympy.Expr, None] = {}
        waiting = list(dict.fromkeys(names.essential(value) for value in values))
        while waiting:
            waiting.sort(key=lambda value: (len(factors(value)[1]), size(value)))
            first = waiting.pop(0)
            if first == -1:
                return (sympy.false,)
            if first != 1 and first not in kept and not (kept and names.sign(first, given=list(kept)) == 1):
                kept[first] = None
                waiting = [names.essential(value, list(kept)) for value in waiting]
        for expr in list(kept):
            others = [other for other in kept if other != expr]
            if others and names.sign(expr, given=others) == 1:
                del kept[expr]
        shown = dict.fromkeys(names.essential(names.through_r0(expr)) for expr in kept)
        return tuple(names.inequality(expr) for expr in shown if expr != 1)
