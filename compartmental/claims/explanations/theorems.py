"""Claims about the dynamics, which state no formula to set beside a derived one."""

from __future__ import annotations

from dataclasses import replace

import sympy

from compartmental.analysis.dynamics.notation import notation
from compartmental.claims.explanations.evaluation import Points
from compartmental.claims.explanations.parts import Derivation, Part
from compartmental.claims.explanations.workings import Workings
from compartmental.claims.results import ClaimResult
from compartmental.claims.survey.castillo_chavez import examine
from compartmental.claims.verdict import PASSING_SECONDS, passing_verdict, settle
from compartmental.claims.wording import formula_text, number_text
from compartmental.model.expressions import CLAIM_CALLS, R0, read_expression
from compartmental.model.spec import Claim
from compartmental.prose import quoted


def derive_lyapunov(workings: Workings, points: Points) -> Derivation:
    """The function's derivative, where it is that which fails."""
    truth = CLAIM_CALLS["ddt"](read_expression(workings.claim.function or "0"))
    if not points.counterexample or points.counterexample.satisfies(truth, "<=", sympy.S.Zero) is not False:
        return Derivation(None, None, ())
    derived = workings.readable(workings.plain(truth))
    return Derivation(None, derived, (Part("its derivative", "0", truth, derived, relation="<="),))


def threshold_at_counterexample(workings: Workings, points: Points) -> tuple[str, ...]:
    """The value of R0, without which a reader cannot see that the counterexample meets the hypotheses."""
    relevant = workings.claim.kind in ("stability", "existence") or any("R0" in text for text in workings.claim.given)
    value = points.counterexample.number(R0) if points.counterexample and relevant else None
    return () if value is None else (f"At the counterexample `R0` is {number_text(value)}.",)


def verdict_at_paper_values(workings: Workings, points: Points) -> str:
    """Whether a theorem that is false in general is false for the paper's own parameter values."""
    model, claim = workings.model, workings.claim
    if claim.scenario or claim.at or claim.kind == "bifurcation" or set(model.parameters) - set(points.own_values):
        return ""
    if not points.paper.meets(claim.given):
        return "The paper's own values do not meet the hypotheses, so this claim says nothing of them."
    # To prove such a function at given values takes a long search, so only a likely failure is put to the kernel.
    if (claim.kind, claim.which) == ("lyapunov", "endemic") and not _seen_to_rise(workings, points):
        return ""
    verdict = passing_verdict(model, replace(claim, scenario="baseline"), workings.setting)
    words = {"proved": "the claim does hold", "refuted": "the claim is false too"}
    return f"At the paper's own parameter values {words[verdict]}." if verdict in words else ""


def _seen_to_rise(workings: Workings, points: Points) -> bool:
    derivative = workings.along_solutions(read_expression(workings.claim.function or "0"))
    return any(point.satisfies(derivative, ">", sympy.S.Zero) for point in points.around_endemic())


def castillo_chavez_notes(workings: Workings, points: Points) -> tuple[str, ...]:
    """The entries of H2 that fail at the counterexample, and a smaller region on which the argument works."""
    model, claim = workings.model, workings.claim

    def settle_elsewhere(posed: Claim) -> ClaimResult:
        if posed.region == claim.region:  # There the counterexample has already said all that is needed.
            return ClaimResult(posed, "undecided", "")
        return settle(model, posed, PASSING_SECONDS, workings.setting)

    found = examine(model, claim.region, claim.given, settle_elsewhere)
    notes = []
    for entry in found.h2:
        expression = read_expression(notation(model).spell(entry.expression))
        value = points.counterexample.number(expression) if points.counterexample else None
        if value is not None and value < 0:
            notes.append(
                f"H2 needs the entry of Ĝ for `{entry.compartment}`, `{formula_text(expression, model)}`, "
                f"not to be negative. At the counterexample it is {number_text(value)}."
            )
    if found.on_smaller_region and found.on_smaller_region.holds:
        attracts = ", which attracts every solution" if found.attracting and found.attracting.holds else ""
        notes.append(f"H1 and H2 are proved on the smaller invariant region {quoted(found.smaller_region)}{attracts}.")
    return tuple(notes)
