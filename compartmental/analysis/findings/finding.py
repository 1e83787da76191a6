"""One finding, and the words that findings share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import sympy

from compartmental import prose
from compartmental.formats.trees import from_sympy, tree_text
from compartmental.model.model import Model

_MAX_LISTED = 8


@dataclass(frozen=True)
class Finding:
    """An observation for the reader. It is not a verdict, and has no certificate."""

    kind: str
    #: Plain text, with each formula between backticks.
    message: str
    #: The compartments or parameters concerned.
    subjects: tuple[str, ...] = ()
    #: A note is of something that is often meant.
    severity: Literal["warning", "note"] = "warning"


def formula(expr: sympy.Expr, model: Model) -> str:
    text = tree_text(from_sympy(expr, model.compartments))
    return f"`{text}`" if len(text) < 300 else "a long expression"


def joined(items: Sequence[str]) -> str:
    shown = [*items[:_MAX_LISTED], f"{len(items) - _MAX_LISTED} more"] if len(items) > _MAX_LISTED + 1 else items
    return prose.listed(shown)


def listed(names: Sequence[str]) -> str:
    return joined([f"`{name}`" for name in names])
