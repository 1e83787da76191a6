"""Which infected compartments can be empty together, and the equations of an equilibrium on each such face."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cache

import sympy

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.dynamics.notation import Notation
from compartmental.analysis.dynamics.triangular import System
from compartmental.analysis.symbolic.definitions import substitute
from compartmental.analysis.symbolic.rational import Ring, TooLarge, common_factor, factors, tidy
from compartmental.analysis.symbolic.signs import NON_NEGATIVE, POSITIVE, Signs
from compartmental.errors import NotDerivable
from compartmental.model.model import Model

MAX_FACES = 64

#: Whether a compartment must fill, given those of the compartments in its equation that are occupied.
Fills = Callable[[str, frozenset[str]], bool]


class Supports:
    """Sets of occupied compartments that fill no other. Their complements are the siphons of the graph."""

    def __init__(self, equations: Mapping[str, sympy.Expr], fills: Fills) -> None:
        self._fills = cache(fills)
        self._held = {i: frozenset(x.name for x in f.free_symbols if x.name in equations) for i, f in equations.items()}
        self._dependents = {j: [i for i in equations if j in self._held[i]] for j in equations}

    def closure(self, start: Collection[str]) -> frozenset[str]:
        occupied, waiting = set(start), list(self._held)
        while waiting:
            name = waiting.pop()
            if name not in occupied and self._fills(name, self._held[name] & occupied):
                occupied.add(name)
                waiting.extend(self._dependents[name])
        return frozenset(occupied)

    def all(self, infected: Collection[str], always: Collection[str] = ()) -> tuple[list[frozenset[str]], bool]:
        """The closed sets that adding infected compartments gives, fullest first, and whether that is all of them."""
        found = [self.closure(always)]
        for support in found:
            if len(found) > MAX_FACES:
                break
            larger = (self.closure(support | {name}) for name in infected if name not in support)
            found.extend(new for new in dict.fromkeys(larger) if new not in found)
        complete = len(found) <= MAX_FACES
        kept = dict.fromkeys([*found[:MAX_FACES], self.closure({*always, *infected})])
        return sorted(kept, key=lambda support: [-len(support), *(name not in support for name in infected)]), complete


def with_empty(expr: sympy.Expr, empty: Collection[str]) -> sympy.Expr:
    return substitute(expr, {x: sympy.S.Zero for x in expr.free_symbols if x.name in empty})


def siphon_rule(names: Notation, equations: Mapping[str, sympy.Expr]) -> Fills:
    """A compartment fills unless its inflow vanishes identically."""

    def fills(name: str, occupied: frozenset[str]) -> bool:
        inflow = with_empty(equations[name], equations.keys() - occupied)
        try:
            return not inflow.has(sympy.nan, sympy.zoo) and not names.is_zero(inflow)
        except ZeroDivisionError:
            return False

    return fills


def certain_rule(model: Model, equations: Mapping[str, sympy.Expr]) -> Fills:
    """A compartment fills if its inflow is positive whatever the unoccupied compartments hold."""
    signs = Signs(model, {})

    def fills(name: str, occupied: frozenset[str]) -> bool:
        inflow = with_empty(equations[name], {name})
        renamed = inflow.xreplace({sympy.Symbol(other): sympy.Symbol(f"{other} occupied") for other in occupied})
        return signs.evident(renamed) == POSITIVE

    return fills


def closed_sizes(names: Notation) -> dict[tuple[str, ...], sympy.Expr]:
    """Each population whose total never changes, with its size at the disease-free state."""
    model = names.model
    closed = [group for group in model.populations if names.is_zero(sympy.Add(*(model.equations[i] for i in group)))]
    try:
        state = disease_free_state(model).coordinates if closed else {}
    except NotDerivable:
        return {}
    return {group: tidy(sympy.Add(*(state[name] for name in group))) for group in closed}


@dataclass(frozen=True)
class Balance:
    """The right-hand sides with a symbol for each force of infection. Given those, they are mostly linear."""

    equations: Mapping[str, sympy.Expr]
    forces: Mapping[sympy.Symbol, sympy.Expr]
    sizes: Mapping[tuple[str, ...], sympy.Expr]

    def mapped(self, change: Callable[[sympy.Expr], sympy.Expr]) -> Balance:
        return Balance(
            {name: change(rate) for name, rate in self.equations.items()},
            {symbol: change(force) for symbol, force in self.forces.items()},
            {group: change(total) for group, total in self.sizes.items()},
        )

    def on_face(
        self, model: Model, zero: Collection[str], occupied: Collection[str]
    ) -> tuple[System, set[sympy.Symbol], set[sympy.Symbol]]:
        """The system, its positive unknowns, and those of its unknowns that may be negative."""
        states = [sympy.Symbol(name) for name in model.compartments if name not in zero]
        signs = Signs(model, {})
        for name in occupied:
            signs.assume(sympy.Symbol(name), POSITIVE)
        forces = {symbol: with_empty(force, zero) for symbol, force in self.forces.items()}
        absent = {*zero, *(symbol.name for symbol, force in forces.items() if force == 0)}
        forces = {symbol: force for symbol, force in forces.items() if force != 0}
        equations = [(with_empty(rate, absent), sympy.Symbol(name)) for name, rate in self.equations.items()]
        for group, total in self.sizes.items():
            equations.append((total - sympy.Add(*(x for x in states if x.name in group)), None))

        atoms = Ring(*(rate for rate, _ in equations), *forces.values()).atoms
        opaque = [atom for atom in atoms if not atom.is_Symbol and not atom.free_symbols.isdisjoint([*states, *forces])]
        hidden = {atom: sympy.Symbol(f"function_{i}_") for i, atom in enumerate(opaque)}
        meanings = {**{symbol: atom for atom, symbol in hidden.items()}, **forces}
        system = System(
            tuple((rate.xreplace(hidden), own if own in states else None) for rate, own in equations),
            (*states, *meanings),
            {symbol: force.xreplace(hidden) for symbol, force in forces.items()},
            {symbol: atom for atom, symbol in hidden.items()},
        )
        positive = {x for x in system.unknowns if signs.evident(meanings.get(x, x)) == POSITIVE}
        return system, positive, {x for x in meanings if not signs.evident(meanings[x]) <= NON_NEGATIVE}


def _split(names: Notation, expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The factors that do not depend on the state, and those that do."""
    try:
        constant, found = factors(expr)
    except TooLarge:
        return sympy.S.One, expr
    varying = sympy.Mul(*(factor**power for factor, power in found if factor.free_symbols & names.states))
    return sympy.Mul(constant, *(f**power for f, power in found if not f.free_symbols & names.states)), varying


def balance(names: Notation) -> Balance:
    """Exit rates keep their names, and the rest is in parameters alone."""
    model = names.model
    rates: dict[tuple[str | None, str | None, bool], sympy.Expr] = {}
    for flow in model.flows:
        key = flow.source, flow.target, flow.new_infection
        rates[key] = rates.get(key, sympy.S.Zero) + model.write_out(flow.rate)
    per_head = {key: _split(names, rate / sympy.Symbol(key[0])) for key, rate in rates.items() if key[0]}
    uses: dict[sympy.Expr, dict[sympy.Expr, str]] = {}
    for (source, _, new), (constant, shape) in per_head.items():
        if new and source and shape != 1:
            uses.setdefault(shape, {}).setdefault(constant, source)
    symbols = _name_forces(names, uses)

    terms: dict[str | None, list[sympy.Expr]] = {name: [] for name in (*model.compartments, None)}
    exits: dict[str | None, list[sympy.Expr]] = {name: [] for name in model.compartments}
    for key, rate in rates.items():
        source, target, _ = key
        constant, shape = per_head.get(key, (rate, None))
        if shape in symbols:
            symbol, scale = symbols[shape]
            rate = tidy(constant / scale) * symbol * sympy.Symbol(source)
        terms[target].append(rate)
        if shape == 1:
            exits[source].append(constant)
        else:
            terms[source].append(-rate)
    equations = {
        name: sympy.Add(*terms[name]) - names.names.recognise(sympy.Add(*exits[name])) * sympy.Symbol(name)
        for name in model.compartments
    }
    return Balance(
        equations, {symbol: scale * shape for shape, (symbol, scale) in symbols.items()}, closed_sizes(names)
    )


def _name_forces(
    names: Notation, uses: Mapping[sympy.Expr, Mapping[sympy.Expr, str]]
) -> dict[sympy.Expr, tuple[sympy.Symbol, sympy.Expr]]:
    """For each way in which a force depends on the state, its symbol and the constant that the symbol takes in."""
    own = {shape: (symbol, scale) for symbol, plain in names.varying.items() for scale, shape in [_split(names, plain)]}
    labels = [next(iter(sources.values())).partition("_")[2] for sources in uses.values()]
    if not all(labels) or len(set(labels)) < len(labels):
        labels = [str(i + 1) for i in range(len(uses))]
    fresh = names.names.copy().fresh
    return {
        shape: own.get(shape)
        or (sympy.Symbol(fresh("lambda" if len(uses) == 1 else f"lambda_{label}")), common_factor(list(constants)))
        for (shape, constants), label in zip(uses.items(), labels, strict=True)
    }
