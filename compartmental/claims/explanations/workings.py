"""Works out the formulas of one claim, and writes them in the user's own names."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import sympy
from sympy.core.function import AppliedUndef

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.dynamics.equilibria import closed_form, face
from compartmental.analysis.dynamics.notation import notation
from compartmental.analysis.reproduction import reproduction_number
from compartmental.analysis.symbolic.definitions import substitute, write_out
from compartmental.claims.document import Setting
from compartmental.errors import NotDerivable
from compartmental.kernel.expression import parse_relations
from compartmental.model.expressions import CLAIM_CALLS, R0, read_expression, to_sympy
from compartmental.model.model import Model
from compartmental.model.spec import Claim


class Workings:
    def __init__(self, model: Model, setting: Setting, claim: Claim) -> None:
        self.model, self.setting, self.claim = model, setting, claim
        #: The `let` names, and those that the claim's derived side brings.
        self.names: dict[str, sympy.Expr] = dict(model.let)
        self._states = {sympy.Symbol(name) for name in model.compartments}
        self._worked_out: dict[sympy.Expr, sympy.Expr] = {}

    def define(self, definitions: Mapping[str, sympy.Expr]) -> None:
        self.names.update({name: meaning for name, meaning in definitions.items() if name not in self.names})

    @property
    def positive_names(self) -> list[str]:
        """The compartments, and the symbols for the sizes of closed populations."""
        sizes = [name for name in self.setting.document["parameters"] if name not in self.model.parameters]
        return [*self.model.compartments, *sizes]

    def _endemic_state(self) -> dict[str, sympy.Expr]:
        model = self.model
        found = face(model, tuple(name for name in model.infected if name in self.claim.zero)).equilibria
        state = closed_form(model, found[0]) if len(found) == 1 else None
        if state is None:
            raise NotDerivable("the endemic equilibrium has no closed form")
        return {name: notation(model).write_out(state.get(name, sympy.S.Zero)) for name in model.compartments}

    def plain(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` without names and derivatives; dfe, ee and initial are left on single compartments."""
        return _on_calls(write_out(expr, self.names), self._plain_call)

    def _plain_call(self, call: sympy.Expr) -> sympy.Expr:
        function, argument = call.func.__name__, call.args[0]
        if function == "ddt":
            return self.along_solutions(argument)
        if function == "diff":
            variable = call.args[1]
            return _derivative(argument if variable in self._states else self.work_out(argument), variable)
        return self.at_state(call.func, argument)

    def along_solutions(self, expr: sympy.Expr) -> sympy.Expr:
        expr = self.plain(expr)
        rates = self.model.equations
        return sympy.Add(*(_derivative(expr, sympy.Symbol(name)) * rate for name, rate in rates.items()))

    def at_state(self, function: sympy.FunctionClass, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with `function` put on each of its compartments."""
        expr = self.plain(expr)
        return expr.xreplace({call: call for call in expr.atoms(AppliedUndef)} | {x: function(x) for x in self._states})

    def work_out(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` in parameters and compartments alone. Raises NotDerivable where a closed form is lacking."""
        if expr not in self._worked_out:
            worked = _on_calls(self.plain(expr), self._coordinate)
            if worked.has(R0):
                number = reproduction_number(self.model).written_out
                if number is None:
                    raise NotDerivable("R0 has no closed form")
                worked = substitute(worked, {R0: number})
            self._worked_out[expr] = worked
        return self._worked_out[expr]

    def _coordinate(self, call: sympy.Expr) -> sympy.Expr:
        function, name = call.func.__name__, call.args[0].name
        state: Mapping[str, sympy.Expr] = self.model.initial
        if function != "initial":
            state = self._endemic_state() if function == "ee" else disease_free_state(self.model).coordinates
        if name not in state:
            raise NotDerivable(f"{name} has no initial value")
        return state[name]

    def readable(self, expr: sympy.Expr, through_r0: bool = False) -> sympy.Expr:
        """A short form of a plain expression, with the user's names where they fit and no others."""
        names = notation(self.model)
        ours = {name: meaning for name, meaning in names.names.expressions.items() if name not in self.model.let}
        return write_out(names.through_r0(expr) if through_r0 else names.neat(expr), ours)

    def in_users_names(self, expr: sympy.Expr) -> sympy.Expr:
        return write_out(expr, {name: meaning for name, meaning in self.names.items() if name not in self.model.let})


def depends_on_state(model: Model, expr: sympy.Expr) -> bool:
    expr = model.write_out(expr)
    constants = [call for call in expr.atoms(AppliedUndef) if call.func.__name__ in ("dfe", "ee", "initial")]
    bare = expr.xreplace({call: sympy.Dummy() for call in constants})
    return any(symbol.name in model.compartments for symbol in bare.free_symbols)


def speaks_of_endemic(model: Model, claim: Claim) -> bool:
    if claim.which == "endemic" or claim.of == "J(endemic)":
        return True
    return any(model.write_out(formula).has(CLAIM_CALLS["ee"]) for formula in formulas_in(claim))


def formulas_in(claim: Claim) -> list[sympy.Expr]:
    """The sides of a statement, or the quantities whose values are stated."""
    if claim.kind == "value":
        return [read_expression(text) for text in claim.stated]
    relations = parse_relations(claim.stated) if claim.kind == "statement" else []
    return [to_sympy(side) for relation in relations for side in (relation.left, relation.right)]


def _on_calls(expr: sympy.Expr, change: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
    """`expr` with each outermost call of dfe, ee, initial, ddt or diff changed."""
    if isinstance(expr, AppliedUndef):
        return change(expr)
    return expr.func(*(_on_calls(part, change) for part in expr.args)) if expr.has(AppliedUndef) else expr


def _derivative(expr: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """The partial derivative, in which dfe(x), ee(x) and initial(x) are constants."""
    masks = {call: sympy.Dummy() for call in expr.atoms(AppliedUndef)}
    return expr.xreplace(masks).diff(variable).xreplace({mask: call for call, mask in masks.items()})
