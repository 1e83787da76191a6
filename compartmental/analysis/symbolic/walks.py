"""Entries of V⁻¹ as sums over paths through the compartment graph, which is how a modeller reads them.

Along a simple path, multiply the rates of moving on; for each strongly connected block that it crosses, multiply
by the minor of the compartments that it avoids there, and divide by the block's determinant (Cramer's rule).
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator

import sympy

from compartmental.analysis.symbolic.definitions import Definitions
from compartmental.analysis.symbolic.elimination import Rows, Singular, blocks, determinant
from compartmental.analysis.symbolic.rational import factored_sum
from compartmental.model.infection import reachable

Path = tuple[str, ...]
_MAX_BLOCK = 4


class Walks:
    """The paths that end in one of `ends`."""

    def __init__(self, rows: Rows, names: Definitions, ends: Collection[str]) -> None:
        self._rows, self._names, self._ends = rows, names, set(ends)
        useful = reachable(ends, rows)
        self._next: dict[str, list[str]] = {name: [] for name in rows}
        for i in (name for name in rows if name in useful):
            for j in rows[i].keys() - {i}:
                self._next[j].append(i)
        self._block = {name: tuple(block) for block in blocks(rows) for name in block}

    def paths(self, start: str) -> Iterator[Path]:
        stack: list[Path] = [(start,)]
        while stack:
            path = stack.pop()
            if path[-1] in self._ends:
                yield path
            stack.extend((*path, name) for name in reversed(self._next[path[-1]]) if name not in path)

    def shortest(self, start: str) -> dict[str, Path]:
        """One shortest path to each compartment that can be reached."""
        found: dict[str, Path] = {start: (start,)}
        queue = [start]
        for name in queue:
            for following in self._next[name]:
                if following not in found:
                    found[following] = (*found[name], following)
                    queue.append(following)
        return found

    def are_few(self, starts: Iterable[str], budget: int) -> bool:
        """Whether the loops are small, and the paths from each start have at most `budget` steps in all."""
        for start in starts:
            if any(len(self._block[name]) > _MAX_BLOCK for name in reachable([start], self._next)):
                return False
            steps = 0
            for path in self.paths(start):
                steps += len(path)
                if steps > budget:
                    return False
        return True

    def time(self, path: Path) -> sympy.Expr:
        """The share of the time spent in the path's last compartment that is owed to this path."""
        parts = [-self._rows[following][name] for name, following in itertools.pairwise(path)]
        for block in dict.fromkeys(self._block[name] for name in path):
            whole = self._minor(block)
            if self._names.fingerprints.is_zero(whole):
                raise Singular(block[0])
            parts += [self._minor(tuple(name for name in block if name not in path)), 1 / whole]
        return sympy.Mul(*parts)

    def times(self, start: str) -> dict[str, sympy.Expr]:
        """One column of V⁻¹."""
        terms: dict[str, list[sympy.Expr]] = {}
        for path in self.paths(start):
            terms.setdefault(path[-1], []).append(self.time(path))
        return {name: factored_sum(parts) for name, parts in terms.items()}

    def _minor(self, members: Path) -> sympy.Expr:
        value = determinant(self._rows, members)
        if len(members) < 2 or not value.is_Add:
            return value
        return self._names.name(value, f"determinant of V on {', '.join(members)}", letters="DQ")
