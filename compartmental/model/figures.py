"""The figures that a spec declares in its `[[figure]]` tables."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy

from compartmental.errors import InputError
from compartmental.model.entries import listed, number, one_of, table_of, text
from compartmental.model.model import Model
from compartmental.model.quantities import quantity

_COMMON = ("id", "kind", "where", "caption", "note", "scenario", "at")
#: The further keys of each kind. The first one, if it is `until` or `over`, must be there.
_KEYS = {
    "simulate": ("until", "initial", "show", "vary", "log"),
    "sweep": ("over", "show", "vary", "log"),
    "bifurcation": ("over", "show", "log"),
    "sensitivity": (),
}


@dataclass(frozen=True)
class Figure:
    id: str
    #: "simulate", "sweep", "bifurcation" or "sensitivity".
    kind: str
    where: str = ""
    caption: str = ""
    #: What was chosen here rather than taken from the paper.
    note: str = ""
    scenarios: tuple[str, ...] = ()
    #: Values of parameters and, for compartments, of the initial state.
    at: Mapping[str, sympy.Expr] = field(default_factory=dict)
    show: tuple[str, ...] = ()
    until: float = 0.0
    #: One curve for each position in these lists: several parameters move together.
    vary: Mapping[str, tuple[sympy.Expr, ...]] = field(default_factory=dict)
    over: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    #: The logarithmic axes: "", "x", "y" or "xy".
    log: str = ""

    @property
    def full_caption(self) -> str:
        """The caption with the note, as a report prints it."""
        return " ".join(part for part in (self.caption, self.note) if part)


def read_figure(table: Mapping[str, Any], model: Model) -> Figure:
    """The figure that one `[[figure]]` table declares, or an InputError."""
    table = table_of(table, "figure")
    kind = one_of(table.get("kind", "simulate"), _KEYS, "kind of figure")
    for key in table:
        one_of(key, (*_COMMON, *_KEYS[kind]), f"key of a {kind} figure")
    for key in ("id", *_KEYS[kind][:1]):
        if key not in table:
            example = {"id": '"outbreak"', "until": "100", "over": "{ beta = [0.1, 2] }"}[key]
            raise InputError(f"this figure has no {key!r}", f"Add a line such as {key} = {example}.")
    words = {key: text(table[key], key) for key in ("id", "where", "caption", "note") if key in table}
    # The id becomes part of a file's name and of a LaTeX label.
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}", words["id"]):
        raise InputError(f"{words['id']!r} cannot be a figure's id", "Use letters, digits, - and _.")

    scenarios = tuple(
        one_of(name, ("baseline", *model.scenarios), "scenario") for name in listed(table.get("scenario", []))
    )
    at = {
        one_of(name, known, what): number(value, name)
        for key, known, what in (("at", model.parameters, "parameter"), ("initial", model.compartments, "compartment"))
        for name, value in table_of(table.get(key, {}), key).items()
    }
    vary = {
        one_of(name, model.parameters, "parameter"): tuple(number(value, name) for value in listed(values))
        for name, values in table_of(table.get("vary", {}), "vary").items()
    }
    intervals = {
        one_of(name, model.parameters, "parameter"): ends
        for name, ends in table_of(table.get("over", {}), "over").items()
    }
    over = {name: read_interval(model, name, ends) for name, ends in intervals.items()}
    show = tuple(text(item, "show") for item in listed(table.get("show", [])))
    for item in show:
        quantity(model, item, r0=kind == "sweep", cumulative=kind == "simulate")
    until = float(number(table.get("until", 0), "until"))
    log = one_of(table["log"], ("x", "y", "xy"), "choice of logarithmic axes") if "log" in table else ""

    if kind == "simulate" and until <= 0:
        raise InputError(f"until is {until:g}", "Give the time at which the simulation ends, above 0.")
    if "over" in table and not 1 <= len(over) <= (2 if kind == "sweep" else 1):
        raise InputError(f"over names {len(over)} parameters", "A sweep takes one or two, a bifurcation diagram one.")
    if len(scenarios) > 1 and (kind not in ("simulate", "sweep") or len(over) == 2):
        raise InputError("this figure can show only one scenario", "Declare one figure for each.")
    check_varied(vary)
    for name, values in vary.items():
        for value in values:
            model.values(None, {name: value})
    model.with_values(None, at)
    return Figure(kind=kind, scenarios=scenarios, at=at, show=show, until=until, vary=vary, over=over, log=log, **words)


def check_varied(vary: Mapping[str, tuple[sympy.Expr, ...]]) -> None:
    lengths = {len(values) for values in vary.values()}
    if len(lengths) > 1 or 0 in lengths:
        counts = ", ".join(f"{name} has {len(values)}" for name, values in vary.items())
        raise InputError(
            f"the varied parameters need equally many values, and at least one ({counts})",
            "They move together: the first curve takes the first value of each, and so on.",
        )


def read_interval(model: Model, name: str, ends: object) -> tuple[float, float]:
    """The ends of an interval within the parameter's range. It may touch an open end."""
    values = [number(end, name) for end in listed(ends)]
    if len(values) != 2:
        raise InputError(f"the interval of {name} needs two numbers", "Give its lowest and its highest value.")
    (low, high), allowed = map(float, values), model.parameters[name].range
    if not low < high:
        raise InputError(f"{name} runs from {low:g} to {high:g}", "Give the lower end first, then a higher one.")
    if (allowed.low is not None and values[0] < allowed.low) or (allowed.high is not None and values[1] > allowed.high):
        raise InputError(
            f"{name} from {low:g} to {high:g} leaves its range {allowed}",
            "Stay in the range, or widen it under [parameters].",
        )
    return low, high
