"""Which compartments are infected, and which flows are new infections, where the user has not said."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy

from compartmental.errors import InputError
from compartmental.model.model import Flow
from compartmental.model.terms import Cutter, spell


def drivers(flow: Flow, cutter: Cutter) -> set[str]:
    """The compartments, other than its source, that make a flow run: I in beta*S*I/(N + a*R)."""
    source = sympy.Symbol(flow.source) if flow.source else None

    def promoting(expr: sympy.Expr) -> set[sympy.Symbol]:
        if expr.is_Pow:
            return set() if expr.exp.could_extract_minus_sign() else promoting(expr.base)
        if isinstance(expr, sympy.exp) or (expr.is_Add and source in expr.args):
            return set()
        if expr.is_Add:  # 1 - exp(-k*I) grows with I, and N - I does not.
            falling = [term for term in expr.args if term.as_coeff_Mul()[0] < 0]
            decaying = (power.free_symbols for term in falling for power in term.atoms(sympy.exp, sympy.Pow))
            return set().union(*(promoting(term) for term in expr.args if term not in falling), *decaying)
        parts = [promoting(part) & cutter.states for part in expr.args]
        # In a contact rate that grows with N, times I/N, the cause is I and not the rest of N.
        totals = [part for part in parts if expr.is_Mul and any(set() < other < part for other in parts)]
        return set().union(*(part for part in parts if part not in totals)) if parts else {expr}

    return {symbol.name for symbol in promoting(cutter.write_out(flow.rate)) & cutter.states if symbol != source}


def reachable(starts: Iterable[str], edges: Mapping[str, Collection[str]]) -> set[str]:
    found = set(starts)
    frontier = list(found)
    while frontier:
        new = set(edges.get(frontier.pop(), ())) - found
        found |= new
        frontier += new
    return found


def _meetings(flow: Flow, cutter: Cutter) -> set[frozenset[str]]:
    """The sets of two or more compartments that meet in a term of the rate: {S, I} in beta*S*I/N."""
    terms = (drivers(Flow(None, None, monomial), cutter) for monomial in cutter.amounts(flow.rate))
    return {frozenset(names) for names in terms if len(names) > 1}


def donors(flow: Flow, flows: Sequence[Flow], cutter: Cutter) -> list[Flow]:
    """For an inflow from outside that needs a contact, the outflows that need the same contact."""
    meetings = set() if flow.source else _meetings(flow, cutter)
    met = set().union(*meetings) - {flow.target}
    return [
        other for other in flows if not other.target and other.source in met and meetings & _meetings(other, cutter)
    ]


class _Arrival(NamedTuple):
    flow: Flow
    target: str
    #: The flow's source, or else the compartment that loses a like term.
    origin: str | None
    causes: set[str]


def infer_infected(
    compartments: Sequence[str], flows: Sequence[Flow], cutter: Cutter, marked: Collection[str] = ()
) -> tuple[str, ...]:
    """The compartments on a cycle of transmission: filled by an infection, and leading to the cause of another.

    A compartment that only receives the infected, as R or a last stage does, is left out. It has no bearing on R0.
    """
    arrivals = []
    for flow in (flow for flow in flows if flow.target):
        origin = flow.source or next((donor.source for donor in donors(flow, flows, cutter)), None)
        arrivals.append(_Arrival(flow, str(flow.target), origin, drivers(flow, cutter) - {origin}))
    contacts = [arrival for arrival in arrivals if arrival.origin and arrival.causes]
    inflows = [arrival for arrival in arrivals if not arrival.origin and arrival.causes]
    leads_to, comes_from = _causation(arrivals, contacts, marked, cutter)

    def cycle(arrival: _Arrival) -> set[str]:
        return reachable([arrival.target], leads_to) & reachable(arrival.causes, comes_from)

    infected = set(marked)
    for arrival in arrivals:
        if arrival.target in marked and arrival.causes:
            infected |= cycle(arrival)
    # An immune response that feeds on infected cells looks like an infection of them, but is no flow out of them.
    for arrival in sorted(contacts, key=lambda arrival: not arrival.flow.source) if not marked else ():
        if arrival.flow.source or arrival.origin not in infected:
            infected |= cycle(arrival)
    for arrival in inflows if not infected else ():
        if _has_complement(arrival.flow, cutter) or any(
            met - cycle(arrival) for met in _meetings(arrival.flow, cutter)
        ):
            infected |= cycle(arrival)
    if not infected:
        perhaps = [name for name in compartments if any(name in cycle(arrival) for arrival in inflows)]
        reason = f"perhaps {', '.join(perhaps)}" if perhaps else "no flow looks like transmission"
        remedy = 'List them in the spec, as in infected = ["E", "I"] under [model].'
        raise InputError(f"cannot tell which compartments are infected: {reason}", remedy)
    return tuple(name for name in compartments if name in infected)


def _causation(
    arrivals: Sequence[_Arrival], contacts: Sequence[_Arrival], marked: Collection[str], cutter: Cutter
) -> tuple[dict[str, set[str]], dict[str, set[str]]]:
    """The graph, forwards and backwards, in which each compartment leads to those that it fills or causes to fill."""
    susceptible = {contact.origin for contact in contacts} - {contact.target for contact in contacts} - set(marked)
    born = {arrival.target for arrival in arrivals if not arrival.origin} & susceptible
    leads_to, comes_from = defaultdict(set), defaultdict(set)
    for flow, target, origin, causes in arrivals:
        absent = {sympy.Symbol(name): sympy.S.Zero for name in causes}
        spontaneous = origin and not flow.new_infection and cutter.write_out(flow.rate).xreplace(absent) != 0
        for cause in (causes | {origin} if origin and spontaneous else causes) - born:
            leads_to[cause].add(target)
            comes_from[target].add(cause)
    return leads_to, comes_from


def _is_linear(flow: Flow, cutter: Cutter) -> bool:
    return all(cutter.shape(monomial) in {*cutter.states, sympy.S.One} for monomial in cutter.amounts(flow.rate))


def _has_complement(flow: Flow, cutter: Cutter) -> bool:
    """Whether the rate counts the susceptibles as those who are left, as in N - I or 1 - x."""
    own = sympy.Symbol(str(flow.target))
    totals = cutter.write_out(flow.rate).atoms(sympy.Add)
    return any(term.has(own) and term.as_coeff_Mul()[0] < 0 for total in totals for term in total.args)


def mark_by_default(flows: Sequence[Flow], infected: Collection[str], cutter: Cutter) -> tuple[Flow, ...]:
    """Mark the flows from uninfected into infected compartments, and their like where susceptibles are eliminated."""
    driven = [f for f in flows if f.source is None and f.target in infected and drivers(f, cutter) & set(infected)]
    new = [flow for flow in flows if flow.target in infected and flow.source and flow.source not in infected]
    contacts = [flow for flow in driven if _is_contact(flow, flows, infected, cutter)]
    if not new and all(_has_complement(flow, cutter) for flow in contacts):
        contacts = [flow for flow in driven if flow in contacts or not _is_progression(flow, flows, infected, cutter)]
    return tuple(replace(flow, new_infection=flow in new or flow in contacts) for flow in flows)


def mark_infected_births(flows: Sequence[Flow], infected: Collection[str], cutter: Cutter) -> list[Flow]:
    """Mark q*b*I into an infected compartment where an uninfected one gains (1 - q)*b*I, and so loses that term."""
    lost = {
        sympy.Mul(*(-term if factor == share else factor for factor in sympy.Mul.make_args(monomial)))
        for flow in flows
        if flow.source is None and flow.target not in infected
        for monomial in cutter.amounts(flow.rate)
        for share in sympy.Mul.make_args(monomial)
        if share.is_Add and cutter.depends_on(monomial) & set(infected)
        for term in share.args
    }
    born = [
        f for f in flows if lost and f.source is None and f.target in infected and set(cutter.amounts(f.rate)) <= lost
    ]
    return [replace(flow, new_infection=True) if flow in born else flow for flow in flows]


def _is_contact(flow: Flow, flows: Sequence[Flow], infected: Collection[str], cutter: Cutter) -> bool:
    if sources := [donor.source for donor in donors(flow, flows, cutter)]:
        return any(source not in infected for source in sources)
    return not _is_linear(flow, cutter) and bool(drivers(flow, cutter) - set(infected) or _has_complement(flow, cutter))


def _is_progression(flow: Flow, flows: Sequence[Flow], infected: Collection[str], cutter: Cutter) -> bool:
    """Whether another infected compartment loses by this inflow, as E does if it loses k*E and I gains p*k*E."""
    gains = [set(sympy.Mul.make_args(monomial)) for monomial in cutter.amounts(flow.rate)]
    return any(
        set(sympy.Mul.make_args(loss)) <= gain and loss not in cutter.states
        for other in flows
        if other.source in infected and other.source != flow.target and other.target is None
        for loss in cutter.amounts(other.rate)
        for gain in gains
    )


def mark_declared(
    flows: Sequence[Flow], target: str, rate: sympy.Expr, cutter: Cutter
) -> tuple[list[Flow], sympy.Expr]:
    """Mark `rate` of what flows into `target`. Also returns the part of it that no flow carries."""
    inflows = [flow for flow in flows if flow.target == target]
    for chosen in (*([flow] for flow in inflows), inflows):
        if chosen and cutter.equal(sympy.Add(*(flow.rate for flow in chosen)), rate):
            return [replace(flow, new_infection=True) if flow in chosen else flow for flow in flows], sympy.S.Zero
    terms = cutter.terms(rate, target)
    wanted, result = cutter.amounts(rate, target), []
    for flow in flows:
        carried = cutter.amounts(flow.rate, target) if flow.target == target and not flow.new_infection else {}
        taken = {m: min(amount, wanted[m]) for m, amount in carried.items() if amount > 0 and wanted.get(m, 0) > 0}
        if not taken:
            result.append(flow)
            continue
        own = cutter.terms(flow.rate, target)
        wanted = {m: amount - taken.get(m, 0) for m, amount in wanted.items() if amount != taken.get(m)}
        rest = {m: amount - taken.get(m, 0) for m, amount in carried.items() if amount != taken.get(m)}
        result.append(replace(flow, rate=spell(taken, own) if rest else flow.rate, new_infection=True))
        result += [replace(flow, rate=spell(rest, own))] if rest else []
    return result, spell(wanted, terms)
