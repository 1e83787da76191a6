"""What can be plotted or observed: compartments, `let` names, expressions in them, and incidence."""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from compartmental.errors import InputError
from compartmental.model.entries import one_of
from compartmental.model.expressions import CLAIM_CALLS, R0, read_expression
from compartmental.model.model import Model
from compartmental.model.names import normalise


@dataclass(frozen=True)
class Quantity:
    name: str
    #: In compartments and parameters alone, unless it is R0.
    expression: sympy.Expr
    #: Whether the quantity is the integral of `expression` over time.
    cumulative: bool = False
    #: For incidence, the words that name it on an axis.
    words: str = ""


def incidences(model: Model) -> dict[str, sympy.Expr]:
    """The rate of all new infections, and of those into each compartment, under the names that users ask for."""
    rates = {name: model.write_out(rate) for name, rate in model.new_infections.items() if rate != 0}
    return {"incidence": sympy.Add(*rates.values()), **{f"incidence_{name}": rate for name, rate in rates.items()}}


def quantity(model: Model, name: str, *, r0: bool = False, cumulative: bool = False) -> Quantity:
    """The quantity that `name` stands for. The model's own names come before those of incidence."""
    name = normalise(name)
    own = (*model.compartments, *model.let, *model.parameters)
    special = {"R0": Quantity("R0", R0)} if r0 else {}
    for key, rate in incidences(model).items():
        into = f" into `{key.removeprefix('incidence_')}`" if key != "incidence" else ""
        special[key] = Quantity(key, rate, words=f"incidence{into}")
        if cumulative:
            special[f"cumulative_{key}"] = Quantity(f"cumulative_{key}", rate, True, f"cumulative incidence{into}")
    if name in special and name not in own:
        return special[name]
    written = read_expression(name)
    for symbol in sorted(written.free_symbols, key=str):
        if symbol.name not in own:
            if symbol.name in special:
                raise InputError(f"{symbol.name} cannot be part of an expression here", "Ask for it alone.")
            one_of(symbol.name, (*own, *special), "quantity")
    expression = model.write_out(written)
    if expression.has(R0, *CLAIM_CALLS.values()):
        raise InputError(
            f"{name!r} uses R0, dfe(), ee() or the like, which belong in claims",
            "Use compartments, parameters and `let` names that are made of them.",
        )
    return Quantity(name, expression)
