"""Results as the JSON of `check`. Expressions are strings in the spec's syntax."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import sympy

from compartmental.analysis.symbolic.definitions import write_out
from compartmental.claims.results import ClaimResult, Comparison, Sides, SpecResult
from compartmental.model.expressions import to_text
from compartmental.model.model import Model

#: Written out, a formula can be exponentially longer than with names. Beyond this many nodes the names stay.
_LARGEST_WRITTEN_OUT = 5000


def results_as_json(results: Sequence[SpecResult]) -> dict[str, Any]:
    return {"format": 1, "specs": [_spec(result) for result in results]}


def _spec(result: SpecResult) -> dict[str, Any]:
    spec = result.spec
    return {
        "path": str(spec.path) if spec.path else None,
        "title": spec.title,
        "claims": [claim_as_json(claim, spec.model) for claim in result],
        "discrepancies": [claim.id for claim in result.discrepancies],
        "findings": [asdict(finding) for finding in result.findings],
        "choices": list(result.choices),
    }


def claim_as_json(result: ClaimResult, model: Model) -> dict[str, Any]:
    names = {**model.let, **result.definitions}

    def self_contained(expr: sympy.Expr) -> str:
        written = write_out(expr, names)
        return to_text(written if _nodes(written, {}) <= _LARGEST_WRITTEN_OUT else expr)

    return {
        "id": result.id,
        "kind": result.claim.kind,
        "where": result.claim.where,
        "added": result.claim.added,
        "verdict": result.verdict,
        "reason": result.reason,
        "derived": _shaped(result.derived, self_contained),
        "counterexample": _shaped(result.counterexample, to_text),
        "headline": result.headline or None,
        "comparisons": [_comparison(comparison) for comparison in result.comparisons],
        "definitions": _shaped(result.definitions, to_text),
        "effect": result.effect or None,
        "notes": list(result.notes),
        "consequence": result.consequence,
        "consequence_reason": result.consequence_reason or None,
        "step_of": result.step_of,
        "invalid_steps": list(result.invalid_steps),
        "argument": asdict(result.argument) if result.argument else None,
    }


def _comparison(comparison: Comparison) -> dict[str, Any]:
    slip = comparison.slip
    return {
        "label": comparison.label,
        "position": list(comparison.position),
        "relation": comparison.relation,
        "stated": to_text(comparison.stated),
        "derived": _shaped(comparison.derived, to_text),
        "slip": slip and {"kind": slip.kind, "description": slip.description, "corrected": to_text(slip.corrected)},
        "at_counterexample": _sides(comparison.at_counterexample),
        "at_paper_values": _sides(comparison.at_paper_values),
    }


def _sides(sides: Sides | None) -> dict[str, Any] | None:
    if sides is None:
        return None
    return {"stated": to_text(sides.stated), "derived": to_text(sides.derived), "relative_error": sides.relative_error}


def _shaped(value: Any, text: Callable[[sympy.Expr], str]) -> Any:
    if isinstance(value, sympy.MatrixBase):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: text(item) for name, item in value.items()}
    if isinstance(value, list | sympy.Tuple):
        return [_shaped(item, text) for item in value]
    return None if value is None else text(value)


def _nodes(expr: sympy.Basic, counted: dict[sympy.Basic, int]) -> int:
    if expr not in counted:
        counted[expr] = 1 + sum(_nodes(part, counted) for part in expr.args)
    return counted[expr]
