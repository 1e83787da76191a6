"""A compartmental model: a graph of flows, and the differential equations that it stands for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import sympy

from compartmental.model.parameters import Parameter


@dataclass(frozen=True)
class Flow:
    """`rate` is the whole flow, with `let` names kept. A missing end is the outside."""

    source: str | None
    target: str | None
    rate: sympy.Expr
    new_infection: bool = False


@dataclass(frozen=True, eq=False)
class Model:
    compartments: tuple[str, ...]
    infected: tuple[str, ...]
    flows: tuple[Flow, ...]
    #: Right-hand sides as the user wrote them, with `let` names kept.
    written_equations: Mapping[str, sympy.Expr]
    parameters: Mapping[str, Parameter]
    #: Each uses only earlier ones. Those meant for claims may hold R0, ee(...) and the like.
    let: Mapping[str, sympy.Expr] = field(default_factory=dict)
    #: The declared coordinates of the disease-free state.
    dfe: Mapping[str, sympy.Expr] = field(default_factory=dict)
    assume: tuple[str, ...] = ()
    initial: Mapping[str, sympy.Expr] = field(default_factory=dict)
    scenarios: Mapping[str, Mapping[str, sympy.Expr]] = field(default_factory=dict)
    #: What was inferred rather than declared, in sentences for the user.
    notes: tuple[str, ...] = ()

    @cached_property
    def _let_written_out(self) -> dict[sympy.Symbol, sympy.Expr]:
        written: dict[sympy.Symbol, sympy.Expr] = {}
        for name, expr in self.let.items():
            written[sympy.Symbol(name)] = expr.xreplace(written)
        return written

    def write_out(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with every `let` name replaced by its definition."""
        return expr.xreplace(self._let_written_out)

    @cached_property
    def equations(self) -> Mapping[str, sympy.Expr]:
        """Right-hand sides in compartments and parameters alone."""
        return {name: self.write_out(self.written_equations[name]) for name in self.compartments}

    @cached_property
    def new_infections(self) -> Mapping[str, sympy.Expr]:
        """The rate of new infections into each infected compartment, with `let` names kept."""
        return {
            name: sympy.Add(*(flow.rate for flow in self.flows if flow.new_infection and flow.target == name))
            for name in self.infected
        }

    def values(self, scenario: str | None = None) -> dict[str, sympy.Expr]:
        """The parameters that have a value, in `scenario` or else at baseline."""
        own = {name: p.value for name, p in self.parameters.items() if p.value is not None}
        return {**own, **(self.scenarios[scenario] if scenario not in (None, "baseline") else {})}
