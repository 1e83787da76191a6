"""A reaction network as a file gives it, and the draft of a spec for it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from compartmental.errors import InputError
from compartmental.formats.draft import Draft, DraftFlow, check_size
from compartmental.formats.networks.freezing import Freezer
from compartmental.formats.trees import add, multiply, names_in, negative, number, split_sign, substitute, symbol
from compartmental.kernel.expression import Node
from compartmental.model.names import RESERVED


class Reaction(NamedTuple):
    id: str
    rate: Node
    #: By how much each species changes when the reaction runs once.
    changes: dict[str, Node]


@dataclass
class Network:
    species: list[str] = field(default_factory=list)
    reactions: list[Reaction] = field(default_factory=list)
    rate_rules: dict[str, Node] = field(default_factory=dict)
    #: Names that equal an expression at all times.
    rules: dict[str, Node] = field(default_factory=dict)
    #: The value of each other name at the start, if it is given.
    start: dict[str, Node | None] = field(default_factory=dict)
    functions: dict[str, Node] = field(default_factory=dict)
    #: The rules that are kept even if no rate uses them.
    observed: list[str] = field(default_factory=list)
    about: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def freezer(self) -> Freezer:
        return Freezer(self.species, self.rules, self.start, self.functions)


def to_draft(network: Network) -> Draft:
    network.rate_rules = {name: rule for name, rule in network.rate_rules.items() if rule != number(0)}
    changed = {*network.rate_rules, *(name for reaction in network.reactions for name in reaction.changes)}
    idle = [name for name in network.species if name not in changed]
    network.species = [name for name in network.species if name in changed]
    network.start |= {name: network.start.get(name) for name in idle}
    check_size(len(network.species))
    if not network.species:
        raise InputError("the model has no species that changes", "Check that it is a model of differential equations.")
    freezer, draft = network.freezer(), Draft(list(network.species), about=network.about, warnings=network.warnings)
    draft.notes += [f"Nothing changes {', '.join(idle)}: taken as constant, not as a compartment."] if idle else []
    terms: dict[str, list[Node]] = {name: [] for name in network.species}
    flows: list[DraftFlow | None] = []
    for reaction in network.reactions:
        place = f"the rate of {reaction.id}"
        rate = freezer.frozen(reaction.rate, place)
        changes = {name: _scaled(freezer.frozen(size, place), rate) for name, size in reaction.changes.items()}
        changes = {name: term for name, term in changes.items() if term != number(0)}
        for name, term in changes.items():
            terms[name].append(term)
        flows += [_as_flow(changes)] if changes else []
    for name, rule in network.rate_rules.items():
        terms[name].append(freezer.frozen(rule, f"the rate rule for {name}"))
    draft.flows = [flow for flow in flows if flow]
    gains, losses = ({term for flow in draft.flows if not flow[end] for term in _terms(flow.rate)} for end in (0, 1))
    drawn = {end for flow in draft.flows for end in flow[:2]}
    # Where the reactions are not simply arrows, the graph is better recovered from the equations, term by term.
    if network.rate_rules or None in flows or gains & losses or not drawn >= set(terms):
        draft.flows, draft.equations = [], {name: add(parts) for name, parts in terms.items()}
    _add_definitions(draft, network, freezer)
    draft.warnings += freezer.warnings
    return _without_reserved_names(draft)


def _scaled(size: Node, rate: Node) -> Node:
    """size * rate, with a volume cancelled where the rate has it as a factor."""
    minus, size = split_sign(size)
    factors = list(rate.args) if rate.op == "*" else [rate]
    for factor in reversed(size.args if size.op == "*" else (size,)):
        if factor.op == "inv" and factor.args[0] in factors:
            factors.remove(factor.args[0])
        elif factor != number(1):
            factors.insert(len(factors) if factor.op == "inv" else 0, factor)
    if number(0) in factors:
        return number(0)
    return negative(multiply(factors)) if minus else multiply(factors)


def _terms(rate: Node) -> list[frozenset[Node]]:
    """Each term as the set of its factors: a gain and a loss that share one are two halves of one arrow."""
    terms = rate.args if rate.op == "+" else (rate,)
    return [frozenset(term.args if term.op == "*" else (term,)) for term in terms]


def _as_flow(changes: dict[str, Node]) -> DraftFlow | None:
    signed = {name: split_sign(term) for name, term in changes.items()}
    sources, targets = ([name for name in signed if signed[name][0] == minus] for minus in (True, False))
    rates = {rate for _, rate in signed.values()}
    rate = next(iter(signed.values()))[1]
    two_way = rate.op == "+" and any(split_sign(term)[0] for term in rate.args)
    if len(sources) > 1 or len(targets) > 1 or len(rates) > 1 or two_way:
        return None
    return DraftFlow(next(iter(sources), None), next(iter(targets), None), rate)


def _add_definitions(draft: Draft, network: Network, freezer: Freezer) -> None:
    for name in draft.compartments:
        if network.start.get(name) is not None:
            draft.initial[name] = freezer.at_start(symbol(name), f"the initial value of {name}")
    for name in network.observed:
        try:
            draft.let[name] = freezer.frozen(network.rules[name], f"the rule for {name}")
        except InputError as error:
            draft.notes.append(f"{name} is left out: {error.cause}.")
    settled: set[str] = set()
    while waiting := [name for name in draft.parameters if name not in settled]:
        settled.update(waiting)
        for name in waiting:
            if name in network.rules:
                tree = freezer.frozen(network.rules[name], f"the rule for {name}")
            elif network.start.get(name) is not None:
                tree = freezer.at_start(symbol(name), f"the value of {name}", define=True)
            elif name in network.start:
                continue
            else:
                raise InputError(f"{name} is used but never declared", "Declare it as a parameter.")
            (draft.let if names_in(tree) else draft.values)[name] = tree


def _without_reserved_names(draft: Draft) -> Draft:
    taken = {*draft.compartments, *draft.let, *draft.parameters}
    for old in sorted(taken & RESERVED):
        new = "R_0" if old == "R0" else f"{old}_"
        while new in taken:
            new += "_"
        draft.notes.append(f"{old} is a reserved name, and becomes {new}.")
        _rename(draft, old, new)
    return draft


def _rename(draft: Draft, old: str, new: str) -> None:
    def key(name: str) -> str:
        return new if name == old else name

    def table(trees: dict[str, Node]) -> dict[str, Node]:
        return {key(name): substitute(tree, {old: symbol(new)}) for name, tree in trees.items()}

    draft.compartments, draft.about = list(map(key, draft.compartments)), {key(n): t for n, t in draft.about.items()}
    draft.equations, draft.let, draft.values, draft.initial = map(
        table, (draft.equations, draft.let, draft.values, draft.initial)
    )
    draft.flows = [
        DraftFlow(source and key(source), target and key(target), substitute(rate, {old: symbol(new)}))
        for source, target, rate in draft.flows
    ]
