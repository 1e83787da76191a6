"""What the derivations give.

Formulas may use `R0`, the model's `let` names, the names of `Notation.definitions`, and `ee(x)` for a coordinate of
the equilibrium under discussion. Relations are unevaluated SymPy relations.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

import sympy

from compartmental.model.expressions import CLAIM_CALLS


@dataclass(frozen=True)
class Factor:
    """A monic factor of a characteristic polynomial."""

    #: The diagonal block that it comes from: compartments, or row numbers where the matrix has no labels.
    block: tuple[str, ...]
    degree: int
    #: Highest first, starting with 1. Empty when the block is too large for them to be written down.
    coefficients: tuple[sympy.Expr, ...]

    @property
    def eigenvalue(self) -> sympy.Expr | None:
        return -self.coefficients[1] if self.degree == 1 else None

    def polynomial(self, variable: sympy.Symbol) -> sympy.Expr:
        return sympy.Add(*(c * variable ** (self.degree - i) for i, c in enumerate(self.coefficients)))


@dataclass(frozen=True)
class Linearisation:
    """The Jacobian at an equilibrium, and the factors of its characteristic polynomial."""

    compartments: tuple[str, ...]
    matrix: sympy.ImmutableMatrix
    #: In this order the matrix is block lower triangular.
    blocks: tuple[tuple[str, ...], ...]
    factors: tuple[Factor, ...]
    #: Names for entries of the matrix, where the coefficients would be too long without them.
    definitions: Mapping[str, sympy.Expr] = field(default_factory=dict)


@dataclass(frozen=True)
class Bound:
    """`total <= limit`, because d(total)/dt = `derivative`, which is at most `estimate` in the region."""

    compartments: tuple[str, ...]
    #: The user's name for the sum where there is one.
    total: sympy.Expr
    limit: sympy.Expr
    derivative: sympy.Expr
    #: inflow - rate*total. None where the argument is only that `derivative` <= 0 at `total` = `limit`.
    estimate: sympy.Expr | None = None
    #: Whether the total is constant, so that `limit` is the size of a closed population.
    conserved: bool = False

    @property
    def inequality(self) -> sympy.Basic:
        return sympy.Le(self.total, self.limit, evaluate=False)


@dataclass(frozen=True)
class Decomposition:
    """X' = F(X, Z) and Z' = A Z - G_hat(X, Z), for uninfected X and infected Z (Castillo-Chavez, Feng and Huang)."""

    uninfected: tuple[str, ...]
    infected: tuple[str, ...]
    #: F(X, 0), the system of which H1 speaks.
    without_disease: Mapping[str, sympy.Expr]
    A: sympy.ImmutableMatrix
    #: May hold dfe(x).
    G_hat: Mapping[str, sympy.Expr]


@dataclass(frozen=True)
class Invasion:
    """The reproduction number of absent compartments at a boundary equilibrium: they invade when it exceeds 1."""

    compartments: tuple[str, ...]
    #: None when it is the spectral radius of `matrix` and has no closed form.
    number: sympy.Expr | None
    matrix: sympy.ImmutableMatrix


@dataclass(frozen=True)
class Equilibrium:
    """The equilibria, of one algebraic branch, at which the infected compartments outside `zero` are positive."""

    zero: tuple[str, ...]
    #: In order: each may use `unknowns` and ee(...) of earlier ones. A compartment among `unknowns` is not listed.
    coordinates: Mapping[str, sympy.Expr]
    #: Forces of infection or ee(x) that have no closed form, and the expressions that vanish at the equilibrium.
    unknowns: tuple[sympy.Expr, ...] = ()
    equations: tuple[sympy.Expr, ...] = ()
    #: The coefficients of the one equation, highest first, when it is a polynomial in one unknown.
    polynomial: tuple[sympy.Expr, ...] = ()
    #: What each force of infection among `unknowns` stands for, in the compartments.
    forces: Mapping[str, sympy.Expr] = field(default_factory=dict)
    #: For a closed form, it exists exactly when all of these hold. None when no such condition was found.
    conditions: tuple[sympy.Basic, ...] | None = None
    invasions: tuple[Invasion, ...] = ()

    @property
    def closed_form(self) -> bool:
        return not self.unknowns

    @property
    def state(self) -> dict[str, sympy.Expr] | None:
        """For a closed form, the coordinates with no ee(...) left in them."""
        known: dict[sympy.Expr, sympy.Expr] = {}
        for name, value in self.coordinates.items():
            known[CLAIM_CALLS["ee"](sympy.Symbol(name))] = value.xreplace(known)
        return dict(zip(self.coordinates, known.values(), strict=True)) if self.closed_form else None


@dataclass(frozen=True)
class Face:
    """An invariant face of the orthant: the infected compartments in `zero` are empty and stay so."""

    zero: tuple[str, ...]
    present: tuple[str, ...]
    #: Empty when elimination leaves no solution with `present` positive, or when it failed.
    equilibria: tuple[Equilibrium, ...]
    #: Why elimination failed, if it did.
    obstacle: str | None = None
    #: Elimination is for general parameter values. Where one of these is 0 there may be further equilibria.
    exceptions: tuple[sympy.Expr, ...] = ()


@dataclass(frozen=True)
class Enclosure:
    """An interval that certainly holds a number."""

    low: Fraction
    high: Fraction

    def __float__(self) -> float:
        return float((self.low + self.high) / 2)


@dataclass(frozen=True)
class Point:
    """One equilibrium at given parameter values."""

    coordinates: Mapping[str, Enclosure]
    #: The infected compartments that are empty.
    zero: tuple[str, ...]
    #: "disease-free", "boundary" or "endemic".
    kind: str
    #: "stable" or "unstable" by ball arithmetic; "undecided" when an eigenvalue may lie on the imaginary axis.
    stability: str
    #: In floating point, the rightmost first.
    eigenvalues: tuple[complex, ...]


@dataclass(frozen=True)
class Points:
    """The non-negative equilibria at given parameter values."""

    values: Mapping[str, sympy.Expr]
    points: tuple[Point, ...]
    #: Whether exact elimination showed that there is no other.
    complete: bool
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class CentreManifold:
    """The coefficients of Castillo-Chavez and Song where `number` = 1: backward if a > 0 and b > 0."""

    #: The infected compartments whose block of the Jacobian turns singular.
    compartments: tuple[str, ...]
    #: R0, or that block's own reproduction number.
    number: sympy.Expr
    parameter: str
    critical_value: sympy.Expr
    #: The right and left null vectors. These, a and b are to be read with `parameter` at its critical value.
    right: Mapping[str, sympy.Expr]
    left: Mapping[str, sympy.Expr]
    a: sympy.Expr
    b: sympy.Expr
    #: "forward" or "backward" where the signs of a and b are fixed; else None, and `backward_when` says when a > 0.
    direction: str | None
    backward_when: sympy.Basic | None
