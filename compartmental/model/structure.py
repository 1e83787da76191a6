"""Completing a model: equations from flows or flows from equations, the infected, and the new infections."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy

from compartmental.errors import InputError
from compartmental.model.expressions import to_text
from compartmental.model.infection import drivers, infer_infected, mark_by_default, mark_declared, mark_infected_births
from compartmental.model.model import Flow
from compartmental.model.recovery import recover_flows
from compartmental.model.scope import Scope
from compartmental.model.terms import Cutter


class Structure(NamedTuple):
    flows: tuple[Flow, ...]
    written_equations: Mapping[str, sympy.Expr]
    infected: tuple[str, ...]
    diagram: tuple[Flow, ...]
    split_inferred: bool
    notes: tuple[str, ...]


def equations_of(flows: Sequence[Flow], compartments: Sequence[str]) -> dict[str, sympy.Expr]:
    terms: dict[str | None, list[sympy.Expr]] = {name: [] for name in (None, *compartments)}
    for flow in flows:
        terms[flow.source].append(-flow.rate)
        terms[flow.target].append(flow.rate)
    return {name: sympy.Add(*terms[name]) for name in compartments}


def structure(
    scope: Scope,
    drawn: Sequence[Flow],
    equations: Mapping[str, sympy.Expr],
    infected: Sequence[str],
    declared: Mapping[str, sympy.Expr],
) -> Structure:
    """`declared` holds the new-infection terms. Where the drawn flows and the equations differ, the equations count."""
    source, compartments = scope.source, scope.compartments
    cutter, notes = Cutter(compartments, scope.let), []
    implied = equations_of(drawn, compartments)
    recovering = bool(equations) and not (drawn and all(cutter.equal(implied[n], equations[n]) for n in compartments))
    marks = {(flow.source, flow.target) for flow in drawn if flow.new_infection}

    def flows_given(infected: Sequence[str]) -> Sequence[Flow]:
        if not recovering:
            return drawn
        flows = recover_flows({name: equations[name] for name in compartments}, cutter, scope.parameters, infected)
        return [replace(flow, new_infection=_is_marked(flow, marks, flows, cutter)) for flow in flows]

    inferred = not infected
    if inferred:
        marked = [*(target for _, target in marks if target), *(name for name, rate in declared.items() if rate != 0)]
        with source.at("model"):
            infected = infer_infected(compartments, flows_given(marked), cutter, marked)
        notes.append(
            f"The infected compartments were inferred from the graph: {', '.join(f'`{name}`' for name in infected)}. "
            "To choose them yourself, set model.infected."
        )
    _check_marks(scope, drawn, declared, infected)

    flows = flows_given(infected)
    by_default = not (marks or declared)
    if by_default:
        flows = mark_by_default(flows, infected, cutter)
        flows = mark_infected_births(flows, infected, cutter) if recovering else flows
        if new := [f"`{to_text(flow.rate)}` into `{flow.target}`" for flow in flows if flow.new_infection]:
            more = f", and {len(new) - 6} more" if len(new) > 6 else ""
            notes.append(f"Nothing is marked as a new infection, so these were taken: {', '.join(new[:6])}{more}.")
    for name, rate in declared.items():
        if name in infected:
            flows = [replace(flow, new_infection=False) if flow.target == name else flow for flow in flows]
            flows, missing = mark_declared(flows, name, rate, cutter)
            if not cutter.equal(missing, sympy.S.Zero):
                flows += [Flow(None, name, missing, True), Flow(name, None, missing)]
                notes.append(
                    f"The declared new infections of `{name}` hold `{to_text(missing)}`, which is not a term of its "
                    "equation as written. It was added to the new infections and taken from the transfers."
                )
    written = {name: (equations or implied)[name] for name in compartments}
    diagram = tuple(drawn) if equations else ()
    return Structure(tuple(flows), written, tuple(infected), diagram, by_default, tuple(notes))


def _is_marked(flow: Flow, marks: set[tuple[str | None, str | None]], flows: Sequence[Flow], cutter: Cutter) -> bool:
    """Whether a recovered flow is the one that the diagram marks, although the equations may lose one of its ends."""
    if flow.source is None and not drivers(flow, cutter):
        return False
    ends = {(other.source, other.target) for other in flows}
    lost = [mark for mark in marks - ends if mark[1] == flow.target and None in (mark[0], flow.source)]
    return (flow.source, flow.target) in marks or bool(lost)


def _check_marks(
    scope: Scope, drawn: Sequence[Flow], declared: Mapping[str, sympy.Expr], infected: Sequence[str]
) -> None:
    for index, flow in enumerate(drawn):
        if flow.new_infection and flow.target not in infected:
            raise InputError(
                f"=> marks a new infection, but {flow.target or 'the outside'} is not an infected compartment",
                "Write -> for other flows" + (f", or add {flow.target} to model.infected." if flow.target else "."),
                line=scope.source.line("model", "flows", index),
            )
    for name, rate in declared.items():
        if name not in infected and rate != 0:
            cause = f"{name} receives new infections, but is not an infected compartment"
            raise InputError(
                cause, "Add it to model.infected.", line=scope.source.line("model", "new_infections", name)
            )
