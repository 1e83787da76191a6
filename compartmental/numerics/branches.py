"""Bifurcation diagrams.

All equilibria are found afresh at each value of the parameter and then joined up, so that a branch that touches no
other is not missed, as it would be by continuation. Where their number or stability changes, the step is halved.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from compartmental.errors import InputError, NotDerivable
from compartmental.model.entries import listed
from compartmental.model.model import Model
from compartmental.model.quantities import Quantity, quantity
from compartmental.model.spec import Spec
from compartmental.numerics.axes import Over, axes, thresholds
from compartmental.numerics.cases import Table, Values, json_numbers, model_of
from compartmental.numerics.compiling import Array
from compartmental.numerics.equilibria import EquilibriumFinder, Rest, pattern

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: A value of the parameter, and the equilibria there.
_Slice: TypeAlias = tuple[float, list[Rest]]
_RESOLUTION = 1e-7


@dataclass(frozen=True)
class Branch:
    #: "stable", "unstable" or "undecided".
    stability: str
    #: The infected compartments that are empty along it.
    zero: tuple[str, ...]
    at: Array = field(repr=False)
    #: A row for each of `at`, a column for each quantity shown.
    shown: Array = field(repr=False)


@dataclass(frozen=True)
class Event:
    #: "forward" or "backward" where a branch leaves the disease-free state; else "transcritical", "fold",
    #: "Hopf", or "other" for any other change of stability.
    kind: str
    at: float
    shown: tuple[float, ...]


@dataclass(frozen=True)
class BifurcationDiagram:
    model: Model = field(repr=False)
    parameter: str
    shown: tuple[Quantity, ...]
    branches: tuple[Branch, ...]
    events: tuple[Event, ...]
    #: The parameter's values at which R0 = 1.
    thresholds: tuple[float, ...]
    log: str = ""
    notes: tuple[str, ...] = ()

    def table(self) -> Table:
        rows: Table = [[self.parameter, *(q.name for q in self.shown), "branch", "stability"]]
        for number, branch in enumerate(self.branches, 1):
            rows += [[at, *row, number, branch.stability] for at, row in zip(branch.at, branch.shown, strict=True)]
        return rows

    def as_json(self) -> dict[str, Any]:
        branches = [
            {
                "stability": branch.stability,
                "zero": list(branch.zero),
                "at": branch.at.tolist(),
                "curves": {q.name: json_numbers(branch.shown[:, i]) for i, q in enumerate(self.shown)},
            }
            for branch in self.branches
        ]
        return {
            "format": 1,
            "parameter": self.parameter,
            "thresholds": list(self.thresholds),
            "events": [{"kind": event.kind, "at": event.at} for event in self.events],
            "branches": branches,
            "notes": list(self.notes),
        }

    def plot(self) -> Figure:
        from compartmental.numerics.plots.curves import plot_branches

        return plot_branches(self)


def bifurcation_diagram(
    model: Model | Spec,
    over: Over,
    *,
    show: str | Sequence[str] = (),
    scenario: str | None = None,
    values: Values | None = None,
    points: int | None = None,
    log: str = "",
    progress: Callable[[int, int], None] | None = None,
) -> BifurcationDiagram:
    """Every non-negative equilibrium and its stability, for `over = {"beta": (0.1, 2)}`.

    By default it shows the sum of the infected compartments. Raises InputError or NotDerivable.
    """
    if len(over) != 1:
        raise InputError(f"a bifurcation diagram has one parameter, not {len(over)}", "Name one, as in beta=0.1:2.")
    model = model_of(model).with_values(scenario, values)
    ((name, axis),) = axes(model, over, 61 if points is None else points, log).items()
    shown = tuple(quantity(model, item) for item in listed(show))
    if not shown:
        total = quantity(model, " + ".join(model.infected or model.compartments))
        shown = (total if len(model.infected) <= 3 else Quantity("infected", total.expression, words="all infected"),)
    finder = EquilibriumFinder(model, [name], shown)

    def look(at: float, aside: float) -> _Slice:
        """At a bifurcation itself, or at an open end of the range, look a little to the side."""
        rests = finder({name: at})
        if rests and all(rest.stability != "undecided" for rest in rests):
            return at, rests
        return at + aside, finder({name: at + aside})

    coarse = []
    for i, at in enumerate(axis.tolist()):
        coarse.append(look(at, 1e-3 * float(axis[i - 1 if i else 1] - at)))
        if progress:
            progress(i + 1, len(axis))
    slices = coarse[:1]
    for before, after in pairwise(coarse):
        slices += _refined(before, after, look, _RESOLUTION * max(abs(before[0]), abs(after[0])))
    branches, events = _joined(slices, len(model.infected))
    if not branches:
        raise NotDerivable(f"no non-negative equilibrium was found for {name} from {axis[0]:g} to {axis[-1]:g}")
    try:
        crossings = thresholds(model, name, axis)
    except (InputError, NotDerivable):
        crossings = ()
    return BifurcationDiagram(model, name, shown, branches, events, crossings, log, tuple(finder.notes))


def _refined(before: _Slice, after: _Slice, look: Callable[[float, float], _Slice], least: float) -> list[_Slice]:
    """The slices that follow `before`, up to `after`, closing in on each change."""
    width = after[0] - before[0]
    if pattern(before[1]) == pattern(after[1]) or width < least:
        return [after]
    middle = look(before[0] + width / 2, width / 8)
    return [*_refined(before, middle, look, least), *_refined(middle, after, look, least)]


def _pairs(before: list[Rest], after: list[Rest], scale: Array) -> dict[int, int]:
    """For each equilibrium after a step that goes on from one before it, the index of that one."""
    from scipy.optimize import linear_sum_assignment

    costs = [[np.sum(((a.state - b.state) / scale) ** 2) + 1e6 * (a.zero != b.zero) for b in before] for a in after]
    rows, columns = linear_sum_assignment(np.reshape(costs, (len(after), len(before))))
    return {int(i): int(j) for i, j in zip(rows, columns, strict=True) if after[i].zero == before[j].zero}


def _joined(slices: list[_Slice], infected: int) -> tuple[tuple[Branch, ...], tuple[Event, ...]]:
    states = [rest.state for _, rests in slices for rest in rests]
    scale = np.max(np.abs(states), axis=0) + 1e-300 if states else np.ones(1)
    current = [[(slices[0][0], rest)] for rest in slices[0][1]]
    paths, events = list(current), []
    for (start, before), (at, after) in pairwise(slices):
        pairs = _pairs(before, after, scale)
        events += _events((start + at) / 2, before, after, pairs, infected)
        following = []
        for i, rest in enumerate(after):
            if i in pairs and before[pairs[i]].stability == rest.stability:
                following.append(current[pairs[i]])
            else:
                following.append([])
                paths.append(following[-1])
            following[-1].append((at, rest))
        current = following
    branches = (
        Branch(
            path[0][1].stability,
            path[0][1].zero,
            np.array([at for at, _ in path]),
            np.array([r.shown for _, r in path]),
        )
        for path in paths
    )
    return tuple(branches), tuple(events)


def _events(at: float, before: list[Rest], after: list[Rest], pairs: dict[int, int], infected: int) -> list[Event]:
    turned = [(before[j], after[i]) for i, j in pairs.items() if before[j].stability != after[i].stability]
    born = [rest for i, rest in enumerate(after) if i not in pairs]
    gone = [rest for j, rest in enumerate(before) if j not in pairs.values()]
    found = [("Hopf", new) for old, new in turned if old.spirals and new.spirals]
    for side, loose in enumerate((gone, born)):
        if len(loose) == 2 and loose[0].zero == loose[1].zero:
            found.append(("fold", loose[0]))
        elif loose and turned:
            # The branch is backward if it lies on the side where the disease-free state is stable.
            crossed = turned[0][side]
            direction = "backward" if crossed.stability == "stable" else "forward"
            found.append((direction if len(crossed.zero) == infected else "transcritical", crossed))
    if not found and turned:
        found.append(("other", turned[0][1]))
    return [Event(kind, at, tuple(rest.shown.tolist())) for kind, rest in found]
