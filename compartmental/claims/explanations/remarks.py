"""What a reader should know about the model before reading any verdict."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.findings import findings
from compartmental.claims.results import Remark
from compartmental.claims.wording import formula_text
from compartmental.errors import NotDerivable
from compartmental.model.model import Model
from compartmental.model.spec import Claim
from compartmental.prose import listed


@dataclass(frozen=True)
class Remarks:
    findings: tuple[Remark, ...] = ()
    choices: tuple[str, ...] = ()


def remarks_on(model: Model, claims: Sequence[Claim]) -> Iterator[Remarks]:
    """Ever fuller remarks, the slowest part last."""
    remarks = Remarks(choices=(*model.notes, *_split(model)))
    yield remarks
    found = tuple(Remark(finding.kind, finding.message, finding.severity) for finding in findings(model, claims))
    remarks = replace(remarks, findings=found)
    yield remarks
    try:
        notes = disease_free_state(model).notes
    except NotDerivable:
        return
    yield replace(remarks, choices=tuple(dict.fromkeys((*remarks.choices, *notes))))


def _split(model: Model) -> list[str]:
    """The model's own notes give a split that was inferred."""
    terms = [
        f"`{formula_text(rate, model)}` into `{name}`"
        for name, rate in model.new_infections.items()
        if rate is not sympy.S.Zero
    ]
    return [f"New infections are {listed(terms)}."] if terms and not model.split_inferred else []
