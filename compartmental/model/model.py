"""A compartmental model: a graph of flows, and the differential equations that it stands for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy
from sympy.utilities.iterables import connected_components

from compartmental.display import Displayed
from compartmental.errors import InputError
from compartmental.model.expressions import to_text
from compartmental.model.frozen import FrozenDict
from compartmental.model.names import normalise, unknown
from compartmental.model.parameters import Parameter, read_number, read_value

if TYPE_CHECKING:
    import networkx

#: The node of `Model.graph` at which births begin and deaths end. No compartment can have this name.
OUTSIDE = "(outside)"


@dataclass(frozen=True)
class Flow:
    """`rate` is the whole flow, with `let` names kept. A missing end is the outside."""

    source: str | None
    target: str | None
    rate: sympy.Expr
    new_infection: bool = False

    def __str__(self) -> str:
        arrow = "=>" if self.new_infection else "->"
        return " ".join(filter(None, (self.source, arrow, self.target, ":", to_text(self.rate))))


@dataclass(frozen=True, eq=False)
class Model(Displayed):
    """Made by `from_flows`, `from_equations` or `from_graph`, or read from a spec.

    Their keywords are a spec's keys: `compartments`, `infected`, `new_infections`, `dfe`, `assume`, `let`,
    `parameters`, `scenarios` and `initial`. Expressions are text, numbers or SymPy. Bad input raises InputError.
    """

    compartments: tuple[str, ...]
    infected: tuple[str, ...]
    #: They always sum to the equations.
    flows: tuple[Flow, ...]
    #: Right-hand sides as the user wrote them, with `let` names kept.
    written_equations: Mapping[str, sympy.Expr]
    parameters: Mapping[str, Parameter]
    #: Each uses only earlier ones. Those meant for claims may hold R0, ee(...) and the like.
    let: Mapping[str, sympy.Expr] = field(default_factory=dict)
    #: The declared coordinates of the disease-free state.
    dfe: Mapping[str, sympy.Expr] = field(default_factory=dict)
    assume: tuple[str, ...] = ()
    initial: Mapping[str, sympy.Expr] = field(default_factory=dict)
    scenarios: Mapping[str, Mapping[str, sympy.Expr]] = field(default_factory=dict)
    #: What was inferred rather than declared, in sentences for the user.
    notes: tuple[str, ...] = ()
    #: The flows as drawn, where equations were given too. The equations are then the model.
    diagram: tuple[Flow, ...] = ()
    #: Nothing was marked as a new infection, so the default rule chose.
    split_inferred: bool = False

    def __post_init__(self) -> None:
        for name in ("written_equations", "parameters", "let", "dfe", "initial"):
            object.__setattr__(self, name, FrozenDict(getattr(self, name)))
        object.__setattr__(self, "scenarios", FrozenDict({k: FrozenDict(v) for k, v in self.scenarios.items()}))

    def __getstate__(self) -> dict[str, Any]:
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}

    def __repr__(self) -> str:
        return f"<Model of {', '.join(self.compartments)}; infected: {', '.join(self.infected)}>"

    @staticmethod
    def from_flows(flows: str | Iterable[str | Flow], **keys: Any) -> Model:
        """The model with these flows, each written `FROM -> TO : rate`; `=>` marks a new infection.

        >>> Model.from_flows(["S => I : beta*S*I", "I -> R : gamma*I"]).equations["R"]
        I*gamma
        """
        from compartmental.model.building import build_from_keywords

        return build_from_keywords({"flows": flows, **keys})

    @staticmethod
    def from_equations(equations: Mapping[Any, Any], **keys: Any) -> Model:
        """The model with these right-hand sides. Its flows are recovered by matching terms.

        >>> Model.from_equations({"S": "-beta*S*I", "I": "(beta*S - gamma)*I", "R": "gamma*I"}).infected
        ('I',)
        """
        from compartmental.model.building import build_from_keywords

        return build_from_keywords({"equations": equations, **keys})

    @staticmethod
    def from_graph(graph: networkx.DiGraph, **keys: Any) -> Model:
        """The model whose flows are the edges of a directed graph, laid out as `Model.graph` is."""
        from compartmental.model.graphs import keywords_of

        return Model.from_flows(**{**keywords_of(graph), **keys})

    @cached_property
    def graph(self) -> networkx.MultiDiGraph:
        """A frozen graph. Nodes have `infected`; edges have `rate` and `new_infection`, and may end at OUTSIDE."""
        from compartmental.model.graphs import graph_of

        return graph_of(self)

    @cached_property
    def populations(self) -> tuple[tuple[str, ...], ...]:
        """The groups of compartments between which individuals move."""
        links = [(flow.source, flow.target) for flow in self.flows if flow.source and flow.target]
        groups = [set(group) for group in connected_components((list(self.compartments), links))]
        ordered = (tuple(name for name in self.compartments if name in group) for group in groups)
        return tuple(sorted(ordered, key=lambda group: self.compartments.index(group[0])))

    @cached_property
    def _let_written_out(self) -> dict[sympy.Symbol, sympy.Expr]:
        written: dict[sympy.Symbol, sympy.Expr] = {}
        for name, expr in self.let.items():
            written[sympy.Symbol(name)] = expr.xreplace(written)
        return written

    def write_out(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with every `let` name replaced by its definition."""
        return expr.xreplace(self._let_written_out)

    @cached_property
    def equations(self) -> Mapping[str, sympy.Expr]:
        """Right-hand sides in compartments and parameters alone."""
        return FrozenDict({name: self.write_out(self.written_equations[name]) for name in self.compartments})

    @cached_property
    def new_infections(self) -> Mapping[str, sympy.Expr]:
        """The rate of new infections into each infected compartment, with `let` names kept."""
        marked = [flow for flow in self.flows if flow.new_infection]
        return FrozenDict({name: sympy.Add(*(f.rate for f in marked if f.target == name)) for name in self.infected})

    def values(self, scenario: str | None = None, overrides: Mapping[str, Any] | None = None) -> dict[str, sympy.Expr]:
        """The parameters that have a value: at baseline, then in `scenario`, then in `overrides`."""
        values = {name: p.value for name, p in self.parameters.items() if p.value is not None}
        if scenario not in (None, "baseline", *self.scenarios):
            raise unknown("scenario", str(scenario), ("baseline", *self.scenarios))
        values.update(self.scenarios.get(scenario or "baseline", {}))
        for key, value in (overrides or {}).items():
            name = normalise(str(key))
            if name in self.let:
                raise InputError(f"{name} is defined under [let], so it takes no value", "Set its parameters instead.")
            if name not in self.parameters:
                raise unknown("parameter", name, self.parameters)
            values[name] = read_value(self.parameters[name], value)
        return values

    def with_values(self, scenario: str | None = None, overrides: Mapping[str, Any] | None = None) -> Model:
        """The same model with these values as its baseline. A compartment's name sets its initial value."""
        given = {normalise(str(name)): value for name, value in (overrides or {}).items()}
        starts = {name: read_number(given.pop(name)) for name in self.compartments if name in given}
        for name, start in starts.items():
            if start < 0:
                raise InputError(f"{name} starts at {start}", "A compartment cannot start below 0.")
        values = self.values(scenario, given)
        parameters = {name: replace(p, value=values.get(name)) for name, p in self.parameters.items()}
        return replace(self, parameters=parameters, initial={**self.initial, **starts})
