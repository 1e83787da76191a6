"""Claims about R0."""

from __future__ import annotations

import sympy

from compartmental.analysis.reproduction import reproduction_number
from compartmental.analysis.symbolic.definitions import needed
from compartmental.claims.explanations.evaluation import Points
from compartmental.claims.explanations.parts import Derivation, Part
from compartmental.claims.explanations.workings import Workings
from compartmental.claims.wording import formula_text, number_text, sentence
from compartmental.model.expressions import R0, read_expression
from compartmental.model.model import Model


def derive_r0(workings: Workings, points: Points) -> Derivation:
    number, text = reproduction_number(workings.model), workings.claim.stated
    derived = number.expression
    notes: tuple[str, ...] = ()
    if derived is None:
        rows = "; ".join(
            ", ".join(f"`{formula_text(entry, workings.model)}`" for entry in row) for row in number.matrix.tolist()
        )
        notes = (f"`R0` has no readable closed form. It is the spectral radius of the matrix with rows {rows}.",)
    definitions = needed([number.matrix if derived is None else derived], number.definitions)
    part = Part("`R0`", text, R0, derived)
    return Derivation(read_expression(text), derived, (part,), lambda texts: texts[""], definitions, notes)


def failed_conditions(model: Model) -> tuple[str, ...]:
    """A sentence for each condition of van den Driessche and Watmough that fails."""
    return tuple(
        f"Condition {condition.name} of van den Driessche and Watmough fails. "
        + " ".join(sentence(text) for text in (condition.reason, condition.consequence) if text)
        for condition in reproduction_number(model).conditions
        if condition.status == "fails"
    )


def equivalence_effect(points: Points, stated: sympy.Expr) -> str:
    """How a number with the right threshold differs from the spectral radius."""
    powers = {2: "the square", 3: "the cube", sympy.S.Half: "the square root"}
    fitting = (
        f"At every point tried it is {name} of `R0`."
        for power, name in powers.items()
        if points.samples and all(point.satisfies(stated, "==", R0**power) for point in points.samples)
    )
    sentences = [next(fitting, "")]
    own, true = points.paper.number(stated), points.paper.number(R0)
    if own is not None and true is not None:
        sentences.append(f"At the paper's own values it is {number_text(own)}, and `R0` is {number_text(true)}.")
    return " ".join(sentences).strip()
