"""Reads a Petri net in the ASKEM Model Representation (AMR)."""

from __future__ import annotations

import json
import re
from collections import Counter
from typing import Any

from compartmental.errors import InputError
from compartmental.formats.draft import Draft
from compartmental.formats.networks.mathml import TIME, read_mathml
from compartmental.formats.networks.network import Network, Reaction, to_draft
from compartmental.formats.trees import names_in, number, substitute, symbol
from compartmental.formats.typeset.meaning import checked
from compartmental.kernel.expression import Node
from compartmental.model.names import normalise

_REMEDY = "Import a Petri net in the ASKEM Model Representation."


def read_petri_net(text: str) -> Draft:
    try:
        document = json.loads(text, parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        raise InputError(
            f"this is not valid JSON: {error.msg}", "Check that it is complete.", line=error.lineno
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deep", _REMEDY) from None
    header = _get(document, "header", dict, {}) or document
    kind = _get(header, "schema_name", str, "petrinet")
    if kind != "petrinet":
        raise InputError(f"this is a model of the kind {kind!r}, not a Petri net", _REMEDY)
    draft = to_draft(_Reader(document).read())
    draft.title = _get(header, "name", str, "")
    return draft


def _get(table: Any, key: str, kind: type, default: Any = None) -> Any:
    value = table.get(key) if isinstance(table, dict) else None
    if isinstance(value, kind) or (value is None and default is not None and isinstance(table, dict)):
        return default if value is None else value
    names: dict[type, str] = {dict: "an object", list: "a list", str: "a string or a number"}
    raise InputError(f"the JSON lacks {key!r}, or it is not {names[kind]}", _REMEDY)


class _Reader:
    def __init__(self, document: Any) -> None:
        self.net = _get(document, "model", dict)
        self.ode = _get(_get(document, "semantics", dict), "ode", dict)
        self.network = Network()
        #: What each id of the file stands for.
        self.names: dict[str, Node] = {}

    def declare(self, entry: Any) -> str:
        given = _get(entry, "id", str)
        name = re.sub(r"^(?=[0-9])|^$", "x", re.sub(r"\W", "_", normalise(given)))
        if symbol(name) in self.names.values():
            raise InputError(f"the id {given!r} is declared twice", "Give each state and parameter its own.")
        self.names[given] = symbol(name)
        return name

    def formula(self, entry: Any, what: str) -> Node:
        text, mathml = _get(entry, "expression", str, ""), _get(entry, "expression_mathml", str, "")
        try:
            tree = checked(text)
        except InputError as error:
            if not mathml:
                raise InputError(f"in {what}: {error.cause}", error.remedy) from None
            tree = read_mathml(mathml)
        return substitute(tree, self.names)

    def state(self, given: Any, what: str) -> str:
        name = self.names.get(given, TIME).name if isinstance(given, str) else ""
        if name not in self.network.species:
            raise InputError(f"{what} uses {given!r}, which is not a state", "Declare it under model.states.")
        return name

    def read(self) -> Network:
        network = self.network
        network.species = [self.declare(state) for state in _get(self.net, "states", list)]
        for parameter in _get(self.ode, "parameters", list, []):
            name, value = self.declare(parameter), _get(parameter, "value", str, "")
            if value and not re.fullmatch(r"[-+0-9.eE/ ]+", value):
                raise InputError(f"the value of {name}, {value[:40]!r}, is not a number", "Give a number, or no value.")
            network.start[name] = checked(value) if value else None
            network.about[name] = _get(parameter, "description", str, "")
        self.names.setdefault(_get(_get(self.ode, "time", dict, {}), "id", str, "t"), TIME)
        for initial in _get(self.ode, "initials", list, []):
            name = self.state(_get(initial, "target", str), "an initial value")
            network.start[name] = self.formula(initial, f"the initial value of {name}")
        self.transitions()
        self.observables()
        trees = [*(reaction.rate for reaction in network.reactions), *filter(None, network.start.values())]
        for name in names_in(*trees):
            if name not in network.start and name not in network.species and name not in network.rules:
                network.start[name] = None
                network.warnings.append(f"{name} is not declared, and is taken as a parameter with no value.")
        return network

    def transitions(self) -> None:
        rates = {_get(rate, "target", str): rate for rate in _get(self.ode, "rates", list, [])}
        for transition in _get(self.net, "transitions", list):
            name = _get(transition, "id", str)
            what = f"the transition {name}"
            if name not in rates:
                raise InputError(f"{what} has no rate", "Give it one under semantics.ode.rates.")
            net = Counter(self.state(state, what) for state in _get(transition, "output", list, []))
            net.subtract(self.state(state, what) for state in _get(transition, "input", list, []))
            changes = {state: number(count) for state, count in net.items() if count}
            self.network.reactions.append(Reaction(name, self.formula(rates[name], f"the rate of {name}"), changes))

    def observables(self) -> None:
        network = self.network
        for observable in _get(self.ode, "observables", list, []):
            try:
                tree = self.formula(observable, "an observable")
                if {*network.species, *network.start, *network.rules}.issuperset(names_in(tree)):
                    name = self.declare(observable)
                    network.rules[name] = tree
                    network.observed.append(name)
            except InputError as error:
                network.warnings.append(f"An observable is left out: {error.cause}.")
