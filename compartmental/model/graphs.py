"""Between a model and a networkx graph."""

from __future__ import annotations

from typing import Any

import networkx

from compartmental.errors import InputError
from compartmental.model.model import OUTSIDE, Model
from compartmental.model.names import read_name
from compartmental.model.parameters import as_text


def graph_of(model: Model) -> networkx.MultiDiGraph:
    graph = networkx.MultiDiGraph(
        let=model.let,
        parameters=model.parameters,
        dfe=model.dfe,
        assume=model.assume,
        initial=model.initial,
        scenarios=model.scenarios,
    )
    graph.add_nodes_from((name, {"infected": name in model.infected}) for name in model.compartments)
    for flow in model.flows:
        graph.add_edge(flow.source or OUTSIDE, flow.target or OUTSIDE, rate=flow.rate, new_infection=flow.new_infection)
    return networkx.freeze(graph)


def keywords_of(graph: networkx.DiGraph) -> dict[str, Any]:
    """The arguments of `Model.from_flows` that the graph stands for. A node "" is the outside too."""
    if not isinstance(graph, networkx.DiGraph):
        raise InputError("flows have a direction, and this is not a directed graph", "Use a DiGraph or a MultiDiGraph.")
    names = {node: "" if node in (OUTSIDE, "") else read_name(node) for node in graph}
    flows = []
    for source, target, edge in graph.edges(data=True):
        if "rate" not in edge:
            remedy = f'Give the whole flow, as in add_edge({source!r}, {target!r}, rate="gamma*I").'
            raise InputError(f"the edge from {source!r} to {target!r} has no rate", remedy)
        arrow = "=>" if edge.get("new_infection") else "->"
        flows.append(f"{names[source]} {arrow} {names[target]} : {as_text(edge['rate'])}")
    kept = ("let", "parameters", "dfe", "assume", "initial", "scenarios")
    return {
        "flows": flows,
        "compartments": [name for name in names.values() if name],
        "infected": [names[node] for node, infected in graph.nodes(data="infected") if infected and names[node]]
        or None,
        **{key: graph.graph[key] for key in kept if key in graph.graph},
    }
