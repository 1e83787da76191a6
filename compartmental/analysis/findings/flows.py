"""Flows that do not add up. Births, deaths and shedding also have one end outside, and must pass without a word."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import sympy

from compartmental.analysis.findings.finding import Finding, formula, listed
from compartmental.model.infection import donors, drivers
from compartmental.model.model import Model
from compartmental.model.structure import equations_of
from compartmental.model.terms import Cutter, spell


class _Linear(NamedTuple):
    """A term `coefficient * compartment` that `owner` gains from, or loses to, the outside."""

    owner: str
    coefficient: sympy.Expr
    compartment: str

    @property
    def rate(self) -> sympy.Expr:
        return self.coefficient * sympy.Symbol(self.compartment)


def flow_findings(model: Model, cutter: Cutter) -> Iterator[Finding]:
    yield from _diagram(model, cutter)
    yield from _contacts(model, cutter)
    yield from _transfers(model, cutter)
    yield from _overdrafts(model, cutter)
    yield from _idle(model)


def _diagram(model: Model, cutter: Cutter) -> Iterator[Finding]:
    drawn = equations_of(model.diagram, model.compartments)
    for name in model.compartments if model.diagram else ():
        written = model.written_equations[name]
        if cutter.equal(written, drawn[name]):
            continue
        ours, theirs = cutter.amounts(written, name), cutter.amounts(drawn[name], name)
        clauses = []
        for place, expr, own, other in (("equation", written, ours, theirs), ("diagram", drawn[name], theirs, ours)):
            for sign, verb in ((1, "gains"), (-1, "loses")):
                extra = {m: sign * a for m, a in own.items() if sign * a > 0 and other.get(m) != a}
                if extra:
                    terms = [term for term in cutter.terms(expr, name) if term.sign == sign]
                    clauses.append(f"only in the {place} it {verb} {formula(spell(extra, terms), model)}")
        message = f"The diagram and the equation of `{name}` differ: {'; '.join(clauses)}. The equation was used."
        yield Finding("diagram-differs", message, (name,))


def _contacts(model: Model, cutter: Cutter) -> Iterator[Finding]:
    """Infection that takes from the susceptibles what the infected do not receive."""
    infected, explained = set(model.infected), set()
    lost = [
        flow
        for flow in model.flows
        if flow.source and flow.source not in infected and not flow.target and drivers(flow, cutter) & infected
    ]
    for gain in (flow for flow in model.flows if not flow.source and flow.target in infected):
        alike = donors(gain, lost, cutter) or [
            loss for loss in lost if gain.new_infection and loss.source and loss.source in cutter.depends_on(gain.rate)
        ]
        for loss in alike[:1]:
            explained.add(loss)
            if not (
                cutter.amounts(gain.rate).items() <= cutter.amounts(loss.rate).items()
                or cutter.equal(loss.rate, gain.rate)
            ):
                yield _changed(str(loss.source), loss.rate, str(gain.target), gain.rate, model)
        sources = [name for name in model.compartments if name in drivers(gain, cutter) - infected]
        if gain.new_infection and not alike and len(sources) == 1 and model.equations[sources[0]] != 0:
            message = (
                f"`{gain.target}` gains {formula(gain.rate, model)} by infection, and `{sources[0]}` does not lose it."
            )
            yield Finding("flow-from-nowhere", message, (str(gain.target), sources[0]))
    for loss in lost:
        if loss not in explained:
            yield _nowhere(str(loss.source), loss.rate, model, "")


def _changed(source: str, lost: sympy.Expr, target: str, gained: sympy.Expr, model: Model) -> Finding:
    message = (
        f"`{source}` loses {formula(lost, model)} and `{target}` gains {formula(gained, model)}. "
        "If these are one flow, it arrives changed."
    )
    return Finding("flow-arrives-changed", message, (source, target))


def _nowhere(source: str, rate: sympy.Expr, model: Model, remark: str) -> Finding:
    message = f"`{source}` loses {formula(rate, model)}, and it arrives nowhere{remark}."
    return Finding("flow-arrives-nowhere", message, (source,))


def _linear_terms(model: Model, cutter: Cutter, gains: bool) -> list[_Linear]:
    terms = []
    for flow in model.flows:
        owner, outside = (flow.target, flow.source) if gains else (flow.source, flow.target)
        if owner and not outside and not flow.new_infection:
            for monomial, amount in cutter.amounts(flow.rate).items():
                if (shape := cutter.shape(monomial)) in cutter.states and amount > 0:
                    terms.append(_Linear(owner, amount * monomial / shape, shape.name))
    return terms


def _transfers(model: Model, cutter: Cutter) -> Iterator[Finding]:
    """Progression, recovery and the like, which one equation has and the other lacks or spells otherwise."""
    gains = _linear_terms(model, cutter, gains=True)
    losses = [loss for loss in _linear_terms(model, cutter, gains=False) if loss.owner == loss.compartment]
    # A rate at which several compartments lose to the outside is a death rate.
    deaths = {rate for rate, count in Counter(loss.coefficient for loss in losses).items() if count > 1}
    mortality = {name: {x.coefficient for x in losses if x.owner == name} & deaths for name in model.compartments}
    odd = [loss for loss in losses if loss.coefficient not in deaths]
    population = {name: names for names in model.populations for name in names}
    births = {x for gain in gains if gain.owner == gain.compartment for x in gain.coefficient.free_symbols}
    feeds_back = {name for flow in model.flows for name in drivers(flow, cutter)}
    incoming = {flow.target for flow in model.flows if flow.source}
    recruited = any(flow.source is None and not cutter.depends_on(flow.rate) for flow in model.flows)

    for gain in gains:
        target, origin = gain.owner, gain.compartment
        if gain.coefficient.free_symbols & births or gain.coefficient in deaths or target == origin:
            continue
        same_rate = [
            x for x in odd if x.coefficient == gain.coefficient and x.owner != target and not x.coefficient.is_Number
        ]
        same_people = population[target] == population[origin] or mortality[target] & mortality[origin]
        # What is only counted, such as cases so far, has no outflow and acts on nothing.
        counter = target not in feeds_back and all(flow.source != target for flow in model.flows)
        if not (same_rate or same_people or (counter and target not in incoming and _only_exit(origin, odd, model))):
            continue
        candidates = same_rate or [loss for loss in odd if loss.owner == origin]
        if candidates:
            odd.remove(candidates[0])
            loss = candidates[0]
            # A compartment's only loss to the outside is likelier its deaths, if there are births to make up for them.
            sole = recruited and not same_rate and sum(other.owner == origin for other in losses) == 1
            if loss.rate != gain.rate:
                finding = _changed(loss.owner, loss.rate, target, gain.rate, model)
                yield replace(finding, severity="note") if sole else finding
        else:
            message = f"`{target}` gains {formula(gain.rate, model)}, and `{origin}` does not lose it."
            yield Finding("flow-from-nowhere", message, (target, origin))

    moving = {
        symbol: flow
        for flow in model.flows
        if flow.source and flow.target and not drivers(flow, cutter)
        for symbol in cutter.write_out(flow.rate).free_symbols - cutter.states
    }
    filled = {flow.target for flow in model.flows} | {flow.source for flow in model.flows if flow.new_infection}
    unfilled = [name for name in model.compartments if name not in filled and model.equations[name] != 0]
    for loss in odd:
        elsewhere = moving.get(loss.coefficient)
        waiting = [name for name in unfilled if name != loss.owner and (mortality[name] or not deaths)]
        if elsewhere and elsewhere.source != loss.owner:
            remark = f", although `{elsewhere.source}` passes into `{elsewhere.target}` at that rate"
            yield _nowhere(loss.owner, loss.rate, model, remark)
        elif waiting and (mortality[loss.owner] or not deaths):
            yield _nowhere(loss.owner, loss.rate, model, f", while nothing flows into {listed(waiting)}")
        elif loss.owner not in model.infected and mortality[loss.owner] and loss.owner in incoming:
            if set(population[loss.owner]).isdisjoint(model.infected):
                continue
            finding = _nowhere(loss.owner, loss.rate, model, "; this is right if it stands for deaths or departures")
            yield replace(finding, severity="note")


def _only_exit(origin: str, odd: list[_Linear], model: Model) -> bool:
    """Whether `origin` empties by one unmatched loss alone."""
    exits = [flow for flow in model.flows if flow.source == origin]
    return len(exits) == 1 and sum(loss.owner == origin for loss in odd) == 1


def _overdrafts(model: Model, cutter: Cutter) -> Iterator[Finding]:
    for flow in model.flows:
        if flow.source and flow.source not in cutter.depends_on(flow.rate) and not flow.new_infection:
            # Births that the infected do not have are written as such a loss, and so is a constant harvest.
            inflow = any(other.source is None and other.target == flow.source for other in model.flows)
            message = (
                f"`{flow.source}` loses {formula(flow.rate, model)}, which does not stop when `{flow.source}` is empty."
            )
            yield Finding("loss-from-empty", message, (flow.source,), "note" if inflow else "warning")


def _idle(model: Model) -> Iterator[Finding]:
    if constant := [name for name in model.compartments if model.equations[name] == 0]:
        verb = "changes" if len(constant) == 1 else "change"
        yield Finding("constant-compartment", f"{listed(constant)} never {verb}.", tuple(constant), "note")
    filled = {flow.target for flow in model.flows}
    for name in model.infected:
        if name not in filled and name not in constant:
            yield Finding("never-filled", f"Nothing flows into the infected compartment `{name}`.", (name,))
