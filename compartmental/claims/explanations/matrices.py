"""Claims about the entries of a matrix."""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.dynamics.jacobian import endemic_jacobian, jacobian, jacobian_at
from compartmental.analysis.next_generation import next_generation
from compartmental.analysis.symbolic.definitions import needed, write_out
from compartmental.analysis.symbolic.rational import size
from compartmental.claims.explanations.evaluation import Points
from compartmental.claims.explanations.parts import Derivation, Part
from compartmental.claims.explanations.workings import Workings
from compartmental.model.expressions import read_expression

_NEXT_GENERATION = {"F": "F", "V": "V", "V^-1": "V_inverse", "K": "K"}
#: A small matrix is easier to compare with the stated one when it has no names but the user's.
_MOST_WRITTEN_OUT, _LARGEST_WRITTEN_OUT = 12, 50


def true_matrix(workings: Workings) -> tuple[sympy.ImmutableMatrix, Mapping[str, sympy.Expr]]:
    """The matrix that the claim speaks of, in the claim's order, and the definitions that it uses."""
    model, claim = workings.model, workings.claim
    definitions: Mapping[str, sympy.Expr] = {}
    if claim.of in _NEXT_GENERATION:
        generation = next_generation(model)
        labels, definitions = generation.infected, generation.definitions
        matrix = getattr(generation, _NEXT_GENERATION[claim.of])
    elif claim.of == "J(dfe)":
        labels, matrix = model.compartments, jacobian_at(model, disease_free_state(model).coordinates)
    else:
        labels, matrix = model.compartments, jacobian(model) if claim.of == "J" else endemic_jacobian(model)
    kept = [labels.index(name) for name in claim.order or labels]
    matrix = matrix.extract(kept, kept)
    return matrix, needed([matrix], definitions)


def derive_matrix(workings: Workings, points: Points) -> Derivation:
    rows = workings.claim.stated
    matrix, definitions = true_matrix(workings)
    if workings.claim.of not in _NEXT_GENERATION:
        matrix = matrix.applyfunc(workings.readable)
    elif len(definitions) <= _MOST_WRITTEN_OUT:
        ours = {name: meaning for name, meaning in definitions.items() if name not in workings.model.let}
        spelled = write_out(matrix, ours)
        if all(size(entry) <= _LARGEST_WRITTEN_OUT for entry in spelled):
            matrix, definitions = spelled, {}
    parts = tuple(
        Part(f"entry ({i},{j})", text, matrix[i - 1, j - 1], matrix[i - 1, j - 1], f"{i},{j}", (i, j))
        for i, row in enumerate(rows, 1)
        for j, text in enumerate(row, 1)
    )

    def restate(texts: Mapping[str, str | None]) -> list[list[str | None]]:
        return [[texts.get(f"{i},{j}", text) for j, text in enumerate(row, 1)] for i, row in enumerate(rows, 1)]

    stated = sympy.ImmutableMatrix([[read_expression(text) for text in row] for row in rows])
    return Derivation(stated, matrix, parts, restate, definitions)
