"""The formula of each elasticity of R0, and the sign that it has for all values of the parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

import sympy

from compartmental.analysis.reproduction import ReproductionNumber
from compartmental.analysis.symbolic.rational import tidy
from compartmental.claims.budget.runner import run_all
from compartmental.claims.budget.tasks import Shared, Task
from compartmental.claims.verdict import settle
from compartmental.model.expressions import to_text
from compartmental.model.model import Model
from compartmental.model.spec import Claim

_MOST_DEFINITIONS = 40
_LONGEST = 400


def formulas(derived: ReproductionNumber, names: Sequence[str], values: Mapping[str, float]) -> dict[str, sympy.Expr]:
    """(p/R0) dR0/dp where that is short enough to read. Of a maximum, it is that of the largest part at `values`."""
    if derived.expression is None or len(derived.definitions) > _MOST_DEFINITIONS:
        return {}
    r0 = derived.written_out
    if isinstance(r0, sympy.Max):
        point = {sympy.Symbol(name): sympy.Float(value) for name, value in values.items()}
        if not r0.free_symbols <= point.keys():
            return {}
        r0 = max(r0.args, key=lambda part: float(part.xreplace(point)))
    if r0 is None or r0.has(sympy.Max, sympy.Min) or sympy.count_ops(r0) > _LONGEST:
        return {}
    factors, found = _factors(r0), {}
    for p in map(sympy.Symbol, names):
        # The elasticity of a product is the sum of those of its factors.
        terms = sympy.Add(*(power * tidy(p * base.diff(p) / base) for base, power in factors if base.has(p)))
        shortest = min(terms, tidy(terms), key=lambda form: len(to_text(form)))
        if len(to_text(shortest)) <= _LONGEST:
            found[p.name] = shortest
    return found


def _factors(expr: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
    if expr.is_Mul:
        return [pair for factor in expr.args for pair in _factors(factor)]
    if expr.is_Pow and expr.exp.is_number:
        return [(base, power * expr.exp) for base, power in _factors(expr.base)]
    return [(expr, sympy.S.One)]


def proved_signs(
    model: Model, hints: Mapping[str, float], seconds: float, progress: Callable[[int, int], None] | None
) -> dict[str, str]:
    """The sign of dR0/dp wherever the kernel accepts a proof, trying first the sign of the parameter's hint."""
    shared, each = Shared(model), seconds / max(len(hints), 6)
    tasks = [Task(_sign, (shared, name, hint, each), seconds=each + 1) for name, hint in hints.items()]
    outcomes = run_all(tasks, progress=progress)
    return {name: outcome.value for name, outcome in zip(hints, outcomes, strict=True) if outcome.value}


def _sign(model: Model, name: str, hint: float, seconds: float) -> Iterator[str]:
    """Each claim is about the model's own R0, which the kernel derives for itself."""

    def verdict(relation: str) -> str:
        return settle(model, Claim("sign", "statement", stated=f"diff(R0, {name}) {relation} 0"), seconds / 2).verdict

    refuted = 0
    for relation, strict in ((">", "+"), ("<", "-"))[:: 1 if hint >= 0 else -1]:
        weak = verdict(f"{relation}=")
        if weak == "proved":
            yield f"{relation}=0"
            if verdict(relation) == "proved":
                yield strict
            return
        refuted += weak == "refuted"
        if weak == "undecided" and hint:
            return
    if refuted == 2:
        yield "either"
