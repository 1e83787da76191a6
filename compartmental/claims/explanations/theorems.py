"""Claims about the dynamics, which state no formula to set beside a derived one."""

from __future__ import annotations

from dataclasses import replace

import sympy

from compartmental.claims.explanations.evaluation import Points
from compartmental.claims.explanations.parts import Derivation, Part
from compartmental.claims.explanations.workings import Workings
from compartmental.claims.verdict import passing_verdict, settle
from compartmental.claims.wording import formula_text, number_text, quoted
from compartmental.model.expressions import CLAIM_CALLS, R0, read_expression

_POSING_SECONDS = 2.5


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
    verdict = passing_verdict(model, replace(claim, scenario="baseline"), workings.setting)
    words = {"proved": "the claim does hold", "refuted": "the claim is false too"}
    return f"At the paper's own parameter values {words[verdict]}." if verdict in words else ""


def castillo_chavez_notes(workings: Workings) -> tuple[str, ...]:
    """The entries of H2 that fail, and a smaller region on which the argument works."""
    from compartmental.claims.survey.castillo_chavez import examine

    model, claim = workings.model, workings.claim
    found = examine(model, claim.region, claim.given, lambda posed: settle(model, posed, _POSING_SECONDS))
    notes = [
        f"H2 fails in `{entry.compartment}`: that entry of Ĝ, `{formula_text(entry.expression, model)}`, "
        "can be negative."
        for entry in found.h2
        if entry.status == "fails"
    ]
    if found.on_smaller_region and found.on_smaller_region.holds:
        attracts = ", which attracts every solution" if found.attracting and found.attracting.holds else ""
        notes.append(f"H1 and H2 are proved on the smaller invariant region {quoted(found.smaller_region)}{attracts}.")
    return tuple(notes)
