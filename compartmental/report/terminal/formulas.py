"""Formulas, definitions and matrices as lines of text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy
from rich.text import Text

from compartmental.claims.wording import formula_text
from compartmental.model.model import Model
from compartmental.report.terminal.console import formula, lines, plain

_LONGEST_FORMULA = 700
_WIDEST_MATRIX = 64
_MOST_ENTRIES = 40


def shortened(expr: sympy.Expr, model: Model) -> Text:
    text = formula_text(expr, model)
    if len(text) <= _LONGEST_FORMULA:
        return formula(text)
    return Text.assemble(formula(text[: _LONGEST_FORMULA // 2]), f" … ({len(text)} characters: see --json)")


def equation(left: str, right: sympy.Expr, model: Model) -> Text:
    return Text.assemble(formula(f"{left} = "), shortened(right, model))


def definition_lines(definitions: Mapping[str, sympy.Expr], model: Model) -> Text:
    return lines(equation(name, value, model) for name, value in definitions.items())


def relation_text(relation: sympy.Rel, model: Model) -> str:
    return f"{formula_text(relation.lhs, model)} {relation.rel_op} {formula_text(relation.rhs, model)}"


def matrix_lines(matrix: sympy.ImmutableMatrix, labels: Sequence[str], model: Model) -> Text:
    """The rows where they fit; else the entries that are not zero."""
    entries = {place: entry for place, entry in sorted(matrix.todok().items()) if entry != 0}
    if len(entries) > _MOST_ENTRIES:
        return plain(f"{matrix.rows} × {matrix.cols}: see --json")
    rows = [[formula_text(entry, model) for entry in row] for row in matrix.tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    if sum(widths) + 2 * len(widths) <= _WIDEST_MATRIX or not entries:
        return lines(formula(f"[{'  '.join(map(str.rjust, row, widths))}]") for row in rows)
    return lines(equation(f"[{labels[i]}, {labels[j]}]", entry, model) for (i, j), entry in entries.items())
