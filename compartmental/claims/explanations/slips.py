"""The likely slip behind a wrong formula: an edit screened at sample points, and then confirmed by the kernel."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy
import sympy

from compartmental.analysis.symbolic.points import to_float
from compartmental.claims.explanations.edits import Edit, Editor, Values, weight
from compartmental.claims.explanations.evaluation import ClaimPoint, Points
from compartmental.claims.explanations.parts import Derivation, Part, Restate
from compartmental.claims.explanations.workings import Workings
from compartmental.claims.results import Slip, Verdict
from compartmental.claims.verdict import passing_verdict
from compartmental.errors import NotDerivable
from compartmental.formats.trees import from_sympy, number, substitute, symbol, tree_text
from compartmental.kernel.expression import Node, parse, walk
from compartmental.model.expressions import R0, to_sympy, to_text

_FEWEST_POINTS = 3
#: An edit writes in no more names and numbers than this.
_LONGEST_WORD = 5
_LONGEST_FORMULA = 300


def confirmed_slips(
    workings: Workings, points: Points, derivation: Derivation, wrong: Sequence[Part]
) -> dict[str, Slip]:
    """The slips by their parts' keys. With them mended, and the other wrong parts put right, the claim holds."""
    # With several eigenvalues wrong, which true one each was meant to be is a guess.
    if derivation.restate is None or (workings.claim.kind == "eigenvalues" and len(wrong) > 1):
        return {}
    slips = _slips(workings, points, derivation.restate, wrong, "proved")
    if slips or workings.claim.kind != "r0":
        return slips
    # For a host and a vector, many papers give the number of a whole cycle.
    squares = [replace(part, truth=R0**2, derived=part.derived and part.derived**2) for part in wrong]
    return {
        key: replace(slip, description=f"{slip.description}, if the square of `R0` is meant")
        for key, slip in _slips(workings, points, derivation.restate, squares, "equivalent").items()
    }


def _slips(
    workings: Workings, points: Points, restate: Restate, wrong: Sequence[Part], wanted: Verdict
) -> dict[str, Slip]:
    edits = {part.key: edit for part in wrong if (edit := _likeliest_edit(workings, points, part))}
    if not edits:
        return {}
    texts = {
        part.key: None if part.derived is None else to_text(workings.in_users_names(part.derived)) for part in wrong
    }
    texts |= {key: tree_text(edit.corrected) for key, edit in edits.items()}
    mended = replace(workings.claim, stated=restate(texts))
    if passing_verdict(workings.model, mended, workings.setting) != wanted:
        return {}
    return {key: Slip(edit.kind, edit.description, to_sympy(edit.corrected)) for key, edit in edits.items()}


def _likeliest_edit(workings: Workings, points: Points, part: Part) -> Edit | None:
    if part.truth is None or part.relation != "==":
        return None
    usable = [point for point in points.samples if point(part.truth).is_finite()]
    usable = [point for point in usable if point(part.stated).is_finite()] or usable
    formula = parse(part.text)
    if len(usable) < _FEWEST_POINTS or weight(formula) > _LONGEST_FORMULA:
        return None
    target, leaf = _values(usable, part.truth), cache(lambda node: _values(usable, to_sympy(node)))
    if not target.any():
        return None
    # The slip may lie in the definition of a name that the formula uses.
    opened = substitute(formula, {name: from_sympy(meaning) for name, meaning in workings.model.let.items()})
    for tree in dict.fromkeys((formula, opened)):
        edits = Editor(tree, target, leaf, list(_vocabulary(workings, part, tree))).edits()
        if edits:
            return edits[0]
    return None


def _values(points: Sequence[ClaimPoint], expr: sympy.Expr) -> Values:
    return numpy.array([to_float(point(expr)) for point in points], dtype=float)


def _vocabulary(workings: Workings, part: Part, formula: Node) -> Iterator[Node]:
    """What a slip may have dropped: the model's names, and the short parts of the formulas at hand."""
    model = workings.model
    yield from (node for node in walk(formula) if node.op == "name")
    yield from map(symbol, (*model.parameters, *model.compartments, *model.let))
    yield from map(number, (1, 2, 3, 4))
    trees = [formula, *(from_sympy(expr, model.compartments) for expr in _related(workings, part))]
    # An edit as long as the formula that it mends is no small one.
    longest = min(_LONGEST_WORD, max(2, weight(formula)))
    for node in (node for tree in trees for node in walk(tree)):
        if node.op not in ("neg", "inv", "ddt", "diff") and weight(node) <= longest:
            yield node


def _related(workings: Workings, part: Part) -> Iterator[sympy.Expr]:
    model = workings.model
    if part.derived is not None:
        yield workings.in_users_names(part.derived)
        with suppress(NotDerivable):
            stated, derived = workings.plain(part.stated), workings.plain(part.derived)
            yield workings.readable(derived - stated)
    yield from model.written_equations.values()
