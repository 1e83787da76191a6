"""Parameters and their ranges."""

from __future__ import annotations

from dataclasses import dataclass

import sympy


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
