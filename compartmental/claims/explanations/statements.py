"""Claims that a relation holds."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import sympy
from sympy.core.function import AppliedUndef

from compartmental.analysis.symbolic.rational import size
from compartmental.claims.explanations.evaluation import Points
from compartmental.claims.explanations.parts import DIFFERENCE, Derivation, Part
from compartmental.claims.explanations.workings import Workings
from compartmental.claims.verdict import passing_verdict
from compartmental.errors import NotDerivable
from compartmental.formats.trees import tree_text
from compartmental.kernel.expression import Relation, parse_relations
from compartmental.model.expressions import R0, to_sympy

_MIRRORED = {"==": "==", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
#: A derived side of more nodes than this tells a reader nothing.
_LARGEST_SHOWN = 400


def derive_statement(workings: Workings, points: Points) -> Derivation:
    relations = [_oriented(workings, relation) for relation in parse_relations(workings.claim.stated)]
    parts = []
    for place, (left, relation, right) in enumerate(relations, 1):
        truth, key = to_sympy(left), str(place) if len(relations) > 1 else ""
        if relation == "==" and not _is_worked_out(workings, truth):
            parts.append(_difference(workings, truth - to_sympy(right), key))
            continue
        derived = _left_side(workings, truth, to_sympy(right), relation)
        parts.append(Part(f"`{tree_text(left)}`", tree_text(right), truth, derived, key, relation=relation))
    if len(parts) > 1 or parts[0].label == DIFFERENCE:
        return Derivation(None, None, tuple(parts))

    def restate(texts: Mapping[str, str | None]) -> str:
        return f"{tree_text(relations[0].left)} == {texts['']}"

    return Derivation(parts[0].stated, parts[0].derived, tuple(parts), restate)


def _is_worked_out(workings: Workings, side: sympy.Expr) -> bool:
    """Whether a side is a name, a coordinate or a derivative, for which the other side claims to be the formula."""
    return bool(side.is_Symbol) or isinstance(side, AppliedUndef) or _has_derivative(workings, side)


def _has_derivative(workings: Workings, side: sympy.Expr) -> bool:
    return any(call.func.__name__ in ("ddt", "diff") for call in workings.model.write_out(side).atoms(AppliedUndef))


def _difference(workings: Workings, difference: sympy.Expr, key: str) -> Part:
    """Between two formulas there is no telling which is the wrong one."""
    derived = None
    with suppress(NotDerivable):
        derived = workings.readable(workings.work_out(difference))
    return Part(DIFFERENCE, "0", difference, derived if derived and size(derived) <= _LARGEST_SHOWN else None, key)


def _oriented(workings: Workings, relation: Relation) -> Relation:
    """The relation with the side that needs deriving on the left."""

    def derivedness(side: sympy.Expr) -> tuple[bool, bool, bool]:
        alone = side == R0 or isinstance(side, AppliedUndef)
        return _has_derivative(workings, side), alone, relation.op == "==" and bool(side.is_Symbol)

    if derivedness(to_sympy(relation.right)) > derivedness(to_sympy(relation.left)):
        return Relation(relation.right, _MIRRORED[relation.op], relation.left)
    return relation


def _left_side(workings: Workings, left: sympy.Expr, right: sympy.Expr, relation: str) -> sympy.Expr | None:
    written = workings.model.write_out(left)
    forms = []
    with suppress(NotDerivable):
        if _has_derivative(workings, left):
            forms.append(workings.readable(workings.plain(left)))
            if relation == "==":
                forms.append(right + workings.readable(workings.plain(left - right)))
        elif written.has(AppliedUndef, R0) or relation == "==":
            forms.append(workings.readable(workings.work_out(left)))
    shortest = min(forms, key=size, default=None)
    return shortest if shortest is not None and size(shortest) <= _LARGEST_SHOWN else None


def what_holds_instead(workings: Workings, points: Points) -> tuple[str, ...]:
    """Another relation between the same two sides, where the kernel accepts one."""
    (left, stated, right), *others = parse_relations(workings.claim.stated)
    one, other = to_sympy(left), to_sympy(right)
    for relation in () if others else ("==", "<", ">", "<=", ">="):
        if relation != stated and all(point.satisfies(one, relation, other) for point in points.samples):
            text = f"{tree_text(left)} {relation} {tree_text(right)}"
            if passing_verdict(workings.model, replace(workings.claim, stated=text), workings.setting) == "proved":
                return (f"With {relation} in place of {stated} the statement is proved.",)
    return ()
