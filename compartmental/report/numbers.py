"""Numbers as LaTeX: exact where a reader can use that, else to five significant figures."""

from __future__ import annotations

import re

import sympy

_FIGURES = 5


def decimal(value: sympy.Expr | float) -> str:
    mantissa, _, power = f"{sympy.Float(sympy.N(value, 20), 20):.{_FIGURES - 1}e}".partition("e")
    if -4 <= int(power) < 6:
        return f"{float(f'{mantissa}e{power}'):.6g}"
    mantissa = mantissa.rstrip("0").rstrip(".")
    return ("" if mantissa == "1" else rf"{mantissa} \times ") + f"10^{{{int(power)}}}"


def exact(value: sympy.Expr) -> str | None:
    """A rational number as the shorter of its decimal and its fraction; None if it is no such number."""
    if not value.is_Rational:
        return None
    fraction = f"{value.p}/{value.q}" if value.q > 1 else str(value.p)
    rounded = sympy.Rational(f"{sympy.Float(value, 30):.{_FIGURES - 1}e}")
    if rounded == value:
        return decimal(value)
    places = next((places for places in range(13) if 10**places % value.q == 0), None)
    return fraction if not places else f"{sympy.Float(value, 40):.{places}f}"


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
    return rf"{mantissa} \times 10^{{{int(power)}}}" if power else mantissa


def percentage(fraction: float) -> str:
    return ("+" if fraction > 0 else "") + decimal(float(f"{100 * fraction:.3g}")) + r"\%"
