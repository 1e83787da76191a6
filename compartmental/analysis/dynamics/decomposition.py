"""The form in which Castillo-Chavez, Feng and Huang state their conditions for global stability."""

from __future__ import annotations

import sympy

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.dynamics.faces import with_empty
from compartmental.analysis.dynamics.grouping import length
from compartmental.analysis.dynamics.jacobian import disease_free_rows
from compartmental.analysis.dynamics.notation import notation
from compartmental.analysis.dynamics.results import Decomposition
from compartmental.analysis.symbolic.linearization import Linearization
from compartmental.analysis.symbolic.rational import factored_sum, size
from compartmental.model.expressions import CLAIM_CALLS
from compartmental.model.model import Model


def decompose(model: Model) -> Decomposition:
    """Raises NotDerivable if there is no disease-free state, or no derivative at it."""
    names, state = notation(model), disease_free_state(model).named
    uninfected = tuple(name for name in model.compartments if name not in model.infected)
    rows = disease_free_rows(model)
    A = sympy.ImmutableMatrix([[rows[i].get(j, 0) for j in model.infected] for i in model.infected])
    marked = {name: CLAIM_CALLS["dfe"](sympy.Symbol(name)) if value != 0 else value for name, value in state.items()}
    at = Linearization(model, names.names, marked, model.infected)

    def shortfall(rate: sympy.Expr) -> sympy.Expr:
        """What the flow's linear part exceeds it by."""
        linear = factored_sum([slope * sympy.Symbol(name) for name, slope in at.gradient(rate).items()])
        if names.is_zero(linear - rate):
            return sympy.S.Zero
        forms = [factored_sum([linear, -rate]), linear - rate]
        return min([*forms, names.neat(forms[1])] if size(forms[1]) < 300 else forms, key=length)

    terms: dict[str | None, list[sympy.Expr]] = {name: [] for name in model.infected}
    for flow in model.flows:
        for end, sign in ((flow.target, 1), (flow.source, -1)):
            if end in terms and (term := shortfall(flow.rate)) != 0:
                terms[end].append(sign * term)
    without_disease = {name: with_empty(model.equations[name], model.infected) for name in uninfected}
    G_hat = {name: factored_sum(terms[name]) for name in model.infected}
    return Decomposition(uninfected, model.infected, without_disease, A, G_hat)


def smaller_regions(model: Model) -> list[tuple[str, ...]]:
    """Further inequalities under which H2 may hold: no uninfected compartment is above its disease-free value."""
    names, state = notation(model), disease_free_state(model).named
    infecting = sympy.Tuple(*(model.equations[name] for name in model.infected)).free_symbols
    peopled = [name for name in model.compartments if state[name] != 0]
    options = [[name for name in peopled if sympy.Symbol(name) in infecting], peopled]
    found = (tuple(f"{name} <= {names.spell(state[name])}" for name in option) for option in options if option)
    return list(dict.fromkeys(found))
