"""Positivity and the invariant region."""

from __future__ import annotations

from dataclasses import dataclass

from compartmental.analysis.dynamics.regions import candidate_regions, total_bound
from compartmental.analysis.dynamics.results import Bound
from compartmental.claims.results import ClaimResult
from compartmental.claims.survey.results import Region
from compartmental.claims.survey.schedule import Plan, derive, pose, pose_all
from compartmental.claims.survey.scope import spelled
from compartmental.claims.wording import formula_text
from compartmental.model.model import Model
from compartmental.model.spec import Claim

_Candidate = tuple[tuple[Bound, ...], tuple[str, ...]]


@dataclass(frozen=True)
class Bounded:
    positivity: ClaimResult
    regions: tuple[Region, ...] = ()
    #: Why there is no region.
    obstacle: str | None = None

    def inequalities(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """`Scope.region` and `Scope.domain`."""
        if not self.regions or not self.regions[0].invariant.holds:
            return (), ()
        pairs = list(zip(self.regions[0].bounds, self.regions[0].invariant.claim.region, strict=True))
        region = tuple(text.replace("<=", "==") if bound.conserved else text for bound, text in pairs)
        attracting = self.regions[0].attracting
        if self.positivity.claim.region:
            return region, region
        if attracting and attracting.holds:
            return region, ()
        return region, tuple(text for (bound, _), text in zip(pairs, region, strict=True) if bound.estimate is None)


def _text(model: Model, bound: Bound) -> str:
    """With the compartments in the model's order."""
    total, limit = spelled(model, [bound.total, bound.limit])
    return f"{formula_text(bound.total, model) if bound.total.is_Add else total} <= {limit}"


def _candidates(model: Model) -> tuple[list[_Candidate], list[_Candidate]]:
    options = candidate_regions(model)
    total = total_bound(model, options[0]) if options else None
    finest, whole = (
        [(bounds, tuple(_text(model, bound) for bound in bounds)) for bounds in group]
        for group in (options, [(total,)] if total else [])
    )
    return finest, whole


def _first_invariant(candidates: list[_Candidate], label: str) -> Plan[list[Region]]:
    """The first candidate that is proved invariant; failing that, the first that is not refuted."""
    open_ended = []
    for bounds, texts in candidates:
        invariant = yield from pose(Claim(f"{label}-invariant", "invariant", region=texts))
        if invariant.holds:
            closed = any(bound.conserved or bound.estimate == 0 for bound in bounds)
            attracting = yield from pose_all([Claim(f"{label}-attracting", "attracting", region=texts)] * (not closed))
            return [Region(bounds, invariant, *attracting)]
        if invariant.verdict == "undecided":
            open_ended.append(Region(bounds, invariant))
    return open_ended[:1]


def bounded() -> Plan[Bounded]:
    positivity = yield from pose(Claim("positivity", "positivity"))
    found = yield from derive(_candidates)
    finest, whole = found.value or ([], [])
    regions = (yield from _first_invariant(finest, "region")) + (yield from _first_invariant(whole, "total"))
    regions.sort(key=lambda region: not region.invariant.holds)
    if not regions:
        negative = " Solutions can leave the non-negative orthant." * (positivity.verdict == "refuted")
        return Bounded(positivity, (), found.failure or f"No bounded invariant region was found.{negative}")
    if not positivity.holds:
        inside = yield from pose(Claim("positivity", "positivity", region=regions[0].invariant.claim.region))
        positivity = inside if inside.holds else positivity
    return Bounded(positivity, tuple(regions))
