"""Explains one verdict, step by step, so that running out of time loses only the later steps."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from compartmental.claims.document import Setting
from compartmental.claims.explanations import matrices, quantities, spectra, statements, theorems, thresholds
from compartmental.claims.explanations.effects import effect_at_paper_values
from compartmental.claims.explanations.evaluation import ClaimPoint, Points
from compartmental.claims.explanations.parts import Derivation, Part
from compartmental.claims.explanations.slips import confirmed_slips
from compartmental.claims.explanations.workings import Workings, depends_on_state
from compartmental.claims.results import ClaimResult, Comparison, Sides
from compartmental.errors import NotDerivable
from compartmental.model.model import Model
from compartmental.model.spec import Claim

_FAMILIES: dict[str, Callable[[Workings, Points], Derivation]] = {
    "r0": thresholds.derive_r0,
    "matrix": matrices.derive_matrix,
    "eigenvalues": spectra.derive_eigenvalues,
    "charpoly": spectra.derive_charpoly,
    "equilibrium": quantities.derive_equilibrium,
    "value": quantities.derive_values,
    "statement": statements.derive_statement,
    "lyapunov": theorems.derive_lyapunov,
}


def explain(model: Model, setting: Setting, result: ClaimResult) -> Iterator[ClaimResult]:
    """Ever fuller versions of `result`, all with its verdict."""
    claim, refuted = result.claim, result.verdict == "refuted"
    workings = Workings(model, setting, claim)
    points = Points(workings, result.counterexample)
    if claim.kind in _FAMILIES and (result.verdict != "proved" or _is_quick(claim)):
        with suppress(NotDerivable):
            for result in _compared(workings, points, result):  # noqa: B020
                yield result
    if claim.kind == "r0":
        with suppress(NotDerivable):
            yield _noted(result, thresholds.failed_conditions(model))
    if not refuted:
        return
    if (claim.kind, claim.which) == ("equilibrium", "endemic"):
        with suppress(NotDerivable):
            yield quantities.with_endemic_coordinates(workings, result)
    if claim.kind == "statement" and not (claim.scenario or claim.at):
        yield _noted(result, statements.what_holds_instead(workings, points))
    if claim.kind == "lyapunov" or claim.kind not in _FAMILIES:
        yield (result := _noted(result, theorems.threshold_at_counterexample(workings, points)))
        if claim.kind == "castillo-chavez":
            with suppress(NotDerivable):
                yield (result := _noted(result, theorems.castillo_chavez_notes(workings, points)))
        yield replace(result, effect=theorems.verdict_at_paper_values(workings, points))


def _is_quick(claim: Claim) -> bool:
    """Whether the derived side costs so little that it is given even where the stated one is right."""
    return claim.kind in ("r0", "matrix", "value") or (claim.kind, claim.which) == ("equilibrium", "dfe")


def _noted(result: ClaimResult, notes: Sequence[str]) -> ClaimResult:
    return replace(result, notes=(*result.notes, *notes))


def _compared(workings: Workings, points: Points, result: ClaimResult) -> Iterator[ClaimResult]:
    """The result with both sides; then with its wrong parts; then with their slips."""
    model, claim = workings.model, result.claim
    derivation = _FAMILIES[claim.kind](workings, points)
    workings.define(derivation.definitions)
    definitions = {name: meaning for name, meaning in derivation.definitions.items() if name not in model.let}
    result = replace(result, stated=derivation.stated, derived=derivation.derived, definitions=definitions)
    yield result
    if result.verdict in ("proved", "undecided"):
        return

    wrong = _wrong_parts(derivation.parts, points, result)
    paper = points.paper if points.paper.meets(claim.given) else None
    elsewhere = None if claim.kind == "value" else points.counterexample
    comparisons = tuple(
        Comparison(
            part.label,
            part.stated,
            part.derived,
            part.relation,
            part.position,
            at_counterexample=_sides(part, elsewhere) if _fails(part, elsewhere) else None,
            at_paper_values=_sides(part, paper),
            stated_text=part.text,
        )
        for part in wrong
    )
    valued = [part for part, comparison in zip(wrong, comparisons, strict=True) if comparison.at_paper_values]
    of_state = any(depends_on_state(model, side) for part in valued for side in (part.stated, part.truth) if side)
    if result.verdict == "equivalent":
        effect = thresholds.equivalence_effect(points, derivation.stated)
    else:
        effect = effect_at_paper_values(claim, comparisons, of_state)
    yield (result := replace(_noted(result, derivation.notes), comparisons=comparisons, effect=effect))

    if result.verdict == "refuted":
        slips = confirmed_slips(workings, points, derivation, wrong)
        pairs = zip(comparisons, wrong, strict=True)
        yield replace(result, comparisons=tuple(replace(one, slip=slips.get(part.key)) for one, part in pairs))


def _wrong_parts(parts: Sequence[Part], points: Points, result: ClaimResult) -> list[Part]:
    if len(parts) == 1:
        return list(parts)
    if result.claim.kind == "value":  # These differ by design, within the tolerance.
        return [part for part in parts if part.key in result.failing]

    def differs(part: Part) -> bool:
        return any(_fails(part, point) for point in (points.samples if part.relation == "==" else points.samples[:1]))

    return [part for part in parts if part.key in result.failing or differs(part)]


def _fails(part: Part, point: ClaimPoint | None) -> bool:
    if point is None or part.truth is None:
        return False
    return point.satisfies(part.truth, part.relation, part.stated) is False


def _sides(part: Part, point: ClaimPoint | None) -> Sides | None:
    if point is None or part.truth is None:
        return None
    stated, derived = point.number(part.stated), point.number(part.truth)
    return None if stated is None or derived is None else Sides(stated, derived)
