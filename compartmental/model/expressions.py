"""Between the spec's expression syntax and SymPy. Symbols carry no assumptions: `Symbol("beta")` is the user's beta."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy.printing.str import StrPrinter

from compartmental.errors import InputError
from compartmental.kernel.expression import CLAIM_FUNCTIONS, Node, ParseError, parse

#: dfe, ee, initial, ddt and diff, as functions that SymPy leaves alone.
CLAIM_CALLS = {name: sympy.Function(name) for name in CLAIM_FUNCTIONS}
R0 = sympy.Symbol("R0")

_BUILDERS: dict[str, Callable[..., sympy.Expr]] = {
    "+": sympy.Add,
    "*": sympy.Mul,
    "^": sympy.Pow,
    "neg": lambda x: -x,
    "inv": lambda x: 1 / x,
    "exp": sympy.exp,
    "log": sympy.log,
    "sqrt": sympy.sqrt,
    "min": sympy.Min,
    "max": sympy.Max,
    **CLAIM_CALLS,
}


def to_sympy(node: Node) -> sympy.Expr:
    if node.op == "number":
        return sympy.Rational(node.number.numerator, node.number.denominator)
    if node.op == "name":
        return sympy.Symbol(node.name)
    return _BUILDERS[node.op](*map(to_sympy, node.args))


def read_expression(text: str) -> sympy.Expr:
    """The expression that `text` spells, or an InputError."""
    try:
        return to_sympy(parse(text))
    except ParseError as error:
        raise InputError(error.cause, error.remedy) from None


class _SpecPrinter(StrPrinter):  # type: ignore[misc]
    def _print_Exp1(self, _: sympy.Expr) -> str:
        return "exp(1)"

    def _print_Max(self, expr: sympy.Expr) -> str:
        return f"max({self.stringify(expr.args, ', ')})"

    def _print_Min(self, expr: sympy.Expr) -> str:
        return f"min({self.stringify(expr.args, ', ')})"


def to_text(expr: sympy.Basic) -> str:
    """`expr` in the spec's syntax, so that `read_expression` gives it back."""
    return str(_SpecPrinter().doprint(expr)).replace("**", "^")
