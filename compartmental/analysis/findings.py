"""What is odd about a model itself, whatever is claimed of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from compartmental.model.model import Model
from compartmental.model.spec import Claim


@dataclass(frozen=True)
class Finding:
    """An observation for the reader. It is not a verdict, and has no certificate."""

    kind: str
    #: Plain text, with each formula between backticks.
    message: str
    #: The compartments or parameters concerned.
    subjects: tuple[str, ...] = ()
    #: "warning", or "note" for what is often meant.
    severity: str = "warning"

    def as_json(self) -> dict[str, Any]:
        return {**vars(self), "subjects": list(self.subjects)}


def findings(model: Model, claims: Sequence[Claim] = ()) -> tuple[Finding, ...]:
    used = {symbol.name for rate in model.equations.values() for symbol in rate.free_symbols}
    unused = [name for name in model.parameters if name not in used]
    return tuple(Finding("unused-parameter", f"`{name}` is in no equation.", (name,), "note") for name in unused)
