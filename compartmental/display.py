"""Lets results render in Jupyter, although the layers that make them know nothing of typesetting."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar


class Displayable:
    #: Gives a result's HTML. The package's `__init__` sets it.
    renderer: ClassVar[Callable[[Any], str]]

    def _repr_html_(self) -> str:
        return Displayable.renderer(self)
