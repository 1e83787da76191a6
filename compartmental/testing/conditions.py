"""A user's hypotheses and regions as functions of numbers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import sympy

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.reproduction import reproduction_number
from compartmental.errors import InputError
from compartmental.formats.spec import load
from compartmental.formats.trees import tree_text
from compartmental.kernel.expression import Relation, parse_relations
from compartmental.model.expressions import CLAIM_CALLS, R0, to_sympy
from compartmental.model.model import Model
from compartmental.model.parameters import Parameter
from compartmental.model.scope import Scope
from compartmental.model.source import Source
from compartmental.model.spec import Spec
from compartmental.numerics.compiling import compile_expressions, names_in

Subject: TypeAlias = Model | Spec | str | PathLike[str]
Relations: TypeAlias = str | Iterable[str]

#: A difference below this share of the terms that make it up is put down to rounding.
ROUNDING = 1e-9


def spec_of(subject: Subject) -> Spec:
    if isinstance(subject, Model):
        return Spec(subject)
    return subject if isinstance(subject, Spec) else load(subject)


def magnitude(expr: sympy.Expr) -> sympy.Expr:
    """`expr` with nothing cancelling: the size against which its rounding error is measured."""
    if expr.is_Add or expr.is_Mul:
        return expr.func(*map(magnitude, expr.args))
    return abs(expr) if expr.is_Number else sympy.Abs(expr, evaluate=False)


def _scope(model: Model) -> Scope:
    return Scope(Source(), model.compartments, {**model.parameters, **{name: Parameter(name) for name in model.let}})


class Quantity:
    """An expression in a model's names, which may hold R0, dfe(x) and initial(x)."""

    def __init__(self, model: Model, expr: sympy.Expr) -> None:
        self.model = model
        written = model.write_out(expr)
        if written.has(CLAIM_CALLS["ee"], CLAIM_CALLS["ddt"], CLAIM_CALLS["diff"]):
            raise InputError("ee, ddt and diff cannot be sampled", "Pose this as a claim, and run `check` on it.")
        for call in written.atoms(CLAIM_CALLS["dfe"], CLAIM_CALLS["initial"]):
            state = disease_free_state(model).coordinates if call.func == CLAIM_CALLS["dfe"] else model.initial
            written = written.xreplace({call: call.args[0].xreplace({sympy.Symbol(n): x for n, x in state.items()})})
        self.expr = written
        self.names = sorted(names_in([written]))
        self._function = compile_expressions(self.names, [written, magnitude(written)])

    @staticmethod
    def read(model: Model, text: str) -> Quantity:
        scope = _scope(model)
        return Quantity(model, to_sympy(scope.tree(scope.plain(text))))

    def measure(self, values: Mapping[str, Any]) -> tuple[Any, Any]:
        """Its value and its magnitude, at numbers or at arrays of them."""
        if R0.name in self.names and R0.name not in values:
            own = {name: x for name, x in values.items() if name not in self.model.compartments}
            number = reproduction_number(self.model).value_at(own)
            values = {**values, R0.name: np.nan if number is None else number}
        with np.errstate(all="ignore"):
            value, size = self._function(*(np.asarray(values[name], dtype=float) for name in self.names))
        return value, size


class Condition(Quantity):
    """One comparison, as a quantity that is below 0 where it holds, or 0 for an equation."""

    def __init__(self, model: Model, relation: Relation) -> None:
        left, op, right = relation
        super().__init__(model, (to_sympy(left) - to_sympy(right)) * (-1 if op.startswith(">") else 1))
        self.text = f"{tree_text(left)} {op} {tree_text(right)}"
        self.is_equation, self.is_strict = op == "==", op in ("<", ">")
        self.compartments = [name for name in model.compartments if name in self.names]

    def excess(self, values: Mapping[str, Any]) -> Any:
        """By what share of its terms the comparison fails; 0 or less where it holds."""
        value, size = self.measure(values)
        with np.errstate(all="ignore"):
            return np.where(value == 0, 0.0, (abs(value) if self.is_equation else value) / size)

    def holds(self, values: Mapping[str, Any]) -> bool:
        excess = self.excess(values)
        return bool(excess <= 1e-13 if self.is_equation else excess < 0 if self.is_strict else excess <= 0)


def plain_relations(model: Model, relations: Relations) -> list[str]:
    scope = _scope(model)
    texts = [scope.claimed(text) for text in ([relations] if isinstance(relations, str) else relations)]
    for text in texts:
        scope.relation(text)
    return texts


def conditions(model: Model, relations: Relations) -> list[Condition]:
    return [Condition(model, part) for text in plain_relations(model, relations) for part in parse_relations(text)]
