"""Linear compartment systems, exit_i * x_i = inflow_i + sum of feed_ij * x_j, solved along their graph.

Every pivot and every solved unknown gets a name, so a result is as long as the elimination has steps: linear in
the length of a chain, where the expanded determinant is exponential.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy.utilities.iterables import strongly_connected_components

from compartmental.analysis.symbolic.definitions import Definitions

#: Sparse rows: `rows[i][j]` is the entry in row i and column j.
Rows = Mapping[str, Mapping[str, sympy.Expr]]


class Singular(Exception):
    """A pivot is identically zero. The argument is its compartment."""


def blocks(sources: Mapping[str, Collection[str]]) -> list[list[str]]:
    """Strongly connected components, each after those that it depends on, and otherwise in the given order."""
    position = {name: i for i, name in enumerate(sources)}
    edges = [(i, j) for i in sources for j in sorted(position.keys() & sources[i], key=position.__getitem__)]
    return [sorted(block, key=position.__getitem__) for block in strongly_connected_components((list(sources), edges))]


def determinant(rows: Rows, order: Sequence[str]) -> sympy.Expr:
    """A small principal minor, as a sum of products of the entries."""

    def expand(left: Sequence[str], columns: list[str]) -> list[sympy.Expr]:
        if not left:
            return [sympy.S.One]
        return [
            sympy.Mul((-1) ** k, rows[left[0]][column], rest)
            for k, column in enumerate(columns)
            if column in rows[left[0]]
            for rest in expand(left[1:], columns[:k] + columns[k + 1 :])
        ]

    return sympy.Add(*expand(order, list(order)))


@dataclass(frozen=True)
class _Step:
    compartment: str
    pivot: sympy.Expr
    feeds: dict[str, sympy.Expr]
    fed_by: dict[str, sympy.Expr]


class Elimination:
    """The factors of one matrix. Without `named`, nothing new is defined and the expressions nest."""

    def __init__(self, rows: Rows, names: Definitions, *, named: bool = True) -> None:
        self._rows, self._names, self._named = rows, names, named
        self._blocks = blocks(rows)
        self._steps: dict[int, list[_Step]] = {}

    def _name(self, expr: sympy.Expr, meaning: str, letters: str) -> sympy.Expr:
        return self._names.name(expr, meaning, letters=letters) if self._named and expr.is_Add else expr

    def steps(self, block: Sequence[str], *, in_order: bool = False) -> list[_Step]:
        """Gaussian elimination with no exchange of rows, which an M-matrix never needs."""
        exits = {i: [self._rows[i].get(i, sympy.S.Zero)] for i in block}
        into = {i: {j: [-entry] for j, entry in self._rows[i].items() if j != i and j in exits} for i in block}
        out_of = {j: dict.fromkeys(i for i in block if j in into[i]) for j in block}
        steps = []
        while exits:
            # Least fill first; among equals the last, so that a chain folds up from its far end.
            p = next(iter(exits)) if in_order else min(reversed(exits), key=lambda i: len(into[i]) * len(out_of[i]))
            pivot = sympy.Add(*exits.pop(p))
            if self._names.fingerprints.is_zero(pivot):
                raise Singular(p)
            pivot = self._name(pivot, f"rate of leaving {p}, net of returns", "pqh")
            fed_by = {j: self._indirect(terms, j, p) for j, terms in into.pop(p).items()}
            feeds = {i: self._indirect(into[i].pop(p), p, i) for i in out_of.pop(p)}
            for j, first in fed_by.items():
                del out_of[j][p]
                for i, second in feeds.items():
                    if i == j:
                        exits[i].append(-first * second / pivot)
                    else:
                        into[i].setdefault(j, []).append(first * second / pivot)
                        out_of[j][i] = None
            steps.append(_Step(p, pivot, feeds, fed_by))
        return steps

    def _indirect(self, terms: list[sympy.Expr], source: str, target: str) -> sympy.Expr:
        return self._name(sympy.Add(*terms), f"rate from {source} to {target}, detours included", "uvw")

    def solve(
        self,
        inflow: Mapping[str, sympy.Expr],
        finish: Callable[[str, sympy.Expr], sympy.Expr] = lambda _, value: value,
    ) -> dict[str, sympy.Expr]:
        """The unknowns that are not zero. `finish` may name or tidy each one before it is used."""
        solved: dict[str, sympy.Expr] = {}
        for index, block in enumerate(self._blocks):
            arriving = {i: [inflow[i]] if i in inflow else [] for i in block}
            for i in block:
                arriving[i] += [-entry * solved[j] for j, entry in self._rows[i].items() if j in solved]
            if not any(arriving.values()):
                continue
            if index not in self._steps:
                self._steps[index] = self.steps(block)
            totals = {}
            for step in self._steps[index]:
                total = sympy.Add(*arriving[step.compartment])
                if step.feeds:
                    total = self._name(total, f"arrivals in {step.compartment}, detours included", "yzx")
                totals[step.compartment] = total
                for i, rate in step.feeds.items():
                    arriving[i].append(rate * total / step.pivot)
            for step in reversed(self._steps[index]):
                total = sympy.Add(totals[step.compartment], *(rate * solved[j] for j, rate in step.fed_by.items()))
                solved[step.compartment] = finish(step.compartment, total / step.pivot)
        return solved
