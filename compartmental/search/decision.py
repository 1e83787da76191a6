"""What a search hands back. It is a proposal until the kernel has accepted its proof."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

#: The reason whether the search stops itself or is stopped, so that reports do not depend on which comes first.
OUT_OF_TIME = "The search ran out of time. A longer --timeout may decide it."


@dataclass(frozen=True)
class Argument:
    """The outline of a proof, for readers. Formulas are in the spec's syntax, and may hold dfe(...) and ee(...)."""

    #: "identity", "signs", "nagumo", "routh-hurwitz", "next-generation", "castillo-chavez", "explicit",
    #: "persistence", "lyapunov", "comparison", "centre-manifold", "counterexample" or "no-equilibrium".
    method: str
    #: Sentences in plain text, in order, with each formula or relation between backticks.
    steps: tuple[str, ...] = ()
    #: The Lyapunov function, in the names that `definitions` gives, in order.
    function: str | None = None
    definitions: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Decision:
    #: "proved", "refuted", "equivalent" or "undecided".
    verdict: str
    #: One or two plain sentences; for "undecided", what stood in the way.
    reason: str
    proof: dict[str, Any] | None = None
    #: Exact values of parameters, of compartments ("S") and of an endemic equilibrium ("ee(S)").
    counterexample: dict[str, str] | None = None
    #: The parts shown false: "1,3" for a matrix entry, "2" for a list's second item, or a table's key.
    failing: tuple[str, ...] = ()
    argument: Argument | None = None


@dataclass(frozen=True)
class Proposal:
    """A proof that has not yet been put to the kernel."""

    verdict: str
    proof: dict[str, Any]
    reason: str
    argument: Argument | None = None
