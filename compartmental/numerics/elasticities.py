"""The formula of each elasticity of R0, and the sign that it has for all values of the parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import sympy

from compartmental.analysis.reproduction import ReproductionNumber
from compartmental.analysis.symbolic.points import sample_points
from compartmental.analysis.symbolic.rational import tidy
from compartmental.claims.budget.runner import run_all
from compartmental.claims.budget.tasks import Restart, Shared, Task
from compartmental.model.expressions import R0, to_text
from compartmental.model.model import Model
from compartmental.model.spec import Claim
from compartmental.numerics.reproduction import R0Function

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
    model: Model, r0: R0Function, names: Sequence[str], seconds: float, progress: Callable[[int, int], None] | None
) -> dict[str, str]:
    """The sign of each dR0/dp where the kernel accepts a proof of it, and else "undecided"."""
    # Without a closed form a proof is rarely found, so less time is spent on looking.
    shared, each = Shared(model), seconds / max(len(names), 6 if r0.derived.expression is not None else 40)
    seen = _seen_signs(model, r0, names)
    tasks: list[Task[str]] = [Task(_sign, (shared, name, seen[name], each)) for name in names]
    outcomes = run_all(tasks, progress=progress)
    return {name: outcome.value or "undecided" for name, outcome in zip(names, outcomes, strict=True)}


def _seen_signs(model: Model, r0: R0Function, names: Sequence[str]) -> dict[str, set[int]]:
    """The signs that differences show at scattered points. They only choose which claims are posed."""
    points = list(sample_points(model, model.let, r0.open_sizes, count=60))
    values = {name: np.array([float(point.values[name]) for point in points]) for name in r0.parameters}
    base, seen = r0(values), {}
    for name in names:
        change = r0({**values, name: values[name] + 1e-5 * np.abs(values[name]) + 1e-12}) - base
        seen[name] = {int(sign) for sign in np.sign(change * (np.abs(change) > 1e-13 * base)) if not np.isnan(sign)}
    return seen


def _sign(model: Model, name: str, seen: set[int], seconds: float) -> Iterator[str | Restart]:
    """Each claim is about the model's own R0, which the kernel derives for itself."""
    from compartmental.claims.document import setting_of
    from compartmental.claims.verdict import settle

    def verdict(relation: str) -> str:
        claim = Claim("sign", "statement", stated=f"diff(R0, {name}) {relation} 0")
        return settle(model, claim, seconds, setting).verdict

    setting = setting_of(model)
    yield Restart(2 * seconds + 1)
    if seen <= {0}:
        if verdict("==") == "proved":
            yield "0"
        return
    relation, opposite, strict = (">", "<", "+") if 1 in seen else ("<", ">", "-")
    if len(seen) == 1 and (first := verdict(relation)) != "refuted":
        if first == "proved":
            yield strict
        return
    weak = verdict(f"{relation}=")
    if weak == "proved":
        yield f"{relation}=0"
        if 0 in seen and verdict(relation) == "proved":
            yield strict
    elif weak == "refuted" and verdict(f"{opposite}=") == "refuted":
        yield "either"
