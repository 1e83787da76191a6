"""Which compartments are infected, and which flows are new infections, where the user has not said."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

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
        return set().union(*map(promoting, expr.args)) if expr.args else {expr}

    return {symbol.name for symbol in promoting(cutter.write_out(flow.rate)) & cutter.states if symbol != source}


def reachable(starts: Iterable[str], edges: Mapping[str, Collection[str]]) -> set[str]:
    found = set(starts)
    frontier = list(found)
    while frontier:
        new = set(edges.get(frontier.pop(), ())) - found
        found |= new
        frontier += new
    return found


def donors(flow: Flow, flows: Sequence[Flow], cutter: Cutter) -> list[Flow]:
    """For an inflow from outside that needs a contact, the outflows that need the same contact."""
    if flow.source is not None or len(drivers(flow, cutter)) < 2:
        return []
    shapes = {cutter.shape(monomial) for monomial in cutter.amounts(flow.rate)}
    return [
        other
        for other in flows
        if other.target is None
        and other.source != flow.target
        and shapes & {cutter.shape(monomial) for monomial in cutter.amounts(other.rate)}
    ]


def infer_infected(
    compartments: Sequence[str], flows: Sequence[Flow], cutter: Cutter, marked: Collection[str] = ()
) -> tuple[str, ...]:
    """The compartments on a cycle of transmission: filled by an infection, and leading to the cause of another.

    A compartment that only receives the infected, as R or a last stage does, is left out. It has no bearing on R0.
    """
    arrivals = [(flow, _origin(flow, flows, cutter)) for flow in flows if flow.target]
    contacts = [flow for flow, origin in arrivals if origin and drivers(flow, cutter) - {origin}]
    inflows = [flow for flow, origin in arrivals if not origin and drivers(flow, cutter)]
    saturating = [flow for flow in inflows if not _is_linear(flow, cutter) and _has_complement(flow, cutter)]
    susceptible = {flow.target for flow in flows if flow.source is None and not drivers(flow, cutter)} - set(marked)
    susceptible &= {origin for flow, origin in arrivals if flow in contacts}

    leads_to, comes_from = defaultdict(set), defaultdict(set)
    for flow, origin in arrivals:
        causes = drivers(flow, cutter) - {origin}
        if origin and not flow.new_infection and _without(causes, flow.rate, cutter) != 0:
            causes.add(origin)
        for cause in causes - susceptible:
            leads_to[cause].add(str(flow.target))
            comes_from[str(flow.target)].add(cause)

    infected = set(marked)
    chosen = [flow for flow, _ in arrivals if flow.target in marked and (flow.new_infection or flow in contacts)]
    for candidates in (chosen, contacts, saturating, inflows):
        for flow in candidates:
            target = str(flow.target)
            cycle = reachable([target], leads_to) & reachable([target], comes_from)
            if cycle & drivers(flow, cutter):
                infected |= cycle
            elif flow in chosen:
                infected |= reachable([target], leads_to) & reachable(drivers(flow, cutter), comes_from)
        if infected:
            break

    remedy = 'List them in the spec, as in infected = ["E", "I"] under [model].'
    if not infected:
        raise InputError("cannot tell which compartments are infected: no flow looks like transmission", remedy)
    names = tuple(name for name in compartments if name in infected)
    explicit = any(origin not in infected for flow, origin in arrivals if flow in contacts and flow.target in infected)
    if not (marked or explicit or any(flow.target in infected for flow in saturating)):
        raise InputError(f"cannot tell which compartments are infected: perhaps {', '.join(names)}", remedy)
    return names


def _origin(flow: Flow, flows: Sequence[Flow], cutter: Cutter) -> str | None:
    return flow.source or next((donor.source for donor in donors(flow, flows, cutter)), None)


def _without(names: Collection[str], rate: sympy.Expr, cutter: Cutter) -> sympy.Expr:
    return cutter.write_out(rate).subs(dict.fromkeys(map(sympy.Symbol, sorted(names)), 0)) if names else rate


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
    if any(donor.source in infected for donor in donors(flow, flows, cutter)):
        return False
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
