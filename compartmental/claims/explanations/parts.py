"""The shape in which each family of claims hands over its two sides."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy

from compartmental.model.expressions import read_expression

DIFFERENCE = "difference of the two sides"
#: Gives a claim's `stated` with these texts for the parts with these keys. None stands for a part that is left out.
Restate = Callable[[Mapping[str, str | None]], Any]


@dataclass(frozen=True)
class Part:
    """One stated formula, and what it should be."""

    label: str
    #: As the user wrote it.
    text: str
    #: An expression that has the true value, such as R0 or ee(S); None where there is no such expression.
    truth: sympy.Expr | None
    #: A readable formula for it.
    derived: sympy.Expr | None = None
    #: Its name in `Decision.failing`.
    key: str = ""
    position: tuple[int, ...] = ()
    relation: str = "=="

    @property
    def stated(self) -> sympy.Expr:
        return read_expression(self.text)


@dataclass(frozen=True)
class Derivation:
    stated: Any
    derived: Any
    parts: tuple[Part, ...]
    restate: Restate | None = None
    definitions: Mapping[str, sympy.Expr] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
