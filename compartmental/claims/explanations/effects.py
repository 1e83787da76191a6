"""A discrepancy in words: what it is, and what it does at the paper's own values."""

from __future__ import annotations

from collections.abc import Sequence

from compartmental.claims.explanations.parts import DIFFERENCE
from compartmental.claims.results import ClaimResult, Comparison, Sides
from compartmental.claims.wording import assertion, number_text, sentence
from compartmental.model.expressions import CLAIM_CALLS, read_expression, to_text
from compartmental.model.spec import Claim
from compartmental.prose import listed

_MOST_NAMED = 4


def crosses_threshold(comparison: Comparison, sides: Sides | None) -> bool:
    is_r0 = comparison.label == "`R0`" and comparison.relation == "=="
    return is_r0 and sides is not None and bool(sides.stated > 1) != bool(sides.derived > 1)


def headline(result: ClaimResult) -> str:
    """A refuted claim in one sentence, from as much of its explanation as there is."""
    claim, wrong = result.claim, result.comparisons
    if wrong and claim.kind == "lyapunov":
        return "The stated function can increase along solutions, so it is no Lyapunov function."
    if not wrong:
        return f"It is false that {assertion(claim)}."
    first = wrong[0]
    if claim.kind == "value":
        return sentence("; ".join(_printed_number(claim, comparison) for comparison in wrong[:2]) + _rest(wrong[2:]))
    if claim.kind == "statement" and first.relation != "==":
        return _wrong_trend(claim, first) or f"It is false that {assertion(claim)}{_actual_value(first)}."
    if first.label == DIFFERENCE:
        return "The two sides of the stated identity are not equal."
    slips = list(dict.fromkeys(comparison.slip.description for comparison in wrong if comparison.slip))
    cause = f": {slips[0]}" if len(slips) == 1 and all(comparison.slip for comparison in wrong) else ""
    if claim.kind in ("r0", "statement", "equilibrium"):
        return f"The stated {_labels(wrong)} {'is' if len(wrong) == 1 else 'are'} wrong{cause}."
    if claim.kind == "eigenvalues":
        count = "One of the stated values is not an eigenvalue" if len(wrong) == 1 else None
        return f"{count or f'{len(wrong)} of the stated values are not eigenvalues'} of {claim.of}{cause}."
    if claim.kind == "charpoly":
        verb = "is" if len(wrong) == 1 else "are"
        return f"In the characteristic polynomial of {claim.of}, the {_labels(wrong)} {verb} wrong{cause}."
    if len(wrong) == 1:
        return sentence(f"{first.label} of {claim.of} is wrong{cause}")
    places = listed(f"({comparison.position[0]},{comparison.position[1]})" for comparison in wrong)
    entries = f"Entries {places}" if len(wrong) <= _MOST_NAMED else f"{len(wrong)} entries"
    return f"{entries} of {claim.of} are wrong{cause}."


def _labels(wrong: Sequence[Comparison]) -> str:
    return listed(comparison.label for comparison in wrong)


def _rest(wrong: Sequence[Comparison]) -> str:
    return f"; {_labels(wrong)} {'is' if len(wrong) == 1 else 'are'} off as well" if wrong else ""


def _printed_number(claim: Claim, comparison: Comparison) -> str:
    printed, sides = claim.stated[comparison.label.strip("`")], comparison.at_paper_values
    if sides is None:
        return f"{comparison.label} is not {printed}"
    figures = min(max(5, sum(letter.isdigit() for letter in printed.lstrip("-0."))), 15)
    remark = ", on the other side of 1" if crosses_threshold(comparison, sides) else ""
    return f"{comparison.label} is printed as {printed} where it is {number_text(sides.derived, figures)}{remark}"


def _wrong_trend(claim: Claim, comparison: Comparison) -> str:
    """For a claim that a quantity rises or falls with a parameter."""
    left = read_expression(comparison.label.strip("`"))
    if left.func != CLAIM_CALLS["diff"] or comparison.stated != 0:
        return ""
    quantity, parameter = (f"`{to_text(argument)}`" for argument in left.args)
    said, sides = "fall" if "<" in comparison.relation else "rise", comparison.at_paper_values
    if sides is None or _holds(comparison, sides):
        return f"{quantity} does not always {said} with {parameter}" + (
            ", even under the hypotheses." if claim.given else "."
        )
    trend = "rises" if sides.derived > 0 else "falls" if sides.derived < 0 else "does not change"
    return f"At the paper's own values {quantity} {trend} with {parameter}, where it is said to {said}."


def _actual_value(comparison: Comparison) -> str:
    sides = comparison.at_paper_values
    if sides is None or _holds(comparison, sides):
        return ""
    against = "" if comparison.stated.is_Number else f" against {number_text(sides.stated)}"
    return f": at the paper's own values {comparison.label} is {number_text(sides.derived)}{against}"


def _holds(comparison: Comparison, sides: Sides) -> bool:
    if sides.derived == sides.stated:
        return "=" in comparison.relation
    return comparison.relation != "==" and bool(sides.derived < sides.stated) == ("<" in comparison.relation)


def effect_at_paper_values(claim: Claim, wrong: Sequence[Comparison], of_state: bool) -> str:
    """`of_state` says that the sides depend on the state, and so were taken at the initial one."""
    known = [(comparison, comparison.at_paper_values) for comparison in wrong if comparison.at_paper_values]
    clauses = [_effect(claim, comparison, sides) for comparison, sides in known[:_MOST_NAMED]]
    if not clauses:
        return ""
    if claim.kind == "value":
        return sentence("; ".join(clauses))
    return f"At the paper's own values{' and initial state' if of_state else ''}, {'; '.join(clauses)}."


def _effect(claim: Claim, comparison: Comparison, sides: Sides) -> str:
    stated, derived = number_text(sides.stated), number_text(sides.derived)
    if comparison.relation != "==":
        verb = "holds" if _holds(comparison, sides) else "fails"
        against = "" if comparison.stated.is_Number else f" against {stated}"
        return f"the inequality {verb}: {comparison.label} is {derived}{against}"
    if comparison.label == DIFFERENCE:
        return f"the {DIFFERENCE} is {derived}"
    if sides.stated == sides.derived:
        return f"{comparison.label} happens to be right"
    if claim.kind == "value":
        clause = f"the printed {comparison.label} {_size(sides)}"
    else:
        clause = f"the stated {comparison.label} is {stated} where the true one is {derived}"
        clause += f", so it {_size(sides)}" if comparison.label == "`R0`" else ""
    if crosses_threshold(comparison, sides):
        wrongly = "an epidemic where there is none" if sides.stated > 1 else "no epidemic where there is one"
        return f"{clause}, and predicts {wrongly}"
    return f"{clause}, though on the same side of 1" if comparison.label == "`R0`" else clause


def _size(sides: Sides) -> str:
    if not sides.derived or not sides.stated:
        return f"is off by {number_text(abs(sides.stated - sides.derived))}"
    ratio = sides.stated / sides.derived
    if ratio < 0:
        return "has the wrong sign"
    if ratio >= 2 or ratio <= 0.1:
        return f"is too {'large' if ratio > 1 else 'small'} by a factor of {number_text(max(ratio, 1 / ratio), 3)}"
    return f"is {number_text(abs(ratio - 1) * 100, 2)}% too {'large' if ratio > 1 else 'small'}"
