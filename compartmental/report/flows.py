"""What a model's flow diagram shows: which arrows there are, and what is written on each."""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from compartmental.kernel.expression import Node
from compartmental.model.model import Flow, Model
from compartmental.report.diagram.layout import Diagram, lay_out
from compartmental.report.diagram.routing import Arrow
from compartmental.report.formulas import Typesetter
from compartmental.report.measure import size_of

#: Labels wider than this are replaced by names: the next limit is tried when the labels cannot be kept clear.
_LABEL_WIDTHS = (92.0, 56.0, 34.0)

_Ends = tuple[str | None, str | None, str]


@dataclass(frozen=True)
class FlowDiagram:
    layout: Diagram
    #: The names that stand for long labels.
    legend: dict[str, Node]

    def shows(self, kind: str) -> bool:
        return any(arrow.kind == kind for arrow, _ in self.layout.arrows)


def flow_diagram(typesetter: Typesetter) -> FlowDiagram | None:
    """The model's diagram, with whole flows on its arrows; None for a model too large to draw."""
    model = typesetter.model
    rates: dict[_Ends, sympy.Expr] = {}
    for flow in model.flows:
        ends = _ends(flow, model)
        rates[ends] = rates.get(ends, sympy.S.Zero) + flow.rate
    trees = {ends: _label(typesetter, rate, ends[0]) for ends, rate in rates.items() if ends[0] != ends[1]}
    symbols = {name: typesetter.latex(name) for name in model.compartments}
    tried: list[list[_Ends]] = []
    for limit in _LABEL_WIDTHS:
        long = [ends for ends, tree in trees.items() if not _is_short(typesetter, tree, limit)]
        if long in tried:
            continue
        tried.append(long)
        letter = typesetter.free_letter("fghquz")
        legend = {f"{letter}_{number}": trees[ends] for number, ends in enumerate(long, 1)}
        labels = {**trees, **dict(zip(long, legend, strict=True))}
        arrows = [Arrow(*ends, typesetter.latex(label)) for ends, label in labels.items()]
        if layout := lay_out(symbols, arrows, typesetter.room):
            return FlowDiagram(layout, legend)
    bare = []
    for source, target, kind in trees:
        if source and target and kind == "transfer" and (target, source, kind) in trees:
            bare += [Arrow(source, target, "exchange")] * (Arrow(target, source, "exchange") not in bare)
        elif source and target:
            bare.append(Arrow(source, target, kind))
    layout = lay_out(symbols, bare, typesetter.room)
    return FlowDiagram(layout, {}) if layout else None


def _is_short(typesetter: Typesetter, tree: Node, limit: float) -> bool:
    size = size_of(typesetter.latex(tree)) if typesetter.is_printable(tree) else None
    return size is not None and size.width <= limit and size.height < 30


def _ends(flow: Flow, model: Model) -> _Ends:
    """An inflow that one other compartment produces, as in shedding, is drawn from that compartment."""
    if flow.new_infection:
        return flow.source, flow.target, "infection"
    drivers = [name for name in model.compartments if model.write_out(flow.rate).has(sympy.Symbol(name))]
    if flow.source is None and len(drivers) == 1 and drivers[0] != flow.target:
        return drivers[0], flow.target, "production"
    return flow.source, flow.target, "transfer"


def _label(typesetter: Typesetter, rate: sympy.Expr, source: str | None) -> Node:
    """The rate with its source last: mu*I + delta*I as (mu + delta)*I."""
    tree = typesetter.tree(sympy.collect(rate, sympy.Symbol(source)) if source and rate.is_Add else rate)
    if tree.op != "*" or tree.args[-1].op != "+":
        return tree
    return tree._replace(args=tuple(sorted(tree.args, key=lambda factor: factor.name == source)))
