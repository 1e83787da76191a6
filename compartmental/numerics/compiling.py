"""Turns expressions into functions of arrays. No name or text of the user's reaches the generated code."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import sympy
from numpy.typing import NDArray

from compartmental.model.model import Model

Array: TypeAlias = NDArray[np.float64]
Compiled: TypeAlias = Callable[..., list[Any]]


def compile_expressions(
    names: Sequence[str],
    expressions: Iterable[sympy.Expr],
    definitions: Mapping[str, sympy.Expr] | None = None,
    library: str = "numpy",
) -> Compiled:
    """A function of one argument a name, each a number or an array, that gives the list of the expressions' values.

    `definitions` are worked out first, in order, and are never written out. `library` is "numpy" or "jax".
    """
    definitions = definitions or {}
    anonymous = {sympy.Symbol(name): sympy.Symbol(f"v{i}") for i, name in enumerate((*names, *definitions))}

    def prepared(expr: sympy.Expr) -> sympy.Expr:
        expr = sympy.Add(expr)
        if unknown := expr.free_symbols - anonymous.keys():
            raise KeyError(f"no argument for {sorted(map(str, unknown))}")
        # Array libraries take no integer beyond 64 bits.
        large = {n: sympy.Float(n, 17) for n in expr.atoms(sympy.Rational) if max(abs(n.p), n.q) >= 2**31}
        return expr.xreplace({**anonymous, **large})

    steps = [(anonymous[sympy.Symbol(name)], prepared(expr)) for name, expr in definitions.items()]
    shared, results = sympy.cse([prepared(expr) for expr in expressions], sympy.numbered_symbols("w"), order="none")
    arguments = [anonymous[sympy.Symbol(name)] for name in names]
    function: Compiled = sympy.lambdify(
        arguments, results, library, cse=lambda _: ([*steps, *shared], results), docstring_limit=0
    )
    return function


def names_in(expressions: Iterable[sympy.Expr]) -> set[str]:
    return {symbol.name for expr in expressions for symbol in expr.free_symbols}


class VectorField:
    """A model's right-hand sides and their exact Jacobian, as functions of the state and of `parameters`' values.

    Each of `integrals`, an expression in compartments and parameters, adds a coordinate that accumulates it.
    """

    def __init__(self, model: Model, integrals: Sequence[sympy.Expr] = ()) -> None:
        self.compartments = model.compartments
        self.expressions = (*model.equations.values(), *integrals)
        used = names_in(self.expressions)
        self.parameters = tuple(name for name in model.parameters if name in used)
        self._rates = compile_expressions((*self.compartments, *self.parameters), self.expressions)

    @cached_property
    def _derivatives(self) -> tuple[list[int], list[int], Compiled]:
        state = [sympy.Symbol(name) for name in self.compartments]
        present = [expr.free_symbols for expr in self.expressions]
        places = [(i, j) for i, symbols in enumerate(present) for j, x in enumerate(state) if x in symbols]
        entries = [self.expressions[i].diff(state[j]) for i, j in places]
        function = compile_expressions((*self.compartments, *self.parameters), entries)
        return [i for i, _ in places], [j for _, j in places], function

    def rates(self, state: Array, values: Sequence[np.float64]) -> Array:
        return np.array(self._rates(*state[: len(self.compartments)], *values), dtype=float)

    def jacobian(self, state: Array, values: Sequence[np.float64]) -> Array:
        rows, columns, entries = self._derivatives
        matrix = np.zeros((len(self.expressions), len(self.expressions)))
        matrix[rows, columns] = entries(*state[: len(self.compartments)], *values)
        return matrix

    def arguments(self, values: Mapping[str, Any]) -> tuple[np.float64, ...]:
        """The values of `parameters`, in order."""
        return tuple(np.float64(values[name]) for name in self.parameters)
