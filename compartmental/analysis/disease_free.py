"""The disease-free state: the equilibrium at which R0 is taken."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal

import sympy

from compartmental.analysis.closed_populations import Choice, Populations
from compartmental.analysis.state_selection import existence_conditions, is_degenerate, ranked
from compartmental.analysis.steady_states import steady_states
from compartmental.analysis.symbolic.definitions import Definitions, needed, substitute, write_out
from compartmental.analysis.symbolic.linearization import Linearization, Undefined, quote
from compartmental.analysis.symbolic.points import assumed_values
from compartmental.analysis.symbolic.rational import shorter, size
from compartmental.analysis.symbolic.signs import NEGATIVE, Signs
from compartmental.analysis.symbolic.systems import vanishes
from compartmental.errors import NotDerivable
from compartmental.model.expressions import to_text
from compartmental.model.model import Model

Origin = Literal["solved", "declared", "initial", "convention"]
#: JSON gives a formula in parameters alone up to this many nodes, and through definitions beyond.
MAX_WRITTEN_SIZE = 2000


@dataclass(frozen=True, eq=False)
class DiseaseFreeState:
    #: Every compartment's value. It uses `definitions` only where a large linear system had to be solved.
    named: Mapping[str, sympy.Expr]
    definitions: Mapping[str, sympy.Expr]
    origin: Mapping[str, Origin]
    #: Each new symbol for the size of a closed population, with the compartments that it counts.
    sizes: Mapping[str, tuple[str, ...]]
    #: False if the state lies on a continuum of equilibria.
    isolated: bool
    #: The state exists where these hold.
    conditions: tuple[sympy.Rel, ...]
    others: tuple[Mapping[str, sympy.Expr], ...]
    notes: tuple[str, ...]
    names: Definitions = field(repr=False)

    @cached_property
    def coordinates(self) -> Mapping[str, sympy.Expr]:
        """Every compartment's value, in parameters and sizes alone."""
        return {name: write_out(value, self.definitions) for name, value in self.named.items()}

    @property
    def fixed(self) -> Mapping[str, sympy.Expr]:
        """The coordinates that a declaration or a convention fixed, rather than the equations."""
        return {name: self.coordinates[name] for name, origin in self.origin.items() if origin != "solved"}

    def as_json(self) -> dict[str, str]:
        small = all(size(value) <= MAX_WRITTEN_SIZE for value in self.coordinates.values())
        return {name: to_text(value) for name, value in (self.coordinates if small else self.named).items()}


@lru_cache(maxsize=16)
def disease_free_state(model: Model) -> DiseaseFreeState:
    """The equilibrium with nobody infected: of several, the one that is stable without disease.

    Raises NotDerivable, with the reason, if there is none or if it has no closed form.
    """
    # An assumed equality, such as births equal to deaths, is used only if there is no populated state without it.
    tied = assumed_values(model)
    try:
        state = _derive(model, {})
    except NotDerivable:
        if not tied:
            raise
        return _derive(model, tied)
    emptied = any(state.named[flow.source] == 0 for flow in model.flows if flow.new_infection and flow.source)
    if tied and emptied:
        with suppress(NotDerivable):
            return _derive(model, tied)
    return state


def _derive(model: Model, tied: Mapping[sympy.Symbol, sympy.Expr]) -> DiseaseFreeState:
    names = Definitions(model)
    uninfected = [name for name in model.compartments if name not in model.infected]
    declared = {name: model.write_out(model.dfe[name]) for name in uninfected if name in model.dfe}
    rates = _rates_without_disease(model, tied, names)
    # A running total, such as deaths so far, acts on nothing. It need not settle for the rest to do so.
    acting = {symbol.name for rate in model.equations.values() for symbol in rate.free_symbols}
    totals = [name for name in uninfected if name not in acting]

    given: dict[sympy.Basic, sympy.Expr] = {sympy.Symbol(name): value for name, value in declared.items()}
    system = {n: sympy.S.Zero if n in totals else substitute(rates[n], given) for n in uninfected if n not in declared}
    try:
        choices = _members(model, steady_states(model, system, names), names)
    except NotDerivable as error:
        raise NotDerivable(
            f"The disease-free state was not found: {error}. Give it under model.dfe, "
            "if need be by making it a parameter and defining a recruitment rate through it under [let]."
        ) from None
    if not choices:
        raise NotDerivable("There is no disease-free equilibrium: the uninfected compartments have no steady state.")
    for choice in choices:
        values: dict[sympy.Basic, sympy.Expr] = {sympy.Symbol(n): x for n, x in choice.coordinates.items()}
        choice.coordinates |= {name: substitute(value, values) for name, value in declared.items()}

    must_rest = {name: rate for name, rate in rates.items() if name not in totals}
    faults = [_fault(model, choice, must_rest, names) for choice in choices]
    if all(faults):
        raise NotDerivable(faults[-1])
    choices = [choice for choice, fault in zip(choices, faults, strict=True) if not fault]
    choices, notes = ranked(model, choices, rates, names)
    choice = choices[0]

    origin: dict[str, Origin] = dict.fromkeys(model.compartments, "solved")
    origin |= dict.fromkeys(declared, "declared")
    for name in choice.chosen:
        from_initial = model.initial and not any(name in counted for counted in choice.sizes.values())
        origin[name] = "initial" if from_initial else "convention"
    conditions = existence_conditions(model, choice, names)
    if conditions:
        notes.append(f"The disease-free state exists only if {' and '.join(map(quote, conditions))}.")
    notes += _convention_notes(choice, origin)
    at = Linearization(model, names, choice.coordinates)
    notes += [
        f"{name} keeps changing without disease. No equation depends on it, so it is left out of the equilibrium."
        for name in totals
        if not vanishes(at.value(rates[name]), names.fingerprints)
    ]
    complete = [{name: c.coordinates.get(name, sympy.S.Zero) for name in model.compartments} for c in choices]
    definitions = needed(complete[0].values(), names.expressions)
    return DiseaseFreeState(
        named=complete[0],
        definitions=definitions,
        origin=origin,
        sizes={name: counted for name, counted in choice.sizes.items() if name not in model.parameters},
        isolated=not choice.chosen and not (declared and is_degenerate(model, choice, rates, names)),
        conditions=conditions,
        others=tuple({n: write_out(x, names.expressions) for n, x in other.items()} for other in complete[1:]),
        notes=tuple(notes),
        names=names,
    )


def _rates_without_disease(
    model: Model, tied: Mapping[sympy.Symbol, sympy.Expr], names: Definitions
) -> dict[str, sympy.Expr]:
    healthy = Linearization(model, names, dict.fromkeys(model.infected, sympy.S.Zero))
    try:
        rates = {name: healthy.value(rate).xreplace(tied) for name, rate in model.equations.items()}
    except Undefined as error:
        raise NotDerivable(f"The equations are not defined when nobody is infected: {error}.") from None
    for name in model.infected:
        if rates[name] != 0 and not any(symbol.name in model.compartments for symbol in rates[name].free_symbols):
            raise NotDerivable(_infection_persists(name, rates[name]))
    return rates


def _infection_persists(name: str, rate: sympy.Expr) -> str:
    return (
        f"There is no disease-free equilibrium, and so no R0, unless {quote(shorter(rate))} is 0: "
        f"{name} changes at that rate when nobody is infected."
    )


def _members(model: Model, families: Sequence[dict[str, sympy.Expr]], names: Definitions) -> list[Choice]:
    """One state from each family of solutions."""
    if not any(value == sympy.Symbol(name) for family in families for name, value in family.items()):
        return [Choice(family) for family in families]
    populations = Populations(model, names)
    found: dict[tuple[int, ...], Choice] = {}
    for choice in sorted(map(populations.choose, families), key=lambda choice: -len(choice.chosen)):
        try:
            found.setdefault(tuple(map(names.fingerprints.of, choice.coordinates.values())), choice)
        except ZeroDivisionError:
            continue
    if not found:
        raise NotDerivable("it is not isolated, and no convention fits")
    choices = list(found.values())
    return [choice for choice in choices if choice.sizes == {} and populations.is_initial(choice)] or choices


def _fault(model: Model, choice: Choice, rates: Mapping[str, sympy.Expr], names: Definitions) -> str:
    """Why this is no disease-free equilibrium, or nothing if it is one."""
    at = Linearization(model, names, choice.coordinates | dict.fromkeys(model.infected, sympy.S.Zero))
    try:
        for rate in model.written_equations.values():
            at.value(rate)
    except Undefined as error:
        return (
            f"The equations are not defined at the steady state without disease: {error}. If births are meant to "
            "balance deaths, give them the same rate; if a population grows for ever, write the model in proportions."
        )
    for name in rates:
        if name in model.infected or name in model.dfe:
            rate = at.value(rates[name])
            if vanishes(rate, names.fingerprints):
                continue
            if name in model.infected:
                return _infection_persists(name, rate)
            return (
                f"The state under model.dfe is not an equilibrium unless {quote(shorter(rate))} is 0: {name} changes "
                "at that rate there. Correct or remove model.dfe, or put the equality under model.assume."
            )
    signs = Signs(model, names.expressions)
    negative = [name for name, value in choice.coordinates.items() if signs.evident(value) == NEGATIVE]
    return f"There is no disease-free equilibrium: {negative[0]} would be negative at it." if negative else ""


def _convention_notes(choice: Choice, origin: Mapping[str, Origin]) -> list[str]:
    notes = []
    if taken := [name for name in choice.chosen if origin[name] == "initial"]:
        notes.append(
            f"The disease-free state is not isolated. {', '.join(taken)}: taken from the initial state, "
            "with the infected set to zero and the rest left to settle. model.dfe can give other values."
        )
    if empty := [name for name in choice.chosen if origin[name] == "convention" and choice.coordinates[name] == 0]:
        notes.append(f"The disease-free state is not isolated. {', '.join(empty)}: taken to be empty.")
    notes += [
        f"A closed population is taken to be wholly uninfected, with `{' + '.join(counted)} = {name}` as its size."
        for name, counted in choice.sizes.items()
    ]
    return notes
