"""What `analyze` returns: derivations, each beside the checked claims that speak of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import sympy

from compartmental.analysis.dynamics.results import (
    Bound,
    CentreManifold,
    Decomposition,
    Face,
    Factor,
    Linearisation,
    Points,
)
from compartmental.display import Displayed
from compartmental.model.model import Model

if TYPE_CHECKING:
    from compartmental.analysis.disease_free import DiseaseFreeState
    from compartmental.analysis.reproduction import ReproductionNumber
    from compartmental.claims.results import ClaimResult


@dataclass(frozen=True)
class Region:
    bounds: tuple[Bound, ...]
    invariant: ClaimResult
    attracting: ClaimResult | None = None


@dataclass(frozen=True)
class Condition:
    """One Routh-Hurwitz condition, `expression` > 0, in the symbols of `Criterion.names`."""

    expression: sympy.Expr
    #: "always holds", "holds exactly when", "holds when" (both followed by `when`), "fails" or "undecided".
    status: str
    when: tuple[str, ...] = ()
    #: The accepted claims that show it; none where a kernel-checked sign was enough. "fails" has a counterexample.
    evidence: tuple[ClaimResult, ...] = ()

    @property
    def summary(self) -> str:
        """The status in words, with formulas between backticks."""
        return " ".join([self.status, " and ".join(f"`{relation}`" for relation in self.when)]).strip()


@dataclass(frozen=True)
class Criterion:
    """The roots of `factor` have negative real parts exactly when all of `conditions` hold."""

    factor: Factor
    #: a_1, ..., a_n, which stand for `factor.coefficients[1:]`.
    names: tuple[sympy.Symbol, ...]
    conditions: tuple[Condition, ...]


@dataclass(frozen=True)
class Stability:
    """Of the disease-free or the endemic equilibrium. A Lyapunov function is in the argument of `globally`."""

    linearisation: Linearisation | None = None
    criteria: tuple[Criterion, ...] = ()
    locally: ClaimResult | None = None
    #: The disease-free state when R0 > 1.
    unstable: ClaimResult | None = None
    globally: ClaimResult | None = None


@dataclass(frozen=True)
class Entry:
    """One entry of H2: `expression` >= 0 in the region."""

    compartment: str
    expression: sympy.Expr
    #: "holds", "fails" or "undecided".
    status: str
    #: None where the entry is identically 0. The state at which it fails is this result's counterexample.
    evidence: ClaimResult | None = None


@dataclass(frozen=True)
class CastilloChavez:
    decomposition: Decomposition
    region: tuple[str, ...]
    h1: ClaimResult
    h2: tuple[Entry, ...]
    #: H1, H2 and invariance together on `region`.
    result: ClaimResult
    #: When that is not proved: a smaller region on which it is, that proof, and the proof that the region attracts.
    smaller_region: tuple[str, ...] = ()
    on_smaller_region: ClaimResult | None = None
    attracting: ClaimResult | None = None


@dataclass(frozen=True)
class Equilibria:
    """The equilibria on one face. The endemic ones are on the face whose `zero` is empty."""

    face: Face
    #: Existence claims: `claim.stated` is "one", "some" or "none" under `claim.given`.
    existence: tuple[ClaimResult, ...] = ()
    #: For a boundary equilibrium: locally stable when it exists and its invasion numbers are below 1.
    stability: ClaimResult | None = None


@dataclass(frozen=True)
class Bifurcation:
    #: One for each block of the infected compartments that has a threshold of its own.
    coefficients: tuple[CentreManifold, ...]
    #: "forward" for all values; where that is not proved, also each direction under its condition.
    results: tuple[ClaimResult, ...] = ()


@dataclass(frozen=True, eq=False)
class Analysis(Displayed):
    """Everything derivable from a model. A part is None or empty when it was not asked for, or is in `missing`."""

    model: Model
    title: str = ""
    #: The parameter values at which `r0_value` and `points` were found.
    values: Mapping[str, sympy.Expr] = field(default_factory=dict)
    #: Every name that the formulas use beyond the model's own: those of `r0.definitions`, then a few more, in order.
    definitions: Mapping[str, sympy.Expr] = field(default_factory=dict)
    dfe: DiseaseFreeState | None = None
    r0: ReproductionNumber | None = None
    r0_value: float | None = None
    jacobian: sympy.ImmutableMatrix | None = None
    positivity: ClaimResult | None = None
    #: The first is the one used for the other claims; it is the finest that was proved invariant.
    regions: tuple[Region, ...] = ()
    well_posed: ClaimResult | None = None
    dfe_stability: Stability | None = None
    castillo_chavez: CastilloChavez | None = None
    endemic: Equilibria | None = None
    boundary: tuple[Equilibria, ...] = ()
    endemic_stability: Stability | None = None
    bifurcation: Bifurcation | None = None
    points: Points | None = None
    #: Every claim that was posed, with its verdict, certificate and argument.
    results: tuple[ClaimResult, ...] = ()
    #: For each part that was asked for and could not be had, the reason.
    missing: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
