"""Numbers as LaTeX: exact where a reader can use that, else to five significant figures."""

from __future__ import annotations

import re

import sympy

from compartmental.claims.wording import number_text


def decimal(value: sympy.Expr | float) -> str:
    return printed(number_text(value))


def exact(value: sympy.Expr) -> str | None:
    """A rational number as a decimal where a short one is exact, else as a fraction; None for any other number."""
    if not value.is_Rational:
        return None
    text = number_text(value, 10)
    return printed(text) if sympy.Rational(text) == value else str(value)


def shown(value: sympy.Expr) -> str:
    """0.5, or 2/3 with its decimal, or the decimal alone where the exact number would not help."""
    written = exact(value)
    if written is None or (len(written) > 11 and "times" not in written):
        return decimal(value)
    return rf"{written} \approx {decimal(value)}" if "/" in written else written


def printed(digits: str) -> str:
    """A number with the digits that a paper printed, trailing zeros too."""
    mantissa, _, power = digits.lower().partition("e")
    mantissa = re.sub(r"[^0-9./-]", "", mantissa)
    if not power:
        return mantissa
    return (mantissa[:-1] if mantissa in ("1", "-1") else rf"{mantissa} \times ") + f"10^{{{int(power)}}}"


def percentage(fraction: float) -> str:
    return ("+" if fraction > 0 else "") + decimal(float(f"{100 * fraction:.3g}")) + r"\%"
