"""What is odd about a model itself, whatever is claimed of it."""

from __future__ import annotations

from collections.abc import Sequence

from compartmental.analysis.findings.finding import Finding
from compartmental.analysis.findings.flows import flow_findings
from compartmental.analysis.findings.names import name_findings
from compartmental.analysis.findings.transmission import transmission_findings
from compartmental.analysis.findings.values import value_findings
from compartmental.model.model import Model
from compartmental.model.spec import Claim
from compartmental.model.terms import Cutter

__all__ = ["Finding", "findings"]


def findings(model: Model, claims: Sequence[Claim] = ()) -> tuple[Finding, ...]:
    """Warnings first, then notes. The claims tell which region is called feasible, and which names are in use."""
    cutter = Cutter(model.compartments, model.let)
    found = [
        *flow_findings(model, cutter),
        *transmission_findings(model, cutter),
        *value_findings(model, claims, cutter),
        *name_findings(model, claims),
    ]
    return tuple(sorted(dict.fromkeys(found), key=lambda finding: finding.severity != "warning"))
