"""A claim that fails only for want of a region is told which one to add."""

from __future__ import annotations

from dataclasses import replace

from compartmental.analysis.dynamics.notation import notation
from compartmental.analysis.dynamics.regions import candidate_regions
from compartmental.claims.document import Setting
from compartmental.claims.results import ClaimResult
from compartmental.claims.verdict import passing_verdict
from compartmental.claims.wording import formula_text
from compartmental.errors import NotDerivable
from compartmental.model.model import Model
from compartmental.prose import quoted

_KINDS = ("stability", "existence", "equilibrium", "lyapunov", "castillo-chavez", "positivity", "well-posed")
_EVERY_SIZE = "The claim speaks of every size of the closed population at once, and each size has its own equilibria."
_ELIMINATE = (
    "To study stability at one size, drop one compartment and define it under [let] as what the others leave of "
    "that size. The command analyze does so by itself."
)


def region_advice(model: Model, setting: Setting, result: ClaimResult) -> str:
    """Papers take for granted that a closed population has one size, and that a prevalence is at most 1."""
    claim = result.claim
    if result.holds or claim.kind not in _KINDS:
        return ""
    sizes, ceilings = _tacit_walls(model)
    if any("==" in text for text in claim.region):
        return _ELIMINATE if sizes and (claim.kind, result.verdict) == ("stability", "undecided") else ""
    present = {text.replace(" ", "") for text in claim.region}
    walls = [text for text in (*sizes, *ceilings) if text.replace(" ", "") not in present]
    if walls and passing_verdict(model, replace(claim, region=(*claim.region, *walls)), setting) == "proved":
        cause = _EVERY_SIZE if sizes else "The claim also speaks of states for which the model may not be meant."
        return f"{cause} With {quoted(walls)} added to its region, it is proved."
    if sizes and claim.kind == "stability":
        return f"{_EVERY_SIZE} If one size is meant, add {quoted(sizes)} to its region. {_ELIMINATE}"
    return ""


def _tacit_walls(model: Model) -> tuple[list[str], list[str]]:
    """The sizes of closed populations; and the bounds that solutions keep to, but need not approach from outside."""
    try:
        bounds = next(iter(candidate_regions(model)), ())
    except NotDerivable:
        return [], []
    sizes: list[str] = []
    ceilings: list[str] = []
    for bound in bounds:
        total = str(bound.total) if bound.total.is_Symbol else " + ".join(bound.compartments)
        limit = formula_text(notation(model).write_out(bound.limit), model)
        if bound.conserved:
            sizes.append(f"{total} == {limit}")
        elif bound.estimate is None:
            ceilings.append(f"{total} <= {limit}")
    return sizes, ceilings
