"""The steady states of the uninfected compartments when nobody is infected."""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from compartmental.analysis.symbolic.definitions import Definitions, at_start, substitute
from compartmental.analysis.symbolic.elimination import Elimination, Rows, Singular, blocks
from compartmental.analysis.symbolic.linearization import Linearization, Undefined
from compartmental.analysis.symbolic.rational import size, tidy
from compartmental.analysis.symbolic.systems import solve_system
from compartmental.model.model import Model

#: Beyond this many nodes, a coordinate is given through definitions.
_MAX_SIZE = 160
_MAX_ENTRIES = 13


def steady_states(model: Model, rates: Mapping[str, sympy.Expr], names: Definitions) -> list[dict[str, sympy.Expr]]:
    """Every solution of `rates = 0`. A compartment that a solution leaves free stands for itself in it."""
    solved = _linear_part(model, rates, names)
    known: dict[sympy.Basic, sympy.Expr] = {sympy.Symbol(name): value for name, value in solved.items()}
    susceptible = {flow.source for flow in model.flows if flow.new_infection}
    rest = sorted((name for name in rates if name not in solved), key=lambda name: name not in susceptible)
    equations = [substitute(rates[name], known) for name in rest]
    return [
        {name: substitute(solved.get(name, sympy.Symbol(name)), dict(solution)) for name in rates}
        for solution in solve_system(equations, [sympy.Symbol(name) for name in rest], names.fingerprints)
    ]


def _linear_part(model: Model, rates: Mapping[str, sympy.Expr], names: Definitions) -> dict[str, sympy.Expr]:
    """Solve each block that is linear once those upstream are known. Large models are of this kind throughout."""
    solved: dict[str, sympy.Expr] = {}
    general = Linearization(model, names, {}, rates)
    try:
        sources = {name: general.gradient(rate).keys() for name, rate in rates.items()}
    except Undefined:
        return solved
    unknown = {sympy.Symbol(name) for name in rates}
    for block in blocks(sources):
        try:
            upstream = Linearization(model, names, solved)
            rows = {i: {j: -upstream.value(d) for j, d in general.gradient(rates[i]).items()} for i in block}
            rows = {i: {j: entry for j, entry in row.items() if j in block and entry != 0} for i, row in rows.items()}
            if any(entry.free_symbols & unknown for row in rows.values() for entry in row.values()):
                continue
            empty = Linearization(model, names, solved | dict.fromkeys(block, sympy.S.Zero))
            inflow = {i: rate for i in block if (rate := empty.value(rates[i])) != 0}
        except Undefined:
            continue
        if not any(rate.free_symbols & unknown for rate in inflow.values()):
            solved |= _solve_block(rows, inflow, names)
    return solved


def _solve_block(rows: Rows, inflow: Mapping[str, sympy.Expr], names: Definitions) -> dict[str, sympy.Expr]:
    order = list(rows)
    rank = names.fingerprints.rank([[rows[i].get(j, sympy.S.Zero) for j in order] for i in order])
    try:
        if rank == len(order):
            return dict.fromkeys(order, sympy.S.Zero) | _eliminate(rows, inflow, names, relative_to=None)
        if rank == len(order) - 1 > 2 and not inflow:
            # A closed population that moves among many compartments: the others are multiples of the first.
            first, *others = order
            minor = {i: {j: entry for j, entry in rows[i].items() if j != first} for i in others}
            shares = _eliminate(minor, {i: -rows[i][first] for i in others if first in rows[i]}, names, first)
            return {i: shares.get(i, sympy.S.Zero) * sympy.Symbol(first) for i in others}
    except Singular:
        pass
    return {}


def _eliminate(
    rows: Rows, inflow: Mapping[str, sympy.Expr], names: Definitions, relative_to: str | None
) -> dict[str, sympy.Expr]:
    if sum(map(len, rows.values())) <= _MAX_ENTRIES and len(rows) <= 5:
        plain = Elimination(rows, names, named=False).solve(inflow, lambda _, value: tidy(value))
        if all(size(value) <= _MAX_SIZE for value in plain.values()):
            return plain

    def name(compartment: str, value: sympy.Expr) -> sympy.Expr:
        if relative_to:
            return names.name(value, f"{compartment} for each one in {relative_to}, without disease", letters="wv")
        return names.name(value, f"{compartment} without disease", called=at_start(compartment))

    return Elimination(rows, names).solve(inflow, name)
