"""A model as the kernel reads it: plain text, with no trace of how it was derived."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy

from compartmental.analysis.disease_free import disease_free_state
from compartmental.errors import NotDerivable
from compartmental.model.expressions import to_text
from compartmental.model.model import Model
from compartmental.model.parameters import Parameter


@dataclass(frozen=True)
class Setting:
    """What every claim about one model is decided in."""

    #: The "model" of a certificate.
    document: dict[str, Any]
    #: The uninfected coordinates of the disease-free state, where it was found. The kernel checks them.
    dfe_hint: dict[str, str] | None = None


@lru_cache(maxsize=8)
def setting_of(model: Model) -> Setting:
    try:
        state = disease_free_state(model)
    except NotDerivable:
        return declared_setting(model)
    hint = {name: state.coordinates[name] for name in model.compartments if name not in model.infected}
    return Setting(_document(model, state.fixed, tuple(state.sizes)), _texts(model, hint))


def declared_setting(model: Model) -> Setting:
    """The setting with nothing derived, for when the disease-free state cannot be had."""
    return Setting(_document(model, model.dfe, ()))


def _document(model: Model, fixed: Mapping[str, sympy.Expr], sizes: tuple[str, ...]) -> dict[str, Any]:
    parameters = {**{name: Parameter(name) for name in sizes}, **model.parameters}
    return {
        "compartments": list(model.compartments),
        "equations": _texts(model, model.equations),
        "infected": list(model.infected),
        "new_infections": _texts(model, model.new_infections),
        "let": {name: to_text(expr) for name, expr in model.let.items()},
        "parameters": {
            name: {"range": str(parameter.range)}
            | ({} if parameter.value is None else {"value": to_text(parameter.value)})
            for name, parameter in parameters.items()
        },
        "assume": list(model.assume),
        "dfe": _texts(model, {name: value for name, value in fixed.items() if name not in model.infected}),
        "initial": _texts(model, model.initial),
        "scenarios": {name: _texts(model, values) for name, values in model.scenarios.items()},
    }


def _texts(model: Model, expressions: Mapping[str, sympy.Expr]) -> dict[str, str]:
    return {name: to_text(model.write_out(expr)) for name, expr in expressions.items()}
