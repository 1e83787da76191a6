"""The centre-manifold coefficients of Castillo-Chavez and Song at R0 = 1."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import product

import sympy

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.dynamics.faces import closed_sizes
from compartmental.analysis.dynamics.jacobian import disease_free_rows
from compartmental.analysis.dynamics.notation import Notation, notation
from compartmental.analysis.dynamics.results import CentreManifold
from compartmental.analysis.dynamics.thresholds import Threshold
from compartmental.analysis.reproduction import reproduction_number
from compartmental.analysis.symbolic.definitions import substitute
from compartmental.analysis.symbolic.elimination import Elimination, Rows, Singular, blocks
from compartmental.analysis.symbolic.rational import size, tidy
from compartmental.errors import NotDerivable
from compartmental.model.model import Model

_MAX_SIZE = 6000
_MAX_RESCALED = 4


def centre_manifolds(model: Model) -> tuple[CentreManifold, ...]:
    """One for each strain. Raises NotDerivable, with the reason, where the theorem does not apply."""
    reproduction_number(model)
    names = notation(model)
    if not names.thresholds:
        raise NotDerivable("No reproduction number was found that a parameter can bring to 1.")
    try:
        return tuple(_centre_manifold(names, threshold) for threshold in names.thresholds)
    except Singular as error:
        raise NotDerivable(
            f"At `R0` = 1 the eigenvalue 0 is not simple, because nothing brings `{error}` back to rest."
        ) from None


def _parameter(names: Notation, threshold: Threshold) -> tuple[sympy.Symbol, sympy.Expr]:
    """A parameter and its critical value: if possible, one of transmission alone that always reaches R0 = 1."""
    model = names.model
    infecting = sympy.Tuple(*map(model.write_out, model.new_infections.values()))
    elsewhere = sympy.Tuple(*(model.write_out(flow.rate) for flow in model.flows if not flow.new_infection))
    options = {p: value.xreplace({threshold.symbol: 1}) for p, value in names.solutions(threshold).items()}
    options = {p: value for p, value in options.items() if value != 0 and not value.has(sympy.zoo, sympy.nan)}
    if not options:
        raise NotDerivable("The equation `R0` = 1 could not be solved for a parameter in a short formula.")
    order = list(model.parameters)

    def cost(p: sympy.Symbol) -> tuple[bool, bool, bool, bool, int]:
        bounded = model.parameters[p.name].range.high is not None
        return not infecting.has(p), elsewhere.has(p), names.sign(options[p]) != 1, bounded, order.index(p.name)

    parameter = min(options, key=cost)
    return parameter, names.neat(options[parameter])


def _null_vector(
    names: Notation, rows: Rows, block: Sequence[str], finish: Callable[[sympy.Expr], sympy.Expr]
) -> dict[str, sympy.Expr]:
    """A solution of `rows` x = 0, where `block` is the singular diagonal block: one of its rows is redundant."""
    unit = block[0]
    others = {i: {j: -entry for j, entry in row.items() if j != unit} for i, row in rows.items() if i != unit}
    inflow = {i: rows[i][unit] for i in others if unit in rows[i]}
    solved = Elimination(others, names.names, named=False).solve(inflow, lambda _, value: finish(value))
    return {i: sympy.S.One if i == unit else solved.get(i, sympy.S.Zero) for i in rows}


def _second_derivative(
    rate: sympy.Expr, state: Mapping[str, sympy.Expr], along: Mapping[str, sympy.Expr]
) -> sympy.Expr:
    s = sympy.Dummy()
    on_line = substitute(rate, {sympy.Symbol(name): value + s * along[name] for name, value in state.items()})
    return on_line.diff(s).diff(s).replace(sympy.DiracDelta, lambda *_: sympy.S.Zero).xreplace({s: 0})


def _centre_manifold(names: Notation, threshold: Threshold) -> CentreManifold:
    model, state = names.model, disease_free_state(names.model).named
    rows = dict(disease_free_rows(model))
    infected = {i: {j: entry for j, entry in rows[i].items() if j in model.infected} for i in model.infected}
    block: Sequence[str] = next(block for block in blocks(infected) if threshold.entry in block)
    parameter, critical = _parameter(names, threshold)
    hiding = {
        symbol: plain
        for symbol in map(sympy.Symbol, names.names.expressions)
        if (plain := names.write_out(symbol)).has(parameter)
    }

    def at_threshold(expr: sympy.Expr) -> sympy.Expr:
        if size(expr) > _MAX_SIZE:
            raise NotDerivable("The coefficients `a` and `b` are too long to write down.")
        return names.neat(substitute(expr.xreplace(hiding), {parameter: critical}))

    # In a closed population the direction of the branch must keep the total as it is.
    for group in closed_sizes(names):
        if member := next((name for name in group if name not in model.infected and state[name] != 0), None):
            rows[member] = dict.fromkeys(group, sympy.S.NegativeOne)
    right = _null_vector(names, rows, block, at_threshold)
    columns = {j: {i: row[j] for i, row in infected.items() if j in row} for j in infected}
    left = dict.fromkeys(model.compartments, sympy.S.Zero) | _null_vector(names, columns, block, at_threshold)

    weighted = [name for name in model.infected if left[name] != 0]
    w = {name: sympy.S.Zero if value == 0 else sympy.Symbol(f"w {name}") for name, value in right.items()}
    curvature = sympy.Add(*(left[k] * _second_derivative(model.equations[k], state, w) for k in weighted))
    curvature = curvature.replace(sympy.Heaviside, lambda d, *_: {1: 1, -1: 0}.get(names.sign(d) or 0, sympy.nan))
    if curvature.has(sympy.nan, sympy.zoo):
        raise NotDerivable("The equations have no second derivative at the disease-free state, or it is not known.")
    a = at_threshold(curvature.xreplace({w[name]: value for name, value in right.items() if value != 0}))
    slopes = ((k, j, entry.xreplace(hiding).diff(parameter)) for k in weighted for j, entry in infected[k].items())
    b = at_threshold(sympy.Add(*(left[k] * right[j] * slope for k, j, slope in slopes)))
    if len(block) <= _MAX_RESCALED:
        # The vectors are positive on the block (Perron and Frobenius), so any entry there may be the one that is 1.
        scales = product((right[name] for name in block), (left[name] for name in block))
        p, q = min(scales, key=lambda s: size(tidy(a / s[0] ** 2 / s[1])) + size(tidy(b / s[0] / s[1])))
        right = {name: names.neat(value / p) for name, value in right.items()}
        left = {name: names.neat(value / q) for name, value in left.items()}
        a, b = names.neat(a / p**2 / q), names.neat(b / p / q)

    positive = dict.fromkeys([critical, *(vector[name] for vector in (right, left) for name in block[:_MAX_RESCALED])])
    reached = [value for value in positive if names.sign(value) != 1]
    deciding = names.essential(names.plain(a), reached)
    sign = deciding if deciding.is_Number else names.sign(deciding, given=reached)
    return CentreManifold(
        tuple(block),
        threshold.symbol,
        parameter.name,
        critical,
        right,
        left,
        a,
        b,
        {1: "backward", -1: "forward"}.get(int(sign or 0)),
        names.inequality(deciding) if sign is None else None,
    )
