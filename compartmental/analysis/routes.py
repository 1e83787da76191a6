"""The reduced next-generation matrix, entry by entry as sums over routes of transmission.

Compartments whose rows of F are proportional receive the same force of infection in fixed shares, and form one
type. With F = U·W, where W has a row for each type, W·V⁻¹·U has the same non-zero eigenvalues as F·V⁻¹.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from compartmental.analysis.next_generation import NextGeneration
from compartmental.analysis.symbolic.definitions import Definitions
from compartmental.analysis.symbolic.elimination import Elimination, blocks
from compartmental.analysis.symbolic.fingerprint import PRIME
from compartmental.analysis.symbolic.rational import common_factor, factored_sum, shorter
from compartmental.analysis.symbolic.walks import Path, Walks
from compartmental.model.infection import reachable

#: Paths are listed one by one up to this many steps from each point of entry; a chain of nine stages fits.
_MAX_STEPS = 48


@dataclass(frozen=True)
class Route:
    """Infections caused, from the last compartment of `path`, by one who was infected along it."""

    path: tuple[str, ...]
    term: sympy.Expr
    #: The row and column of the reduced matrix to which the term belongs.
    entry: tuple[int, int]
    #: Whether the term counts every path between the same ends, of which `path` is a shortest.
    gathered: bool = False
    #: The compartments that the route infects, where they are not those at which it starts.
    infects: str = ""

    @property
    def label(self) -> str:
        way = " → ".join(self.path if len(self.path) <= 6 else (*self.path[:2], "…", self.path[-1]))
        return f"{way}, infecting {self.infects}" if self.infects else way


@dataclass(frozen=True)
class _Entry:
    """A flow of new infections, whose row of F is `weight` times its type's force of infection."""

    source: str | None
    target: str
    weight: sympy.Expr


@dataclass(frozen=True)
class _Type:
    force: Mapping[str, sympy.Expr]
    entries: list[_Entry]

    @property
    def targets(self) -> list[str]:
        return list(dict.fromkeys(entry.target for entry in self.entries))

    @property
    def scale(self) -> sympy.Expr:
        """What makes an entry of the matrix count infections of this type for each infection of another."""
        return shorter(factored_sum([entry.weight for entry in self.entries]))


def _direction(row: Mapping[str, sympy.Expr], names: Definitions) -> frozenset[tuple[str, int]]:
    """Equal for rows that are proportional."""
    unit = pow(names.fingerprints.of(row[min(row)]), -1, PRIME)
    return frozenset((name, names.fingerprints.of(rate) * unit % PRIME) for name, rate in row.items())


def _types(system: NextGeneration, names: Definitions) -> list[_Type]:
    types: dict[frozenset[tuple[str, int]], _Type] = {}
    for target, total in system.F_rows.items():
        if not total:
            continue
        direction = _direction(total, names)
        flows = [(flow.source, flow.row) for flow in system.infections if flow.target == target]
        if any(_direction(row, names) != direction for _, row in flows):
            sources = {source for source, _ in flows}
            flows = [(sources.pop() if len(sources) == 1 else None, dict(total))]
        if direction not in types:
            common = common_factor(list(flows[0][1].values())) if len(total) > 1 else next(iter(flows[0][1].values()))
            types[direction] = _Type({name: flows[0][1][name] / common for name in total}, [])
        column, unit = next(iter(types[direction].force.items()))
        for source, row in flows:
            weight = row[column] / unit
            types[direction].entries.append(_Entry(source, target, weight if unit == 1 else shorter(weight)))
    return list(types.values())


class Routes:
    """`labels` name the types that can lead back to themselves; the others add only zero eigenvalues."""

    def __init__(self, system: NextGeneration, names: Definitions) -> None:
        self._system, self._names = system, names
        types = _types(system, names)
        upstream = [reachable(kind.force, system.V_rows) for kind in types]
        infects = {
            str(a): [str(b) for b, kind in enumerate(types) if upstream[a].intersection(kind.targets)]
            for a in range(len(types))
        }
        closed = [[int(a) for a in block] for block in blocks(infects) if set(block) & set(infects[block[0]])]
        kept = sorted(a for block in closed for a in block)
        self._types = [types[a] for a in kept]
        self.labels = tuple(", ".join(kind.targets) for kind in self._types)
        #: The types that infect one another, as indices into `labels`.
        self.groups = sorted([kept.index(a) for a in block] for block in closed)
        infectious = {name for kind in self._types for name in kind.force}
        self._walks = Walks(system.V_rows, names, infectious)
        self._useful = reachable(infectious, system.V_rows)

    def find(self) -> list[Route]:
        """Raises Singular if the infected can be trapped on the way to an infectious compartment."""
        starts = [target for kind in self._types for target in kind.targets]
        listed = self._walks.are_few(starts, _MAX_STEPS)
        if listed:
            times = {start: [(path, self._walks.time(path)) for path in self._walks.paths(start)] for start in starts}
        else:
            times = self._gathered_times(starts)
        scales = [kind.scale for kind in self._types] if len(self._types) > 1 else []
        routes = []
        for b, infecting in enumerate(self._types):
            for a, infected in enumerate(self._types):
                for entry in infecting.entries if a == b else self._shares(infecting, scales[b]):
                    weight = entry.weight if a == b else entry.weight * scales[a]
                    routes += [
                        Route(
                            (entry.source, *path) if entry.source else path,
                            weight * infected.force[path[-1]] * time,
                            (a, b),
                            gathered=not listed,
                            infects="" if a == b else self.labels[a],
                        )
                        for path, time in times[entry.target]
                        if path[-1] in infected.force
                    ]
        return sorted(routes, key=lambda route: route.entry)

    def _shares(self, kind: _Type, scale: sympy.Expr) -> list[_Entry]:
        """How one new infection of this type is divided among its compartments."""
        shares = []
        for target in kind.targets:
            own = [entry for entry in kind.entries if entry.target == target]
            share = shorter(sympy.Add(*(e.weight for e in own)) / scale) if len(kind.targets) > 1 else sympy.S.One
            shares.append(_Entry(own[0].source if len(own) == 1 else None, target, share))
        return shares

    def _gathered_times(self, starts: list[str]) -> dict[str, list[tuple[Path, sympy.Expr]]]:
        rows = {name: row for name, row in self._system.V_rows.items() if name in self._useful}
        elimination, position = Elimination(rows, self._names), {name: i + 1 for i, name in enumerate(rows)}
        times = {}
        for start in starts:

            def name(compartment: str, time: sympy.Expr, start: str = start) -> sympy.Expr:
                called = f"T_{position[compartment]}" + (f"_{position[start]}" if len(starts) > 1 else "")
                return self._names.name(time, f"mean time in {compartment} after entering {start}", called=called)

            solved, paths = elimination.solve({start: sympy.S.One}, name), self._walks.shortest(start)
            times[start] = [(paths[end], solved[end]) for end in rows if end in solved]
        return times
