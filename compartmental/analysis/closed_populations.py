"""The conventions that pick one disease-free state out of a continuum, as in a model without births."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy

from compartmental.analysis.symbolic.definitions import Definitions, at_start, substitute
from compartmental.analysis.symbolic.elimination import blocks
from compartmental.analysis.symbolic.linearization import Linearization, Undefined
from compartmental.analysis.symbolic.rational import tidy
from compartmental.analysis.symbolic.systems import solve_system, vanishes
from compartmental.errors import NotDerivable
from compartmental.model.infection import reachable
from compartmental.model.model import Model


@dataclass
class Choice:
    """One member of a family of steady states."""

    coordinates: dict[str, sympy.Expr]
    #: The coordinates that the equations left free.
    chosen: tuple[str, ...] = ()
    #: Each symbol for a population's size, with the compartments that it counts.
    sizes: dict[str, tuple[str, ...]] = field(default_factory=dict)


class Populations:
    """The parts of the compartment graph between which nobody moves."""

    def __init__(self, model: Model, names: Definitions) -> None:
        self._model, self._names = model, names
        healthy = Linearization(model, names, dict.fromkeys(model.infected, sympy.S.Zero))
        self._next: dict[str, set[str]] = {name: set() for name in model.compartments}
        self._next_without_disease: dict[str, set[str]] = {name: set() for name in model.compartments}
        linked: dict[str, set[str]] = {name: set() for name in model.compartments}
        for flow in model.flows:
            if flow.source and flow.target:
                self._next[flow.source].add(flow.target)
                linked[flow.source].add(flow.target)
                linked[flow.target].add(flow.source)
                try:
                    if healthy.value(flow.rate) != 0:
                        self._next_without_disease[flow.source].add(flow.target)
                except Undefined:
                    continue
        self._population = {name: block for block in blocks(linked) for name in block}
        sources = {flow.source for flow in model.flows if flow.new_infection}
        self._susceptible = [name for name in model.compartments if name in sources and name not in model.infected]
        self._size_symbols: dict[str, sympy.Symbol] = {}

    def _naive(self) -> list[str]:
        """The susceptibles, less those that only an epidemic fills, such as the recovered who can be reinfected."""
        after = {name: reachable([name], self._next) for name in self._susceptible}
        return [
            name
            for i, name in enumerate(self._susceptible)
            if not any(
                name in after[other] and (other not in after[name] or j < i)
                for j, other in enumerate(self._susceptible)
                if other != name
            )
        ]

    def _holders(self, family: Mapping[str, sympy.Expr], free: list[str]) -> list[str]:
        """The free compartments in which a population that has never met the disease is found."""
        holders: list[str] = []
        for name in self._naive():
            for start in ([name], sorted(reachable([name], self._next_without_disease))):
                found = [f for f in free if any(family.get(s, sympy.S.Zero).has(sympy.Symbol(f)) for s in start)]
                if found:
                    holders += [] if set(found) & set(holders) else found[:1]
                    break
        fed = {flow.target for flow in self._model.flows}
        return holders + [name for name in free if name not in fed and name not in holders and self._matters(name)]

    def _matters(self, name: str) -> bool:
        return any(rate.has(sympy.Symbol(name)) for rate in self._model.equations.values())

    def choose(self, family: Mapping[str, sympy.Expr]) -> Choice:
        free = [name for name, value in family.items() if value == sympy.Symbol(name)]
        start = {name: self._model.write_out(self._model.initial.get(name, sympy.S.Zero)) for name in family}
        values: dict[sympy.Basic, sympy.Expr] = {sympy.Symbol(name): start[name] for name in free}
        holders = self._holders(family, free)
        sizes: dict[str, tuple[str, ...]] = {}
        for holder in holders:
            symbol = sympy.Symbol(holder)
            counted = [name for name in self._population[holder] if name in family and family[name].has(symbol)]
            if any(name in self._model.initial for name in self._population[holder] if name in family):
                # Those who leave a compartment that empties without disease are still in the population.
                drained = [
                    name
                    for name in family
                    if family[name] == 0
                    and next((h for h in holders if h in reachable([name], self._next_without_disease)), "") == holder
                ]
                total = sympy.Add(*(start[name] for name in counted + drained))
            else:
                total = self._size(holder, alone=len(holders) == 1)
                sizes.setdefault(total.name, tuple(counted))
            others = {key: value for key, value in values.items() if key != symbol}
            excess = substitute(sympy.Add(*(family[name] for name in counted)), others) - total
            solutions = solve_system([excess], [symbol], self._names.fingerprints)
            if not solutions:
                raise NotDerivable(f"no value of {holder} gives its population the size {total}")
            values[symbol] = solutions[0].get(symbol, total)
        coordinates = {name: substitute(value, values) for name, value in family.items()}
        return Choice(
            {name: x if x is family[name] else tidy(x) for name, x in coordinates.items()}, tuple(free), sizes
        )

    def _size(self, holder: str, *, alone: bool) -> sympy.Symbol:
        if holder not in self._size_symbols:
            divisors = {name: self._divisors(name) for name in self._susceptible}
            own = divisors.pop(holder, set())
            if counted := next((name for name in self._susceptible if self._counts(holder, name)), None):
                self._size_symbols[holder] = self._size(counted, alone=True)
            elif len(own) == 1 and not any(own & other for other in divisors.values()):
                self._size_symbols[holder] = own.pop()
            else:
                self._size_symbols[holder] = sympy.Symbol(self._names.fresh(self._size_name(holder, alone)))
        return self._size_symbols[holder]

    def _counts(self, total: str, susceptible: str) -> bool:
        """Whether `total` is the N of beta*S*I/N, carried as a variable that changes as the population does."""
        model, members = self._model, self._population[susceptible]
        rates = (model.write_out(f.rate) for f in model.flows if f.new_infection and f.source == susceptible)
        if total in members or not any(1 / sympy.Symbol(total) in sympy.Mul.make_args(rate) for rate in rates):
            return False
        return self._names.fingerprints.is_zero(sympy.Add(*map(model.equations.get, members)) - model.equations[total])

    def _divisors(self, susceptible: str) -> set[sympy.Symbol]:
        """Parameters whose one use is that of N in beta*S*I/N: the modeller's own symbol for the size."""
        model, found = self._model, []
        parameters = {sympy.Symbol(name) for name in model.parameters}
        for flow in model.flows:
            if flow.new_infection and flow.source == susceptible:
                rate = model.write_out(flow.rate)
                below = {part.base for part in sympy.Mul.make_args(rate) if part.is_Pow and part.exp == -1}
                found.append(below & parameters if len(rate.free_symbols & parameters) > 1 else set())
        elsewhere = [model.write_out(flow.rate) for flow in model.flows if not flow.new_infection]
        return {p for p in set.intersection(*found or [set()]) if not any(rate.has(p) for rate in elsewhere)}

    def _size_name(self, holder: str, alone: bool) -> str:
        """N_h0 if the user's N_h is this population's total; otherwise N_0, or one named after the compartment."""
        members = set(self._population[holder])
        for name, expr in self._model.let.items():
            parts = {str(part) for part in sympy.Add.make_args(self._model.write_out(expr))}
            if holder in parts and len(parts) > 1 and parts <= members:
                return at_start(name)
        return "N_0" if alone and holder in self._susceptible else at_start(holder)

    def is_initial(self, choice: Choice) -> bool:
        """Whether the choice is the initial state with the infected set to zero."""
        initial = self._model.initial
        return bool(initial) and all(
            vanishes(value - self._model.write_out(initial.get(name, sympy.S.Zero)), self._names.fingerprints)
            for name, value in choice.coordinates.items()
        )
