"""LaTeX where a spec takes an expression."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from compartmental.errors import InputError


def latex_to_text(
    latex: str,
    names: Collection[str] = (),
    compartments: Collection[str] = (),
    declared: Mapping[str, str] | None = None,
    endemic: bool = True,
) -> str:
    """An expression or a chain of relations in LaTeX, with or without its dollars, in the spec's syntax."""
    raise InputError("LaTeX cannot be read here", "Write the expression in the plain syntax.")
