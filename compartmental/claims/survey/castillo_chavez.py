"""The conditions H1 and H2 on a region, and on a smaller one where they fail on that."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from compartmental.analysis.dynamics.decomposition import decompose, smaller_regions
from compartmental.analysis.dynamics.results import Decomposition
from compartmental.claims.results import ClaimResult
from compartmental.claims.survey.results import CastilloChavez, Entry
from compartmental.claims.survey.schedule import Plan, derive, pose, pose_all, run_here
from compartmental.claims.survey.scope import spelled
from compartmental.errors import NotDerivable
from compartmental.model.model import Model
from compartmental.model.spec import Claim

_STATUS = {"proved": "holds", "refuted": "fails"}


def examine(
    model: Model, region: Sequence[str], given: Sequence[str], settle: Callable[[Claim], ClaimResult]
) -> CastilloChavez:
    """In this process, with each verdict from `settle`. Raises NotDerivable if there is no disease-free state."""
    found = run_here(conditions(tuple(region), tuple(given)), model, settle)
    if isinstance(found, str):
        raise NotDerivable(found)
    return found


def _derive(model: Model) -> tuple[Decomposition, dict[str, str], list[tuple[str, ...]]]:
    parts = decompose(model)
    entries = {name: entry for name, entry in parts.G_hat.items() if entry != 0}
    return parts, dict(zip(entries, spelled(model, list(entries.values())), strict=True)), smaller_regions(model)


def conditions(region: tuple[str, ...], given: tuple[str, ...]) -> Plan[CastilloChavez | str]:
    """The findings, or the reason why there are none."""
    derived = yield from derive(_derive)
    if derived.value is None:
        return derived.failure or ""
    parts, texts, further = derived.value
    whole = Claim("castillo-chavez", "castillo-chavez", given=given, region=region)
    entries = [
        Claim(f"h2-{name}", "statement", given=given, region=region, stated=f"{text} >= 0")
        for name, text in texts.items()
    ]
    result, h1, *signs = yield from pose_all([whole, replace(whole, id="h1", stated="H1"), *entries])
    evidence = dict(zip(texts, signs, strict=True))
    h2 = tuple(
        Entry(name, entry, _STATUS.get(evidence[name].verdict, "undecided"), evidence[name])
        if name in evidence
        else Entry(name, entry, "holds")
        for name, entry in parts.G_hat.items()
    )
    found = CastilloChavez(parts, region, h1, h2, result)
    options = [tuple(dict.fromkeys((*region, *more))) for more in further]
    for smaller in options if not result.holds and h1.verdict != "refuted" else ():
        there = yield from pose(replace(whole, id="castillo-chavez-smaller", region=smaller))
        if there.holds:
            attracting = yield from pose(Claim("smaller-attracting", "attracting", given=given, region=smaller))
            return replace(found, smaller_region=smaller, on_smaller_region=there, attracting=attracting)
    return found
