"""Check the R0, equilibria and stability theorems of compartmental epidemic models.

Each public name is imported when it is first used, so that checking a certificate loads the kernel alone.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from compartmental.display import Displayed

if TYPE_CHECKING:
    from compartmental.claims.checking import check, check_all
    from compartmental.claims.results import ClaimResult, Consequence, SpecResult
    from compartmental.claims.survey.analyze import analyze
    from compartmental.claims.survey.results import Analysis
    from compartmental.errors import InputError, NotDerivable
    from compartmental.formats.spec import load, loads
    from compartmental.kernel.certificate import verify
    from compartmental.kernel.errors import Rejected
    from compartmental.model.model import Model
    from compartmental.model.spec import Claim, Spec
    from compartmental.numerics.branches import BifurcationDiagram, bifurcation_diagram
    from compartmental.numerics.fitting import fit
    from compartmental.numerics.inference.results import Fit
    from compartmental.numerics.intervention import Averted, averted
    from compartmental.numerics.sensitivities import Sensitivity, sensitivity
    from compartmental.numerics.simulation import Simulation, simulate
    from compartmental.numerics.sweeps import Sweep, sweep
    from compartmental.report.writing import write_report

__all__ = [
    "Analysis",
    "Averted",
    "BifurcationDiagram",
    "Claim",
    "ClaimResult",
    "Consequence",
    "Fit",
    "InputError",
    "Model",
    "NotDerivable",
    "Rejected",
    "Sensitivity",
    "Simulation",
    "Spec",
    "SpecResult",
    "Sweep",
    "analyze",
    "averted",
    "bifurcation_diagram",
    "check",
    "check_all",
    "fit",
    "load",
    "loads",
    "sensitivity",
    "simulate",
    "sweep",
    "verify",
    "write_report",
]

_HOMES = {
    "claims.checking": ("check", "check_all"),
    "claims.results": ("ClaimResult", "SpecResult", "Consequence"),
    "claims.survey.analyze": ("analyze",),
    "claims.survey.results": ("Analysis",),
    "errors": ("InputError", "NotDerivable"),
    "formats.spec": ("load", "loads"),
    "kernel.certificate": ("verify",),
    "kernel.errors": ("Rejected",),
    "model.model": ("Model",),
    "model.spec": ("Spec", "Claim"),
    "numerics.branches": ("bifurcation_diagram", "BifurcationDiagram"),
    "numerics.fitting": ("fit", "Fit"),
    "numerics.intervention": ("averted", "Averted"),
    "numerics.sensitivities": ("sensitivity", "Sensitivity"),
    "numerics.simulation": ("simulate", "Simulation"),
    "numerics.sweeps": ("sweep", "Sweep"),
    "report.writing": ("write_report",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)


def _render(result: object) -> str | None:
    from compartmental.report.notebook import render

    return render(result)


Displayed.renderer = _render
