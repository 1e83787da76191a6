"""A model's equations as LaTeX, ready to paste into a paper."""

from __future__ import annotations

import re

import sympy

from compartmental.formats.latex_printer import latex_terms, to_latex
from compartmental.model.model import Model

#: About as many printed characters as fit on a line.
_WIDTH = 60


def latex_equations(model: Model) -> str:
    """One align environment for the system, and one for the `let` names that it uses. They need amsmath alone."""
    text = _aligned({f"ddt({name})": model.written_equations[name] for name in model.compartments}, model)
    needed = set().union(*(expr.free_symbols for expr in model.written_equations.values()))
    for name in reversed(list(model.let)):
        needed |= model.let[name].free_symbols if sympy.Symbol(name) in needed else set()
    used = {name: expr for name, expr in model.let.items() if sympy.Symbol(name) in needed}
    return f"{text}where\n{_aligned(used, model)}" if used else text


def _aligned(equations: dict[str, sympy.Expr], model: Model) -> str:
    rows = []
    for left, right in equations.items():
        row, width = f"  {to_latex(left, model)} &=", 0
        for term in latex_terms(right, model):
            printed = (
                len(re.sub(r"\\(?:mathrm|left|right|frac)|[{}_^ ]", "", re.sub(r"\\[A-Za-z]+\b(?![{(])", "x", term)))
                + 1
            )
            if width and width + printed > _WIDTH:
                row, width = row + " \\nonumber \\\\\n    &\\quad", 0
            row, width = f"{row} {term}", width + printed
        rows.append(row)
    return "\\begin{align}\n" + " \\\\\n".join(rows) + "\n\\end{align}\n"
