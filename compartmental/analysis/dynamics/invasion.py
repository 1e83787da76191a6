"""Invasion numbers: the next-generation method, applied to the absent compartments at a boundary equilibrium."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy

from compartmental.analysis.dynamics.notation import Notation
from compartmental.analysis.dynamics.results import Invasion
from compartmental.analysis.symbolic.definitions import substitute
from compartmental.analysis.symbolic.elimination import Elimination, Rows, Singular, blocks
from compartmental.analysis.symbolic.linearization import Linearization, Undefined


def invasions(names: Notation, zero: Sequence[str], state: Mapping[str, sympy.Expr] | None) -> tuple[Invasion, ...]:
    """One for each group of absent compartments that reproduces itself; in ee(x) where `state` is not known."""
    model = names.model
    at = Linearization(model, names.names, dict.fromkeys(zero, sympy.S.Zero), zero)
    arrivals: dict[str, dict[str, sympy.Expr]] = {name: {} for name in zero}
    try:
        slopes = {name: at.gradient(model.written_equations[name]) for name in zero}
        # To the invader, a host of the resident strain is one more kind of susceptible.
        for flow in model.flows:
            if (
                flow.target
                and flow.target in zero
                and (flow.new_infection or (flow.source and flow.source not in zero))
            ):
                for j, slope in at.gradient(flow.rate).items():
                    arrivals[flow.target][j] = arrivals[flow.target].get(j, sympy.S.Zero) + slope
    except Undefined:
        return ()
    known: dict[sympy.Basic, sympy.Expr] = {sympy.Symbol(name): value for name, value in (state or {}).items()}
    found = []
    for block in blocks(slopes):
        F = {i: row for i in block if (row := {j: x for j, x in arrivals[i].items() if j in block})}
        V = {i: {j: names.neat(F.get(i, {}).get(j, 0) - slopes[i].get(j, sympy.S.Zero)) for j in block} for i in block}
        try:
            K = _next_generation(names, F, {i: {j: x for j, x in row.items() if x != 0} for i, row in V.items()})
        except Singular:
            continue
        if F:
            K = K.applyfunc(lambda entry: names.through_r0(substitute(entry, known)))
            number = _spectral_radius(names, K)
            found.append(Invasion(tuple(block), None if number is None else names.starred(number), names.starred(K)))
    return tuple(found)


def _next_generation(names: Notation, F: Rows, V: Rows) -> sympy.ImmutableMatrix:
    """FV⁻¹, in the rows and columns that receive infections."""
    elimination = Elimination(V, names.names, named=False)
    times = {start: elimination.solve({start: sympy.S.One}) for start in F}
    return sympy.ImmutableMatrix(
        [[sympy.Add(*(rate * times[start].get(j, 0) for j, rate in F[i].items())) for start in F] for i in F]
    )


def _spectral_radius(names: Notation, K: sympy.ImmutableMatrix) -> sympy.Expr | None:
    if K.rows == 1:
        return K[0, 0]
    if names.names.fingerprints.rank([[names.write_out(entry) for entry in row] for row in K.tolist()]) == 1:
        return names.through_r0(K.trace())
    if K.rows > 2:
        return None
    across = names.through_r0(K[0, 1] * K[1, 0])
    if K[0, 0] == K[1, 1] == 0:
        return sympy.sqrt(across)
    return (K.trace() + sympy.sqrt((K[0, 0] - K[1, 1]) ** 2 + 4 * across)) / 2
