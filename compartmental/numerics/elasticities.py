"""The formula of each elasticity of R0, and the sign that it has for all values of the parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

import sympy

from compartmental.analysis.reproduction import ReproductionNumber
from compartmental.analysis.symbolic.rational import tidy
from compartmental.claims.budget.runner import run_all
from compartmental.claims.budget.tasks import Shared, Task
from compartmental.model.expressions import R0, to_text
from compartmental.model.model import Model
from compartmental.model.spec import Claim

_MOST_DEFINITIONS = 40
_SHORT, _LONGEST = 120, 400


def formulas(derived: ReproductionNumber, names: Sequence[str], values: Mapping[str, float]) -> dict[str, sympy.Expr]:
    """(p/R0) dR0/dp where that is short enough to read: written out, or else in R0 and the names that define it.

    Of a maximum, it is that of the largest part at `values`.
    """
    named = derived.expression
    if named is None or len(derived.definitions) > _MOST_DEFINITIONS:
        return {}
    if isinstance(named, sympy.Max):
        point = {sympy.Symbol(name): sympy.Float(value) for name, value in values.items()}
        sizes = [derived.write_out(part).xreplace(point) for part in named.args]
        if not all(size.is_number for size in sizes):
            return {}
        named = named.args[sizes.index(max(sizes))]
    if any(expr.has(sympy.Max, sympy.Min) for expr in (named, *derived.definitions.values())):
        return {}
    written, found = derived.write_out(named), {}
    factors = _factors(written) if sympy.count_ops(written) <= _LONGEST else []
    for p in map(sympy.Symbol, names):
        slopes = {p: sympy.S.One}
        for name, expr in (*derived.definitions.items(), (R0.name, named)):
            slopes[sympy.Symbol(name)] = sympy.Add(
                *(tidy(expr.diff(x)) * d for x, d in slopes.items() if d != 0 and expr.has(x))
            )
        # The elasticity of a product is the sum of those of its factors.
        terms = sympy.Add(*(power * tidy(p * base.diff(p) / base) for base, power in factors if base.has(p)))
        forms = [terms, tidy(terms)] if factors else []
        if not any(_length(form) <= _SHORT for form in forms):
            forms += [p * slopes[R0] / R0, tidy(p * slopes[R0] / R0)]
        if _length(shortest := min(forms, key=_length)) <= _LONGEST:
            found[p.name] = shortest
    return found


def _length(expr: sympy.Expr) -> int:
    return len(to_text(expr))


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
    tasks: list[Task[str]] = [Task(_sign, (shared, name, hint, each), seconds=each + 1) for name, hint in hints.items()]
    outcomes = run_all(tasks, progress=progress)
    return {name: outcome.value or "undecided" for name, outcome in zip(hints, outcomes, strict=True)}


def _sign(model: Model, name: str, hint: float, seconds: float) -> Iterator[str]:
    """Each claim is about the model's own R0, which the kernel derives for itself."""
    from compartmental.claims.verdict import settle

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
