"""Smaller models with the same dynamics, in which an equilibrium can be isolated and so asymptotically stable.

A running total, such as deaths so far, never settles while there is infection. A closed population has a line of
equilibria, one for each size, until one compartment is written as what the others leave of that size.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TypeVar

import sympy

from compartmental.analysis.disease_free import DiseaseFreeState
from compartmental.model.model import Model
from compartmental.model.parameters import Parameter

T = TypeVar("T")


def running_totals(model: Model) -> tuple[str, ...]:
    """Those of a population that has births. In one that only runs down they do settle, and keep its total."""
    acting = sympy.Tuple(*model.equations.values()).free_symbols
    fed = {flow.target for flow in model.flows if flow.source is None}
    growing = {name for group in model.populations if fed.intersection(group) for name in group}
    return tuple(
        n for n in model.compartments if n in growing and n not in model.infected and sympy.Symbol(n) not in acting
    )


def without_totals(model: Model, totals: Collection[str]) -> Model:
    gone = set(totals)
    for name, meaning in model.let.items():
        if any(symbol.name in gone for symbol in meaning.free_symbols):
            gone.add(name)
    return _without(model, gone)


def at_fixed_sizes(model: Model, state: DiseaseFreeState, sizes: Mapping[tuple[str, ...], sympy.Expr]) -> Model:
    """One uninfected compartment of each closed population becomes a `let` name."""
    rest = {}
    for group, size in sizes.items():
        if name := next((name for name in group if state.named[name] != 0), None):
            rest[name] = size - sympy.Add(*(sympy.Symbol(other) for other in group if other != name))
    reduced = _without(replace(model, dfe=state.fixed), rest)
    parameters = {**{name: Parameter(name) for name in state.sizes}, **model.parameters}
    return replace(reduced, let={**rest, **reduced.let}, parameters=parameters)


def _without(model: Model, gone: Collection[str]) -> Model:
    """What went to or came from a compartment that is gone now goes to or comes from the outside."""

    def kept(table: Mapping[str, T]) -> dict[str, T]:
        return {name: value for name, value in table.items() if name not in gone}

    def end(name: str | None) -> str | None:
        return None if name in gone else name

    flows = (replace(flow, source=end(flow.source), target=end(flow.target)) for flow in model.flows)
    return replace(
        model,
        compartments=tuple(name for name in model.compartments if name not in gone),
        flows=tuple(flow for flow in flows if flow.source or flow.target),
        written_equations=kept(model.written_equations),
        let=kept(model.let),
        dfe=kept(model.dfe),
        initial=kept(model.initial),
    )
