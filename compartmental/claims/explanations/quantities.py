"""Claims about an equilibrium's coordinates, and about printed numbers."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

from compartmental.claims.explanations.evaluation import Points
from compartmental.claims.explanations.parts import Derivation, Part
from compartmental.claims.explanations.workings import Workings
from compartmental.errors import NotDerivable
from compartmental.model.expressions import read_expression


def derive_equilibrium(workings: Workings, points: Points) -> Derivation:
    claim = workings.claim
    parts = []
    for name, text in claim.stated.items():
        label = f"{'dfe' if claim.which == 'dfe' else 'ee'}({name})"
        truth, derived = read_expression(label), None
        with suppress(NotDerivable):
            derived = workings.readable(workings.work_out(truth), through_r0=claim.which != "dfe")
        parts.append(Part(f"`{label}`", text, truth, derived, name))

    def restate(texts: Mapping[str, str | None]) -> dict[str, str]:
        return {name: text for name, text in texts.items() if text is not None}

    known = {part.key: part.derived for part in parts if part.derived is not None}
    return Derivation({part.key: part.stated for part in parts}, known or None, tuple(parts), restate)


def derive_values(workings: Workings, points: Points) -> Derivation:
    parts = []
    for quantity, text in workings.claim.stated.items():
        truth = read_expression(quantity)
        parts.append(
            Part(f"`{quantity}`", text, truth, (points.counterexample or points.paper).number(truth), quantity)
        )
    known = {part.key: part.derived for part in parts if part.derived is not None}
    return Derivation({part.key: part.stated for part in parts}, known or None, tuple(parts))
