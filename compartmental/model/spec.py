"""A spec: a model, and what a paper claims about it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from compartmental.display import Displayed
from compartmental.model.model import Model

if TYPE_CHECKING:
    from compartmental.model.figures import Figure
    from compartmental.model.priors import FitSettings

_UNSAID: tuple[object, ...] = (None, False, "", (), {})


@dataclass(frozen=True)
class Claim:
    """One claim. Expressions stay text, in the plain syntax, so that the kernel reads what the user wrote."""

    id: str
    kind: str
    where: str = ""
    note: str = ""
    given: tuple[str, ...] = ()
    region: tuple[str, ...] = ()
    scenario: str | None = None
    at: Mapping[str, str] = field(default_factory=dict)
    #: A string, a list of strings, a list of rows, or a table of strings, according to the kind.
    stated: Any = None
    of: str | None = None
    order: tuple[str, ...] = ()
    which: str | None = None
    scope: str | None = None
    zero: tuple[str, ...] = ()
    function: str | None = None
    tolerance: str | None = None
    #: For a bifurcation at given values: the parameter that moves until R0 = 1.
    parameter: str | None = None
    #: The id of the claim (a theorem) in whose printed proof this one is a step.
    step_of: str | None = None
    #: Posed by the spec's author, as a correction or a further question. The paper does not answer for it.
    added: bool = False
    line: int | None = field(default=None, compare=False)

    def as_table(self) -> dict[str, Any]:
        """The claim as a spec writes it."""
        keys = {key: value for key, value in vars(self).items() if key != "line" and value not in _UNSAID}
        return {key: list(value) if isinstance(value, tuple) else value for key, value in keys.items()}


@dataclass(frozen=True, eq=False)
class Spec(Displayed):
    model: Model
    claims: tuple[Claim, ...] = ()
    title: str = ""
    source: str = ""
    note: str = ""
    path: Path | None = None
    figures: tuple[Figure, ...] = ()
    fit: FitSettings | None = None

    def __repr__(self) -> str:
        return f"<Spec {self.title or str(self.path or '')!r} with {len(self.claims)} claims>"
