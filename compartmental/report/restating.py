"""Equal forms of a formula that are easier to read. Nothing is derived here: each result equals what it was given."""

from __future__ import annotations

import sympy

from compartmental.model.expressions import CLAIM_CALLS
from compartmental.model.model import Model

#: Larger expressions are not rearranged: that could take long, and would not make them short.
_MOST_OPERATIONS, _MOST_IN_A_NAME = 120, 30


def gathered_equation(model: Model, name: str) -> sympy.Expr:
    """A compartment's right-hand side, with its losses at constant rates in one term: -(gamma + mu)*I."""
    own, states = sympy.Symbol(name), set(map(sympy.Symbol, model.compartments))
    terms = sympy.Add.make_args(model.written_equations[name])
    losses = [
        term
        for term in terms
        if term.could_extract_minus_sign() and not model.write_out(term / own).free_symbols & states
    ]
    if len(losses) < 2:
        return model.written_equations[name]
    rate = sympy.Add(*(-term / own for term in losses))
    return sympy.Add(*(term for term in terms if term not in losses), sympy.Mul(-1, rate, own))


def equation_when_empty(model: Model, name: str) -> sympy.Expr:
    """A compartment's right-hand side where the compartment is empty. The user's sums, such as N, stay."""
    empty = {sympy.Symbol(name): sympy.S.Zero}
    terms = sympy.Add.make_args(model.written_equations[name])
    return sympy.Add(*(term.xreplace(empty) for term in terms if model.write_out(term).xreplace(empty) != 0))


def in_users_names(model: Model, expr: sympy.Expr) -> sympy.Expr:
    """A formula that the search multiplied out, with the user's sums, such as N, put back and like terms gathered."""
    if sympy.count_ops(expr) > _MOST_OPERATIONS or expr.is_Atom:
        return expr
    states = [sympy.Symbol(name) for name in model.compartments]
    sums = {
        sympy.expand_mul(written): sympy.Symbol(name)
        for name in model.let
        if (written := model.write_out(sympy.Symbol(name))).is_Add and sympy.count_ops(written) < _MOST_IN_A_NAME
    }
    totals = {total: name for total, name in sums.items() if total.is_Add and set(total.args) <= set(states)}
    expr = expr.xreplace({total: name for total, name in sums.items() if total.is_Add})
    at_rest = CLAIM_CALLS["dfe"]
    expr = expr.xreplace(
        {
            call: sympy.Add(*map(at_rest, call.args[0].args))
            for call in expr.atoms(at_rest)
            if call.args[0].is_Add and set(call.args[0].args) <= set(states)
        }
    )
    if expr.atoms(sympy.Function) or not expr.is_polynomial(*states):
        return expr
    if any(not power.base.is_Symbol for power in expr.atoms(sympy.Pow)):
        return expr
    for total in sorted(totals, key=lambda total: -len(total.args)):
        through = (sympy.expand(expr.xreplace({x: totals[total] - (total - x)})) for x in total.args)
        expr = min(expr, *through, key=sympy.count_ops)
    rates = sorted(expr.free_symbols - {*totals.values(), *states}, key=str)
    gathered = (sympy.collect(expr, by) for by in ([*totals.values(), *states], rates))
    return min(expr, *map(_signs_outside, gathered), key=sympy.count_ops)


def _signs_outside(expr: sympy.Expr) -> sympy.Expr:
    """-mu*(S + I) for mu*(-S - I)."""

    def turned(term: sympy.Expr) -> sympy.Expr:
        for factor in term.args if term.is_Mul else ():
            if factor.is_Add and all(part.could_extract_minus_sign() for part in factor.args):
                return sympy.Mul(-1, term / factor, -factor)
        return term

    return sympy.Add(*map(turned, sympy.Add.make_args(expr)))
