"""Checks on single entries of a figure's or a fit's settings, whether from a spec, a command or Python."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import sympy

from compartmental.errors import InputError
from compartmental.model.expressions import read_expression
from compartmental.model.names import normalise, unknown


def one_of(value: object, known: Collection[str], what: str) -> str:
    """The member of `known` that `value` spells."""
    for spelling in (str(value), normalise(str(value))):
        if spelling in known:
            return spelling
    raise unknown(what, str(value), known)


def table_of(value: object, key: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{key} must be a table", f"Write {key} = {{ name = value }}.")
    return value


def text(value: object, key: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{key} must be text", "Put it in quotes.")
    return value


def listed(value: object) -> list[Any]:
    """A list of the items, a single value standing for a list of one."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else [value]


def number(value: object, key: str) -> sympy.Expr:
    """The exact value of a number, or of text such as "1/55.4"."""
    exact = value if isinstance(value, sympy.Expr) else read_expression(normalise(str(value)))
    if not (exact.is_number and exact.is_real and math.isfinite(exact)):
        raise InputError(f"{key} must be a finite number, not {str(value)!r}", "Write, say, 0.5, 2e-3 or 1/55.4.")
    return exact
