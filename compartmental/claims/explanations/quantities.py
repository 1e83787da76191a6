"""Claims about an equilibrium's coordinates, and about printed numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from compartmental.claims.explanations.evaluation import Points
from compartmental.claims.explanations.parts import Derivation, Part, Restate
from compartmental.claims.explanations.workings import Workings
from compartmental.claims.results import ClaimResult
from compartmental.model.expressions import read_expression


def derive_equilibrium(workings: Workings, points: Points) -> Derivation:
    """Endemic coordinates take long to derive, and are left to `with_endemic_coordinates`."""
    claim = workings.claim
    parts = []
    for name, text in claim.stated.items():
        label = f"{'dfe' if claim.which == 'dfe' else 'ee'}({name})"
        truth = read_expression(label)
        derived = workings.readable(workings.work_out(truth)) if claim.which == "dfe" else None
        parts.append(Part(f"`{label}`", text, truth, derived, name))

    def restate(texts: Mapping[str, str | None]) -> dict[str, str]:
        return {name: text for name, text in texts.items() if text is not None}

    return _by_key(parts, restate)


def with_endemic_coordinates(workings: Workings, result: ClaimResult) -> ClaimResult:
    """The result with each wrong coordinate derived. A formula that the kernel has confirmed will do."""
    derived, comparisons = {}, []
    for comparison in result.comparisons:
        truth = read_expression(comparison.label.strip("`"))
        value = comparison.slip.corrected if comparison.slip else None
        derived[truth.args[0].name] = value or workings.readable(workings.work_out(truth), through_r0=True)
        comparisons.append(replace(comparison, derived=derived[truth.args[0].name]))
    return replace(result, derived=derived or None, comparisons=tuple(comparisons))


def derive_values(workings: Workings, points: Points) -> Derivation:
    parts = []
    for quantity, text in workings.claim.stated.items():
        truth = read_expression(quantity)
        parts.append(Part(f"`{quantity}`", text, truth, points.paper.number(truth), quantity))
    return _by_key(parts, None)


def _by_key(parts: Sequence[Part], restate: Restate | None) -> Derivation:
    known = {part.key: part.derived for part in parts if part.derived is not None}
    return Derivation({part.key: part.stated for part in parts}, known or None, tuple(parts), restate)
