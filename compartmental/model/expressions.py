"""Between the spec's expression syntax and SymPy. Symbols carry no assumptions: `Symbol("beta")` is the user's beta."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction

import sympy
from sympy.printing.str import StrPrinter

from compartmental.errors import InputError
from compartmental.kernel.expression import CLAIM_FUNCTIONS, MAX_EXPONENT, Node, ParseError, parse

#: dfe, ee, initial, ddt and diff, as functions that SymPy leaves alone.
CLAIM_CALLS = {name: sympy.Function(name) for name in CLAIM_FUNCTIONS}
R0 = sympy.Symbol("R0")

#: Python itself refuses to print a whole number of more than 4,300 digits.
_MAX_BITS = 14_000


def _bits(expr: sympy.Expr) -> int:
    coefficient = expr.as_coeff_Mul(rational=True)[0]
    return int(max(abs(coefficient.p), coefficient.q).bit_length() - 1)


def _check_digits(bits: float) -> None:
    if bits > _MAX_BITS:
        raise InputError("a number has more than 4,000 digits when it is worked out", "Use smaller numbers or powers.")


def _product(*factors: sympy.Expr) -> sympy.Expr:
    _check_digits(sum(map(_bits, factors)))
    return sympy.Mul(*factors)


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    size = abs(exponent.evalf() if exponent.is_comparable else exponent.as_coeff_Add(rational=True)[0])
    if size > MAX_EXPONENT:
        raise InputError(f"an exponent is larger than {MAX_EXPONENT}", "Use a smaller power.")
    _check_digits(_bits(base) * size)
    if base == 0 and exponent.is_negative:
        raise InputError("division by zero", "Look for a denominator that is 0, or whose terms cancel.")
    if base.is_number and not exponent.is_Integer and base.is_negative:
        raise InputError("a root of a negative number", "Check the signs.")
    return sympy.Pow(base, exponent)


def _exp(argument: sympy.Expr) -> sympy.Expr:
    if argument.is_comparable:
        _check_digits(argument.evalf() / math.log(2))
    for term in sympy.Add.make_args(argument):  # SymPy works out exp(n*log(x)) as x^n.
        coefficient, rest = term.as_coeff_Mul()
        if isinstance(rest, sympy.log):
            _power(rest.args[0], coefficient)
    return sympy.exp(argument)


def _log(argument: sympy.Expr) -> sympy.Expr:
    if argument.is_number and argument.is_nonpositive:
        raise InputError("the logarithm of a number that is not positive", "Check the argument of log.")
    return sympy.log(argument)


_BUILDERS: dict[str, Callable[..., sympy.Expr]] = {
    "+": sympy.Add,
    "*": _product,
    "^": _power,
    "neg": lambda x: -x,
    "inv": lambda x: _power(x, sympy.S.NegativeOne),
    "exp": _exp,
    "log": _log,
    "sqrt": lambda x: _power(x, sympy.S.Half),
    "min": sympy.Min,
    "max": sympy.Max,
    **CLAIM_CALLS,
}


def to_sympy(node: Node, definitions: Mapping[str, sympy.Expr] | None = None) -> sympy.Expr:
    """The tree as SymPy, with `definitions` in place of their names. What has no real value is an InputError."""
    if node.op == "number":
        return sympy.Rational(node.number.numerator, node.number.denominator)
    if node.op == "name":
        return definitions[node.name] if definitions and node.name in definitions else sympy.Symbol(node.name)
    arguments = node.args
    if node.op == "*" and arguments[0].op == "neg":  # Or -(1 - p)*x would become (p - 1)*x.
        arguments = (Node("number", number=Fraction(-1)), *arguments[0].args, *arguments[1:])
    return _BUILDERS[node.op](*(to_sympy(argument, definitions) for argument in arguments))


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
