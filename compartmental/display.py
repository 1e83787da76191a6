"""How results show themselves in Jupyter, without the layers that define them importing the one that typesets."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar


class Displayed:
    """A result that a notebook shows as HTML. The package sets `renderer` when it is imported."""

    renderer: ClassVar[Callable[[object], str | None] | None] = None

    def _repr_html_(self) -> str | None:
        return Displayed.renderer(self) if Displayed.renderer else None
