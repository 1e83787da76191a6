"""The model's own numbers against its own conditions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy

from compartmental.analysis.findings.finding import Finding, formula, joined
from compartmental.analysis.symbolic.points import Point, to_float
from compartmental.formats.trees import tree_text
from compartmental.kernel.expression import Node, parse_relations
from compartmental.model.expressions import to_sympy
from compartmental.model.model import Model
from compartmental.model.spec import Claim
from compartmental.model.terms import Cutter


def value_findings(model: Model, claims: Sequence[Claim], cutter: Cutter) -> Iterator[Finding]:
    points = {
        name: Point({**model.values(name), **model.initial}, model.let) for name in ("baseline", *model.scenarios)
    }
    for text in model.assume:
        for where, sides in _breaches(text, points):
            yield Finding("assumption-broken", f"The assumption `{text}` fails {where}: {sides}.")
    if not model.initial:
        return
    stated = [text for claim in claims if claim.kind == "invariant" and not claim.given for text in claim.region]
    # A claim may be of a region that is too small, so a bound from the equations is the better witness.
    bounds = list(population_bounds(model, cutter))
    for text in dict.fromkeys(bounds or stated):
        for where, sides in _breaches(text, points):
            message = (
                f"The initial state lies outside the feasible region `{text}` {where}: {sides}. "
                "What is shown for that region does not cover solutions from this start."
            )
            yield Finding("start-outside-region", message, tuple(model.initial))


def _breaches(text: str, points: dict[str, Point]) -> Iterator[tuple[str, str]]:
    """Where a relation certainly fails, and the values of its sides at the first such place."""
    for left, op, right in parse_relations(text):
        failing = []
        for name, point in points.items():
            gap = point(to_sympy(left) - to_sympy(right))
            holds_not = {"<": gap >= 0, "<=": gap > 0, ">": gap <= 0, ">=": gap < 0, "==": gap > 0 or gap < 0}
            if holds_not[op]:
                failing.append(name)
        if failing:
            first = points[failing[0]]
            sides = [_valued(side, first) for side in (left, right) if side.op != "number"]
            label = "at the parameters' own values" if failing[0] == "baseline" else f"in the scenario {failing[0]}"
            others = f" (also in {joined(failing[1:])})" if failing[1:] else ""
            yield label + others, ", and ".join(sides) or "it holds nowhere"


def _valued(side: Node, point: Point) -> str:
    value = to_float(point(to_sympy(side))) or 0.0
    return f"`{tree_text(side)}` is {f'{value:,.0f}' if 1e4 <= abs(value) < 1e15 else f'{value:.4g}'}"


def population_bounds(model: Model, cutter: Cutter) -> Iterator[str]:
    """N <= recruitment/mu, for each population with constant recruitment and a death rate mu that all share."""
    for names in model.populations:
        inflows = [flow.rate for flow in model.flows if flow.source is None and flow.target in names]
        if not inflows or any(map(cutter.depends_on, inflows)):
            continue
        rates = []
        for name in names:
            outflow = sympy.Add(*(flow.rate for flow in model.flows if flow.source == name and flow.target is None))
            losses = (amount * monomial / sympy.Symbol(name) for monomial, amount in cutter.amounts(outflow).items())
            rates.append({loss for loss in losses if not cutter.depends_on(loss)})
        death = sympy.Add(*set.intersection(*rates))
        if death != 0:
            total = sympy.Add(*map(sympy.Symbol, names))
            total = next((sympy.Symbol(n) for n, expr in model.let.items() if model.write_out(expr) == total), total)
            recruitment = inflows[0] if len(inflows) == 1 else sympy.factor(sympy.Add(*inflows))
            sides = [formula(side, model) for side in (total, recruitment / death)]
            if all(side.startswith("`") for side in sides):
                yield " <= ".join(side.strip("`") for side in sides)
