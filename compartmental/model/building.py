"""From a declaration, which has the shape of a spec's tables, to a model."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from compartmental.errors import InputError
from compartmental.model.latex_key import check_latex
from compartmental.model.model import Flow, Model
from compartmental.model.names import normalise, read_name, unknown
from compartmental.model.parameters import Parameter, Range, describe, read_range, read_value
from compartmental.model.scope import Scope
from compartmental.model.source import Source
from compartmental.model.structure import structure

MAX_COMPARTMENTS = 1000
MODEL_KEYS = ("flows", "equations", "compartments", "infected", "new_infections", "dfe", "assume")
TABLES = ("let", "parameters", "scenarios", "initial")

_FLOW = re.compile(r"([^:]*?)(-+>|=+>)([^:]*):(.*)", re.DOTALL)


def build_from_keywords(keywords: Mapping[str, Any]) -> Model:
    source = Source()
    given = source.table(keywords, allowed=(*MODEL_KEYS, *TABLES))
    return build({**given, "model": {key: given[key] for key in MODEL_KEYS if key in given}}, source)[0]


def build(declaration: Mapping[str, Any], source: Source) -> tuple[Model, Scope]:
    """The model, and the scope in which claims about it are read."""
    table = source.table(declaration.get("model"), "model", allowed=MODEL_KEYS)
    lines = _flow_lines(table.get("flows"), source)
    written = source.by_name(table.get("equations"), "model", "equations")
    compartments = _compartments(table, lines, written, source)
    scope = Scope(source, compartments, _parameters(declaration.get("parameters"), compartments, source))
    scope.define(source.by_name(declaration.get("let"), "let"))

    flows = []
    for index, (origin, target, rate, marked) in enumerate(lines):
        with source.at("model", "flows", index):
            flows.append(Flow(origin, target, scope.expression(rate, "a rate"), marked))
    equations = _by_compartment(written, scope, "model", "equations", state=True)
    declared = _by_compartment(table.get("new_infections"), scope, "model", "new_infections", state=True)
    _check_declared(declared, [*equations.values(), *(flow.rate for flow in flows)], scope)
    infected = source.names(table.get("infected"), "model", "infected", among=compartments, what="compartment")
    found = structure(scope, flows, equations, infected, declared)

    dfe = _by_compartment(table.get("dfe"), scope, "model", "dfe")
    for name in found.infected:
        if dfe.pop(name, 0) != 0:
            cause = f"{name} is infected, so it is 0 at the disease-free state"
            raise InputError(cause, "Give only uninfected compartments here.", line=source.line("model", "dfe", name))
    initial = _by_compartment(declaration.get("initial"), scope, "initial")
    assume = _assumptions(table.get("assume"), scope)
    model = Model(
        compartments=compartments,
        parameters=scope.parameters,
        let=scope.let,
        dfe=dfe,
        assume=assume,
        initial=initial,
        scenarios=_scenarios(declaration.get("scenarios"), scope),
        **found._asdict(),
    )
    return model, scope


def _flow_lines(value: object, source: Source) -> list[tuple[str | None, str | None, str, bool]]:
    """Each flow's source, target, rate and mark."""
    if isinstance(value, str):
        value = [line for line in value.splitlines() if line.partition("#")[0].strip()]
    lines = []
    for index, line in enumerate(source.items(value, "model", "flows")):
        with source.at("model", "flows", index):
            head, colon, rate = str(line).partition("#")[0].partition(":")
            match = _FLOW.fullmatch(normalise(head) + colon + rate) if isinstance(line, str | Flow) else None
            if not match or not rate.strip():
                raise InputError(
                    f"expected a flow, not {describe(line)}",
                    'Write "FROM -> TO : rate", with an empty side for the outside and => for a new infection.',
                )
            origin, target = (None if end.strip() in ("", "∅") else read_name(end.strip()) for end in match.group(1, 3))
            if origin == target:
                raise InputError(f"the flow {head.strip()!r} goes nowhere", "Its two ends must differ.")
            lines.append((origin, target, rate, match[2][0] == "="))
    return lines


def _compartments(
    table: Mapping[str, Any],
    lines: Sequence[tuple[str | None, str | None, str, bool]],
    equations: Mapping[str, Any],
    source: Source,
) -> tuple[str, ...]:
    if not (lines or equations):
        remedy = 'Give flows = ["S => I : beta*S*I", ...] under [model], or a table [model.equations].'
        raise InputError("there is no model: neither flows nor equations", remedy, line=source.line("model") or 1)
    ends = dict.fromkeys(end for line in lines for end in line[:2] if end)
    names = source.names(table.get("compartments"), "model", "compartments") or tuple(equations or ends)
    if len(names) > MAX_COMPARTMENTS:
        cause = f"the model has {len(names):,} compartments, and the limit is {MAX_COMPARTMENTS:,}"
        raise InputError(cause, "Check a smaller version of it.", line=source.line("model"))
    for index, line in enumerate(lines):
        for end in line[:2]:
            if end and end not in names:
                raise unknown("compartment", end, names).at(line=source.line("model", "flows", index))
    source.by_name(equations, "model", "equations", among=names, what="compartment")
    for index, name in enumerate(names):
        if equations and name not in equations:
            remedy = f'Add one under [model.equations]; {name} = "0" keeps it constant.'
            raise InputError(f"{name} has no equation", remedy, line=source.line("model", "compartments", index))
    return names


def _parameters(value: object, compartments: Sequence[str], source: Source) -> dict[str, Parameter] | None:
    if value is None:
        return None
    parameters = {}
    for name, entry in source.by_name(value, "parameters").items():
        with source.at("parameters", name):
            if name in compartments:
                raise InputError(
                    f"{name} is both a compartment and a parameter", "Its first value goes under [initial]."
                )
            parameters[name] = entry if isinstance(entry, Parameter) else _parameter(name, entry, source)
    return parameters


def _parameter(name: str, entry: object, source: Source) -> Parameter:
    key = ("parameters", name)
    keys = entry if isinstance(entry, Mapping) else {"value": entry}
    table = source.table(keys, *key, allowed=("value", "range", "about", "latex"))
    with source.at(*key, "range"):
        bounds = read_range(table["range"]) if "range" in table else Range()
    with source.at(*key, "latex"):
        latex = check_latex(source.words(table.get("latex"), *key, "latex"))
    with source.at(*key, "value"):
        value = None if table.get("value") is None else read_value(Parameter(name, range=bounds), table["value"])
    return Parameter(name, value, bounds, source.words(table.get("about"), *key, "about"), latex)


def _by_compartment(value: object, scope: Scope, *key: str, state: bool = False) -> dict[str, sympy.Expr]:
    """A table of expressions, one a compartment. Unless they depend on the `state`, they are a state themselves."""
    table = {}
    for name, entry in scope.source.by_name(value, *key, among=scope.compartments, what="compartment").items():
        with scope.source.at(*key, name):
            table[name] = scope.expression(entry, f"{'.'.join(key)}.{name}", state)
            if not state and table[name].is_negative:
                raise InputError(f"{'.'.join(key)}.{name} is negative", "A compartment cannot hold less than 0.")
    return table


def _check_declared(declared: Mapping[str, sympy.Expr], rates: Sequence[sympy.Expr], scope: Scope) -> None:
    """A slip in a new-infection term would silently change R0."""
    used = (
        {symbol.name for expr in (*rates, *scope.let.values()) for symbol in expr.free_symbols} if declared else set()
    )
    for name, rate in declared.items():
        for stray in sorted({symbol.name for symbol in rate.free_symbols} - used - scope.let.keys()):
            error = unknown(
                "name", stray, sorted(used), "A new-infection term is a part of its compartment's equation."
            )
            raise error.at(line=scope.source.line("model", "new_infections", name))


def _assumptions(value: object, scope: Scope) -> tuple[str, ...]:
    texts = []
    for index, entry in enumerate(scope.source.items(value, "model", "assume")):
        with scope.source.at("model", "assume", index):
            texts.append(scope.claimed(entry))
            for side in scope.relation(texts[-1]):
                scope.check_use(side, "an assumption", state=False, derived=True)
    return tuple(texts)


def _scenarios(value: object, scope: Scope) -> dict[str, dict[str, sympy.Expr]]:
    scenarios = {}
    for label, entries in scope.source.table(value, "scenarios").items():
        if label == "baseline":
            cause = "the scenario 'baseline' is the parameters' own values"
            remedy = "Put these values under [parameters], or rename the scenario."
            raise InputError(cause, remedy, line=scope.source.line("scenarios", label))
        scenarios[label] = read_values(entries, scope, "scenarios", label)
    return scenarios


def read_values(value: object, scope: Scope, *key: str | int) -> dict[str, sympy.Expr]:
    """A table of values of parameters, each in its range."""
    values = {}
    for name, entry in scope.source.by_name(value, *key, among=scope.parameters, what="parameter").items():
        with scope.source.at(*key, name):
            values[name] = read_value(scope.parameters[name], entry)
    return values
