"""Ranks a spec's discrepancies, and keeps a false theorem apart from a false step in a true theorem's proof."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy
from sympy.core.function import AppliedUndef

from compartmental.claims.explanations.effects import crosses_threshold, headline
from compartmental.claims.explanations.workings import depends_on_state, formulas_in, speaks_of_endemic
from compartmental.claims.results import ClaimResult, Consequence
from compartmental.kernel.expression import parse_relations
from compartmental.model.expressions import R0, to_sympy
from compartmental.model.model import Model
from compartmental.model.spec import Claim

#: A printed number that is off by less than this fraction changes nothing, unless it crosses a threshold.
_NEGLIGIBLE = 0.05
_THEOREMS = ("stability", "existence", "bifurcation", "invariant", "attracting", "positivity", "well-posed")
_NEXT_GENERATION = ("F", "V", "V^-1", "K")


def weigh(model: Model, results: Sequence[ClaimResult]) -> tuple[ClaimResult, ...]:
    """The results, with each refuted one headed, ranked, and linked to the theorem that it is a step of."""
    weighed = [_weighed(model, result, results) if result.verdict == "refuted" else result for result in results]
    return tuple(
        replace(result, invalid_steps=tuple(step.id for step in weighed if step.step_of == result.id))
        for result in weighed
    )


def _weighed(model: Model, result: ClaimResult, results: Sequence[ClaimResult]) -> ClaimResult:
    try:
        theorem = _theorem_of(model, result.claim, [other for other in results if other is not result])
        consequence, reason = _consequence(model, result, theorem)
        return replace(
            result,
            headline=headline(result),
            consequence=consequence,
            consequence_reason=reason,
            gravity=_gravity(model, result),
            step_of=theorem.id if theorem and consequence is Consequence.PROOF_STEP else None,
        )
    except Exception as error:  # This runs outside the workers, and must no more cost a verdict than they can.
        reason = f"It is ranked here because its consequence could not be worked out ({type(error).__name__})."
        return replace(result, headline=result.reason, consequence=Consequence.CONCLUSION, consequence_reason=reason)


def _calls(model: Model, claim: Claim, function: str) -> list[sympy.Expr]:
    """The arguments of one function in a statement, with `let` names written out."""
    calls = (call for side in formulas_in(claim) for call in sympy.ordered(model.write_out(side).atoms(AppliedUndef)))
    return [call.args[0] for call in calls if call.func.__name__ == function]


def _theorem_of(model: Model, step: Claim, others: Sequence[ClaimResult]) -> ClaimResult | None:
    """The theorem that the spec names, or else the one of the paper's own that a step of this kind serves."""
    if step.step_of:
        return next((other for other in others if other.id == step.step_of), None)
    others = [other for other in others if not other.claim.added]
    if step.of in _NEXT_GENERATION:
        return next((other for other in others if other.claim.kind == "r0"), None)
    which = "endemic" if speaks_of_endemic(model, step) else "dfe"
    if step.of in ("J(dfe)", "J(endemic)"):
        return _stability(step, which, "local", others)
    if step.kind in ("lyapunov", "castillo-chavez"):
        return _stability(step, which, "global", others)
    for function in _calls(model, step, "ddt"):
        for other in others:
            relations = [relation for text in other.claim.region for relation in parse_relations(text)]
            bounded = [model.write_out(to_sympy(side)) for left, _, right in relations for side in (left, right)]
            if other.claim.kind == "invariant" and function in bounded:
                return other
        names = {symbol.name for symbol in function.free_symbols}
        is_total = function == sympy.Add(*function.free_symbols) and not names <= set(model.infected)
        if which == "endemic" or (names & set(model.infected) and not is_total):
            return _stability(step, which, "global", others)
    return None


def _stability(step: Claim, which: str, scope: str, others: Sequence[ClaimResult]) -> ClaimResult | None:
    fitting = [
        other
        for other in others
        if (other.claim.kind, other.claim.which, other.claim.scope or "local") == ("stability", which, scope)
        and set(other.claim.zero) == set(step.zero)
    ]

    def distance(other: ClaimResult) -> tuple[bool, bool, int]:
        claim = other.claim
        return claim.stated == "unstable", claim.where != step.where, len(set(claim.given) ^ set(step.given))

    return min(fitting, key=distance, default=None)


def _consequence(model: Model, result: ClaimResult, theorem: ClaimResult | None) -> tuple[Consequence, str]:
    claim = result.claim
    mended = bool(result.comparisons) and all(comparison.slip for comparison in result.comparisons)
    if claim.added:
        return Consequence.ADDED, "The spec adds this claim, so its failure is no error of the paper's."
    if claim.step_of:
        return Consequence.PROOF_STEP, _standing(theorem)
    if claim.kind in _THEOREMS:
        return Consequence.CONCLUSION, "The theorem itself is false as stated."
    if claim.kind == "value":
        return _numerical_consequence(result)
    if claim.kind == "r0":
        if mended and depends_on_state(model, result.stated):
            return Consequence.SLIP, "No `R0` can depend on the state, and one small edit makes the formula right."
        return Consequence.CONCLUSION, "The stated formula is not the threshold for an epidemic."
    if claim.kind == "equilibrium":
        if mended:
            return Consequence.SLIP, "One small edit makes the formula right."
        return Consequence.CONCLUSION, "The equilibrium is not the one that is reported."
    if claim.kind == "matrix" and theorem and _stands(model, theorem) and (mended or claim.of in _NEXT_GENERATION):
        if theorem.holds:
            return Consequence.SLIP, f"The error does not carry over to {_named(theorem)}."
        return Consequence.SLIP, f"What is derived from this matrix, {_named(theorem)}, is right but for one slip."
    if claim.kind == "statement" and not _calls(model, claim, "ddt"):
        if _calls(model, claim, "initial"):
            return (
                Consequence.PROOF_STEP,
                "What is proved under this condition does not cover the stated initial state.",
            )
        if _about_threshold(model, claim):
            return Consequence.CONCLUSION, "The conclusion that is drawn from it does not follow."
    return Consequence.PROOF_STEP, _standing(theorem)


def _stands(model: Model, theorem: ClaimResult) -> bool:
    return theorem.holds or (theorem.verdict == "refuted" and _consequence(model, theorem, None)[0] is Consequence.SLIP)


def _about_threshold(model: Model, claim: Claim) -> bool:
    return bool(_calls(model, claim, "diff")) or any(model.write_out(side) == R0 for side in formulas_in(claim))


def _numerical_consequence(result: ClaimResult) -> tuple[Consequence, str]:
    if any(crosses_threshold(comparison, comparison.at_paper_values) for comparison in result.comparisons):
        return Consequence.CONCLUSION, "The printed and the true `R0` lie on different sides of 1."
    if _largest_error(result) < _NEGLIGIBLE:
        return Consequence.SLIP, f"The printed value is within {_NEGLIGIBLE:.0%} of the true one."
    return Consequence.CONCLUSION, "A reported result does not follow from the model and its stated values."


def _largest_error(result: ClaimResult) -> float:
    errors = [sides.relative_error if (sides := one.at_paper_values) else None for one in result.comparisons]
    return max((1.0 if error is None else abs(error) for error in errors), default=1.0)


def _gravity(model: Model, result: ClaimResult) -> int:
    """Within one consequence: a threshold crossed at the paper's values, then R0, then theorems, then numbers."""
    claim = result.claim
    if any(crosses_threshold(comparison, comparison.at_paper_values) for comparison in result.comparisons):
        return 4
    if claim.kind == "r0" or (claim.kind == "statement" and claim.scenario and _about_threshold(model, claim)):
        return 3
    return 0 if claim.kind == "value" else 2 if claim.kind in _THEOREMS else 1


def _named(theorem: ClaimResult) -> str:
    return f"“{theorem.id}”" + (f" ({theorem.claim.where})" if theorem.claim.where else "")


def _standing(theorem: ClaimResult | None) -> str:
    if theorem is None:
        return "An argument that rests on this step is not valid."
    if theorem.holds:
        return f"The result that this step serves, {_named(theorem)}, is true all the same: it is proved without it."
    if theorem.verdict == "refuted":
        return f"The result that this step serves, {_named(theorem)}, is false too."
    return f"The result that this step serves, {_named(theorem)}, is left open: it is neither proved nor refuted here."
