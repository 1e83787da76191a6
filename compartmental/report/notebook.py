"""Results as HTML for Jupyter, from the same templates as the documents."""

from __future__ import annotations

import hashlib

from compartmental.analysis.reproduction import ReproductionNumber
from compartmental.claims.results import ClaimResult, SpecResult
from compartmental.claims.survey.results import Analysis
from compartmental.model.model import Model
from compartmental.model.spec import Spec
from compartmental.report.page import Page

_PREFIX = "unnamed-cell:"


def render(result: object) -> str | None:
    """HTML for a model, a spec, verdicts, an analysis or a reproduction number; None for anything else."""
    match result:
        case Model():
            return _render(result, "notebook/model.j2")
        case Spec():
            return _render(result.model, "notebook/model.j2", spec=result)
        case SpecResult():
            return _render(result.spec.model, "notebook/verdicts.j2", audit=result)
        case ClaimResult():
            return _render(Model((), (), (), {}, {}), "notebook/claim.j2", result=result)
        case Analysis():
            return _render(result.model, "appendix.j2", analysis=result, plots=())
        case ReproductionNumber():
            return _render(result.next_generation.model, "notebook/r0.j2", r0=result)
    return None


def _render(model: Model, template: str, **names: object) -> str:
    page = Page(model, "html", fragment=True, prefix=_PREFIX)
    text = page.render(template, **{"spec": Spec(model), "heading": "Analysis", "certificates": {}, **names})
    # A notebook is one page, so links must not lead into another cell.
    return text.replace(_PREFIX, f"c{hashlib.sha256(text.encode()).hexdigest()[:8]}:")
