"""Candidates for a bounded invariant region: one bound for each population, reservoir and prevalence."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import sympy

from compartmental.analysis.dynamics.faces import closed_sizes, with_empty
from compartmental.analysis.dynamics.notation import Notation, notation
from compartmental.analysis.dynamics.reduction import running_totals
from compartmental.analysis.dynamics.results import Bound
from compartmental.analysis.symbolic.rational import TooLarge, coefficients, common_factor, factors, tidy
from compartmental.analysis.symbolic.signs import NEGATIVE, NON_NEGATIVE, POSITIVE, Signs
from compartmental.model.model import Model

_MAX_CANDIDATES = 3


def candidate_regions(model: Model) -> list[tuple[Bound, ...]]:
    """Every bound that was found, and then fewer of them, in case the last ones do not hold."""
    bounds = _Finder(notation(model)).bounds()
    return [tuple(bounds[:count]) for count in range(len(bounds), 0, -1)][:_MAX_CANDIDATES]


def total_bound(model: Model, bounds: Sequence[Bound]) -> Bound | None:
    """One bound on several populations together, through the least of their death rates."""
    fed = [bound.compartments for bound in bounds if bound.estimate not in (None, 0) and len(bound.compartments) > 1]
    together = tuple(name for name in model.compartments if any(name in group for group in fed))
    return _Finder(notation(model)).by_balance(together, {}) if len(fed) > 1 else None


class _Finder:
    def __init__(self, names: Notation) -> None:
        self.names, self.model = names, names.model
        self.signs = Signs(self.model, names.names.expressions)

    def bounds(self) -> list[Bound]:
        """Each may rest on earlier ones, as a reservoir's rests on that of the hosts who shed into it."""
        sizes = closed_sizes(self.names)
        found = [Bound(g, self.total(g), n, sympy.S.Zero, conserved=True) for g, n in sizes.items() if n != 0]
        totals = running_totals(self.model)
        groups = (tuple(n for n in group if n not in totals) for group in self.model.populations if group not in sizes)
        waiting = [group for group in groups if group]
        capacities = list(self.capacities())
        while waiting:
            limits = {sympy.Symbol(name): bound.limit for bound in reversed(found) for name in bound.compartments}
            balanced = ((group, self.by_balance(group, limits)) for group in waiting)
            group, bound = next((pair for pair in balanced if pair[1]), ((), None))
            if bound is not None and not self.by_balance(group, {}):
                bound = next((capacity for capacity in capacities if capacity.compartments == group), bound)
            if bound is None:
                capacities = [c for c in capacities if not limits.keys() >= set(map(sympy.Symbol, c.compartments))]
                if not capacities:
                    break
                bound = capacities.pop(0)
            found.append(bound)
            waiting = [other for other in waiting if other != group and not {*other} <= {*bound.compartments}]
        return found

    def total(self, group: Sequence[str]) -> sympy.Expr:
        plain = sympy.Add(*map(sympy.Symbol, group))
        return next((symbol for symbol, meaning in self.names.varying.items() if meaning == plain), plain)

    def terms(self, group: Sequence[str]) -> dict[sympy.Expr, sympy.Expr]:
        """The derivative of the group's total: the constant coefficient of each function of the state."""
        rates = [
            self.model.write_out(flow.rate) * (1 if flow.target in group else -1)
            for flow in self.model.flows
            if (flow.source in group) != (flow.target in group)
        ]
        found: dict[sympy.Expr, sympy.Expr] = {}
        for term in (part for rate in rates for part in self.split(rate)):
            constant, shape = term.as_independent(*(term.free_symbols & self.names.states), as_Add=False)
            found[shape] = found.get(shape, sympy.S.Zero) + constant
        return {shape: tidy(c) for shape, c in found.items() if not self.names.is_zero(c)}

    def split(self, expr: sympy.Expr) -> list[sympy.Expr]:
        """The terms of `expr` with the sums that hold compartments multiplied out."""
        if expr.is_Add and expr.free_symbols & self.names.states:
            return [term for part in expr.args for term in self.split(part)]
        terms = [sympy.S.One]
        for part in expr.args if expr.is_Mul else ():
            terms = [term * other for term in terms for other in self.split(part)]
        return terms if expr.is_Mul else [expr]

    def derivative(self, terms: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Expr:
        shapes: dict[sympy.Expr, sympy.Expr] = {}
        for shape, constant in terms.items():
            shapes[constant] = shapes.get(constant, sympy.S.Zero) + shape
        return sympy.Add(*(constant * shape for constant, shape in shapes.items()))

    def by_balance(self, group: tuple[str, ...], limits: Mapping[sympy.Symbol, sympy.Expr]) -> Bound | None:
        """From total' <= inflow - rate*total, where the inflow may come from compartments with known `limits`."""
        terms = self.terms(group)
        if terms and all(self.signs.evident(-c * shape) <= NON_NEGATIVE for shape, c in terms.items()):
            return self.running_down(group, terms)
        members = list(map(sympy.Symbol, group))
        exits = {x: -terms[x] for x in members if x in terms and self.names.sign(terms[x]) == -1}
        if not exits or not all(x in exits or x in limits for x in members):
            return None
        rate, inflow = self.least(list(exits.values())), []
        for shape, constant in terms.items():
            if shape in exits or self.signs.evident(-constant * shape) <= NON_NEGATIVE:
                continue
            ceiling = self.ceiling(shape, limits)
            if ceiling is None or not self.signs.evident(constant) <= NON_NEGATIVE:
                return None
            inflow.append(constant * ceiling)
        supply = self.names.grouping(sympy.Add(*inflow, *(rate * limits[x] for x in members if x not in exits)))
        supply = tidy(self.names.write_out(supply)) if self.names.definitions([supply]) else supply
        if supply == 0:
            return None
        total = self.total(group)
        extra = {x: tidy(rate - exits[x]) for x in exits} if len(exits) == len(group) else {}
        if extra and not rate.has(sympy.Min):
            derivative = self.derivative({s: c for s, c in {**terms, **extra}.items() if c != 0}) - rate * total
        else:
            derivative = self.derivative(terms)
        return Bound(group, total, supply / rate, derivative, supply - rate * total)

    def running_down(self, group: tuple[str, ...], terms: Mapping[sympy.Expr, sympy.Expr]) -> Bound | None:
        """With deaths and no births, a population never exceeds its disease-free size."""
        state = self.names.r0.next_generation.state.coordinates if self.names.r0 else {}
        size = tidy(sympy.Add(*(state.get(name, 0) for name in group)))
        return Bound(group, self.total(group), size, self.derivative(terms), sympy.S.Zero) if size != 0 else None

    def ceiling(self, shape: sympy.Expr, limits: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr | None:
        """An upper bound of a product of powers: a falling factor is taken at 0, and x/(c + x) is at most 1."""
        found = []
        parts = [part.as_base_exp() for part in sympy.Mul.make_args(shape)]
        for base, power in parts:
            sums = [other for other, n in parts if n == -power and other.is_Add and base in other.args]
            if sums and self.signs.evident(sums[0] - base) <= NON_NEGATIVE:
                return self.ceiling(shape * (sums[0] / base) ** power, limits)
        for part, (base, power) in zip(sympy.Mul.make_args(shape), parts, strict=True):
            at_zero = with_empty(base, self.model.compartments)
            if not part.free_symbols & self.names.states:
                found.append(part)
            elif base in limits and self.signs.evident(power) == POSITIVE:
                found.append(limits[base] ** power)
            elif base is sympy.E and self.signs.evident(-power) <= NON_NEGATIVE:
                continue
            elif self.signs.evident(power) == NEGATIVE and self.signs.evident(at_zero) == POSITIVE:
                found.append(at_zero**power)
            else:
                return None
        return sympy.Mul(*found)

    def least(self, rates: list[sympy.Expr]) -> sympy.Expr:
        """A rate that none of `rates` is below: the term that they share, or else their minimum."""
        distinct = list(dict.fromkeys(rates))
        for rate in distinct[:12]:
            if all(self.signs.evident(tidy(other - rate)) <= NON_NEGATIVE for other in distinct):
                return rate
        shared = sympy.Add(*(t for t in sympy.Add.make_args(distinct[0]) if all(t in r.args for r in distinct)))
        if shared != 0 and all(self.signs.evident(rate - shared) <= NON_NEGATIVE for rate in distinct):
            return shared
        lowest = [
            rate
            for rate in distinct
            if not any(other != rate and self.signs.evident(tidy(rate - other)) <= NON_NEGATIVE for other in distinct)
        ]
        common = common_factor(lowest)
        return common * sympy.Min(*(rate / common for rate in lowest), evaluate=False)

    def capacities(self) -> Iterator[Bound]:
        """From each factor c - (a sum of compartments): eliminated susceptibles, or logistic growth."""
        model = self.model
        rates = [model.write_out(flow.rate) for flow in model.flows]
        for name, rate in model.equations.items():
            rates.append(with_empty(rate, set(model.compartments) - {name}))
        seen = set()
        for rate in rates:
            try:
                found = [factor for factor, power in factors(rate)[1] if power > 0 and factor.is_Add]
            except (TooLarge, ZeroDivisionError):
                continue
            for factor in found:
                group = tuple(name for name in model.compartments if factor.has(sympy.Symbol(name)))
                slope = coefficients(factor, sympy.Symbol(group[0])).get(1) if group else None
                if slope is None or group in seen:
                    continue
                limit = tidy(sympy.Add(*map(sympy.Symbol, group)) - factor / slope)
                if not limit.free_symbols & self.names.states and self.falls(group, limit):
                    seen.add(group)
                    yield Bound(
                        group, self.total(group), limit, sympy.Add(*(model.written_equations[n] for n in group))
                    )

    def falls(self, group: tuple[str, ...], limit: sympy.Expr) -> bool:
        """Whether the total may fail to rise at `limit`: with one member holding it all, the others add nothing."""
        rate = sympy.Add(*(self.model.equations[name] for name in group))
        corner = with_empty(rate, group[1:]).xreplace({sympy.Symbol(group[0]): limit})
        return limit != 0 and self.names.sign(limit) != -1 and self.signs.evident(tidy(-corner)) <= NON_NEGATIVE
