"""Shortens the formulas in the outline of a Lyapunov proof. Each stays equal to what the search wrote."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

import sympy

from compartmental.analysis.dynamics.notation import Notation, notation
from compartmental.claims.results import ClaimResult
from compartmental.claims.wording import formula_text
from compartmental.model.expressions import read_expression
from compartmental.model.model import Model

#: A quoted formula that is no relation, and long enough to gain from the work.
_LONG_FORMULA = re.compile(r"(?<= )`([^`<=>]{40,20000})`")


def with_short_argument(model: Model, result: ClaimResult) -> ClaimResult:
    argument = result.argument
    if argument is None or not argument.function:
        return result
    names = notation(model)
    weights = {sympy.Symbol(name): read_expression(text) for name, text in argument.definitions.items()}

    def shortened(match: re.Match[str]) -> str:
        terms = (_term(names, term, weights) for term in sympy.Add.make_args(read_expression(match[1])))
        return f"`{min(match[1], formula_text(sympy.Add(*terms), model), key=len)}`"

    steps = tuple(_LONG_FORMULA.sub(shortened, step) if "at the rate" in step else step for step in argument.steps)
    return replace(result, argument=replace(argument, steps=steps))


def _term(names: Notation, term: sympy.Expr, weights: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """With its constant in terms of R0, a weight by its name, and a minus sign taken into a difference."""
    constant, shape = term.as_independent(*names.states, *names.varying, as_Add=False)
    if constant.has(sympy.Add) and not constant.free_symbols & weights.keys():
        constant = read_expression(names.spell(names.through_r0(constant)))
    term = constant * shape
    if term.could_extract_minus_sign():
        sums = [part for part in sympy.Mul.make_args(term) if part.is_Add]
        if difference := next((s for s in sums if any(x.could_extract_minus_sign() for x in s.args)), None):
            term = sympy.Mul(-term / difference, -difference)
    return min([term, *(term / value * name for name, value in weights.items())], key=sympy.count_ops)
