"""Parameters, their ranges and their values."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Number

import sympy

from compartmental.errors import InputError
from compartmental.model.expressions import read_expression, to_text
from compartmental.model.names import normalise, read_name


@dataclass(frozen=True)
class Range:
    """An interval with rational ends; None is no bound on that side."""

    low: sympy.Rational | None = sympy.S.Zero
    high: sympy.Rational | None = None
    low_closed: bool = False
    high_closed: bool = False

    def __contains__(self, value: sympy.Expr | float) -> bool:
        above = self.low is None or (value >= self.low if self.low_closed else value > self.low)
        below = self.high is None or (value <= self.high if self.high_closed else value < self.high)
        return bool(above and below)

    def __str__(self) -> str:
        low, high = "-inf" if self.low is None else self.low, "inf" if self.high is None else self.high
        return f"{'[' if self.low_closed else '('}{low}, {high}{']' if self.high_closed else ')'}"


@dataclass(frozen=True)
class Parameter:
    name: str
    value: sympy.Expr | None = None
    range: Range = Range()
    about: str = ""
    latex: str = ""


def as_text(value: object) -> str:
    """A string, a number or a SymPy expression as text. A float stands for the decimal that Python prints for it."""
    if isinstance(value, str):
        return value
    if isinstance(value, sympy.Basic):
        if value.has(sympy.pi, sympy.I, sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
            raise InputError(f"{value} holds one of SymPy's own constants", "Use a Symbol or a finite number.")
        return to_text(value)
    if isinstance(value, Number) and not isinstance(value, bool):
        if str(value).lstrip("+-").lower() in ("inf", "infinity", "nan"):
            raise InputError(f"{value} is not a finite number", "Give a finite number.")
        return str(value)
    raise InputError(f"expected a number or an expression, not {describe(value)}", 'Write it as 0.5 or "1/55.4".')


def describe(value: object) -> str:
    """A value of the wrong type, for an error message."""
    kinds = {dict: "a table", list: "a list", bool: "true or false", int: "a number", Decimal: "a number"}
    return kinds.get(type(value)) or repr(str(value)[:60])


def read_number(value: object) -> sympy.Expr:
    """The exact number that `value` spells: 0.5, "2.5e-3", "1/55.4" or "log(2)/7"."""
    text = normalise(as_text(value))
    if re.fullmatch(r"[-+]?[0-9.]+(,[0-9.]+)+", text):
        raise InputError(f"the number {text!r} has a comma", "Write a decimal point, and nothing between thousands.")
    if re.fullmatch(r"[0-9.]+ ?%", text):
        raise InputError(f"{text!r} is a percentage", f"Write it as a share: {text.rstrip(' %')}/100.")
    number = read_expression(re.sub(r"(?<=[0-9.]) ?x ?(?=10\^)", "*", text))
    if number.free_symbols or not number.is_comparable:
        raise InputError(f"{text!r} is not a number", "A quantity defined by other names belongs under [let].")
    return number


def read_range(text: object) -> Range:
    example = 'Write an interval in quotes, such as "(0, 1)" or "[0, inf)".'
    match = re.fullmatch(r"([(\[])([^,]+),([^,]+)([)\]])", normalise(text)) if isinstance(text, str) else None
    if not match:
        raise InputError(f"expected a range, not {describe(text)}", example)
    low = None if match[2].replace(" ", "") == "-inf" else _end(match[2])
    high = None if match[3].replace(" ", "") in ("inf", "+inf") else _end(match[3])
    if low is not None and high is not None and (low > high or (low == high and match[1] + match[4] != "[]")):
        raise InputError(f"the range {text} is empty", "Give the lower end first.")
    return Range(low, high, match[1] == "[" and low is not None, match[4] == "]" and high is not None)


def _end(text: str) -> sympy.Rational:
    end = read_expression(text.strip())
    if not end.is_Rational:
        remedy = "Use numbers, -inf or inf. A bound by another parameter belongs in model.assume."
        raise InputError(f"{text.strip()!r} cannot be this end of a range", remedy)
    return end


def read_value(parameter: Parameter, value: object) -> sympy.Expr:
    """`value` as an exact number in the parameter's range."""
    number = read_number(value)
    if number not in parameter.range:
        wider = ', as in range = "[0, inf)"' if number == 0 else ""
        raise InputError(
            f"{parameter.name} = {as_text(value)} is outside its range {parameter.range}",
            f"Correct the value, or give {parameter.name} a wider range under [parameters]{wider}.",
        )
    return number


def read_settings(settings: Iterable[str]) -> dict[str, str]:
    """The overrides that a command line gives as NAME=VALUE."""
    overrides = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not (equals and value.strip()):
            raise InputError(f"{setting!r} does not set a value", "Write NAME=VALUE, as in beta=0.3.")
        overrides[read_name(name)] = value
    return overrides
