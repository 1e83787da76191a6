"""Who can infect whom, and flows that look like new infections but are not counted as such."""

from __future__ import annotations

from collections.abc import Iterator

from compartmental.analysis.findings.finding import Finding, formula, joined, listed
from compartmental.analysis.symbolic.elimination import blocks
from compartmental.model.infection import drivers, reachable
from compartmental.model.model import Model
from compartmental.model.terms import Cutter


def transmission_findings(model: Model, cutter: Cutter) -> Iterator[Finding]:
    infected = set(model.infected)
    leads_to: dict[str, set[str]] = {name: set() for name in model.infected}
    outsiders = set()
    for flow in model.flows:
        if flow.target not in infected:
            continue
        causes = drivers(flow, cutter)
        for cause in (causes | {str(flow.source)}) & infected:
            leads_to[cause].add(str(flow.target))
        if flow.new_infection and flow.source and not causes & infected:
            outsiders |= causes
        if not flow.new_infection and flow.source not in infected and causes & infected:
            rate = formula(flow.rate, model)
            if flow.source:
                message = (
                    f"{rate} leads from the uninfected `{flow.source}` into `{flow.target}`, "
                    "but is not marked as a new infection, so it is part of V."
                )
                yield Finding("unmarked-infection", message, (flow.source, str(flow.target)))
            elif flow.target in causes:
                message = (
                    f"`{flow.target}` gains {rate}, which is counted as a transfer, in V. "
                    "If it stands for infected births, mark it as a new infection."
                )
                yield Finding("unmarked-infection", message, (str(flow.target),), "note")

    if names := [name for name in model.compartments if name in outsiders]:
        message = f"New infections are caused by {listed(names)}, which the model does not list as infected."
        yield Finding("infectious-but-not-infected", message, tuple(names))
    if not any(flow.new_infection for flow in model.flows):
        yield Finding("no-transmission", "No flow is a new infection, so F is zero.", model.infected)
    yield from _groups(model, leads_to)


def _groups(model: Model, leads_to: dict[str, set[str]]) -> Iterator[Finding]:
    """Cycles of transmission that live in different hosts. Strains share their susceptibles, and are not reported."""
    hosts: dict[str, set[str | None]] = {name: set() for name in model.infected}
    for flow in model.flows:
        if flow.new_infection and flow.target and flow.source not in hosts:
            hosts[flow.target].add(flow.source or flow.target)
    cycles = [block for block in blocks(leads_to) if len(block) > 1 or block[0] in leads_to[block[0]]]
    groups = sorted((g for g in cycles if any(hosts[name] for name in g)), key=lambda g: model.infected.index(g[0]))
    sources = [set().union(*(hosts[name] for name in group)) for group in groups]
    if len(groups) < 2 or sum(map(len, sources)) > len(set().union(*sources)):
        return
    labels = [listed(group) if len(group) == 1 else f"({listed(group)})" for group in groups]
    reached = [reachable(group, leads_to) for group in groups]
    links = [(i, j) for i in range(len(groups)) for j, group in enumerate(groups) if i != j and group[0] in reached[i]]
    subjects = tuple(name for group in groups for name in group)
    ending = "Each has a threshold of its own, and R0 is the largest of their reproduction numbers."
    if not links:
        message = f"The groups {joined(labels)} cannot infect one another: in the equations each infects only itself."
        yield Finding("separate-groups", f"{message} {ending}", subjects)
    else:
        ways = joined([f"from {labels[i]} to {labels[j]}" for i, j in links])
        yield Finding("separate-groups", f"Infection passes {ways}, but never back. {ending}", subjects, "note")
