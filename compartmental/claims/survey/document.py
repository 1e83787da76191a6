"""An analysis as the JSON of `analyze`. Formulas are strings in the spec's syntax."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, fields, is_dataclass
from fractions import Fraction
from typing import Any

import sympy

from compartmental.analysis.dynamics.results import Enclosure
from compartmental.analysis.reproduction import absent_json
from compartmental.claims.results import ClaimResult
from compartmental.claims.survey.results import Analysis
from compartmental.model.expressions import to_text

_PARTS = (
    "jacobian",
    "positivity",
    "regions",
    "well_posed",
    "dfe_stability",
    "castillo_chavez",
    "endemic",
    "boundary",
    "endemic_stability",
    "bifurcation",
    "points",
    "missing",
)


def as_json(analysis: Analysis) -> dict[str, Any]:
    """The parts refer to a claim by its id and verdict; "claims" has each one in full."""
    model, r0 = analysis.model, analysis.r0
    return {
        "format": 1,
        "title": analysis.title,
        "compartments": list(model.compartments),
        "infected": list(model.infected),
        "equations": _plain(model.equations),
        "values": _plain(analysis.values),
        "dfe": analysis.dfe.as_json() if analysis.dfe else None,
        **(r0.next_generation.as_json() if r0 else {"F": None, "V": None}),
        "r0": r0.as_json() if r0 else absent_json(analysis.missing["r0"]),
        "let": _plain(model.let),
        "definitions": _plain(analysis.definitions),
        **{part: _plain(getattr(analysis, part)) for part in _PARTS},
        "claims": [_claim(result) for result in analysis.results],
        "notes": [*model.notes, *analysis.notes],
    }


def _claim(result: ClaimResult) -> dict[str, Any]:
    return {
        **result.claim.as_table(),
        "verdict": result.verdict,
        "reason": result.reason,
        "counterexample": _plain(result.counterexample),
        "argument": asdict(result.argument) if result.argument else None,
    }


def _outward(end: Fraction, direction: float) -> float:
    nearest = float(end)
    return (
        nearest
        if (Fraction(nearest) - end) * int(math.copysign(1, direction)) >= 0
        else math.nextafter(nearest, direction)
    )


def _plain(value: Any) -> Any:
    if isinstance(value, ClaimResult):
        return {"claim": value.id, "verdict": value.verdict}
    if isinstance(value, Enclosure):
        return [_outward(value.low, -math.inf), _outward(value.high, math.inf)]
    if isinstance(value, sympy.Determinant):
        return {"determinant": _plain(value.arg)}
    if isinstance(value, sympy.MatrixBase):
        return _plain(value.tolist())
    if isinstance(value, sympy.Rel):
        return f"{to_text(value.lhs)} {value.rel_op} {to_text(value.rhs)}"
    if isinstance(value, sympy.Basic):
        return to_text(value)
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    return value
