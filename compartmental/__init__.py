"""Check the R0, equilibria and stability theorems of compartmental epidemic models.

Each public name is imported when it is first used, so that checking a certificate loads the kernel alone.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from compartmental.display import Displayed

if TYPE_CHECKING:
    from compartmental.model.model import Model as Model

_HOMES = {
    "Model": "model.model",
}
__all__ = ["Model"]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)


def _render(result: object) -> str | None:
    from compartmental.report.notebook import render

    return render(result)


Displayed.renderer = _render
