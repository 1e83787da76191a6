"""What checking a spec gives back. Everything here is immutable and can be pickled.

Expressions are SymPy objects that may hold the user's `let` names, R0, dfe(...) and ee(...).
Sentences are plain text, with each formula or relation between backticks in the spec's syntax.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal

import sympy

from compartmental.display import Displayed
from compartmental.model.spec import Claim, Spec
from compartmental.search.decision import Argument

Verdict = Literal["proved", "equivalent", "refuted", "undecided"]
VERDICTS: tuple[Verdict, ...] = ("proved", "equivalent", "refuted", "undecided")
SlipKind = Literal["symbol", "sign", "missing factor", "stray factor", "missing term", "stray term"]


class Consequence(StrEnum):
    """What a refuted claim means for the paper, gravest first."""

    CONCLUSION = "changes a conclusion"
    PROOF_STEP = "invalid proof step"
    SLIP = "slip that changes nothing"
    ADDED = "not claimed by the paper"


@dataclass(frozen=True)
class Slip:
    """A small edit that makes a stated formula exactly right, as the kernel has confirmed."""

    kind: SlipKind
    #: A phrase: "`phi_1` where `phi_2` belongs", "a stray `S`".
    description: str
    corrected: sympy.Expr


@dataclass(frozen=True)
class Sides:
    """Both sides of a comparison at one point. Each is a number: a Rational where that is exact, else a Float."""

    stated: sympy.Expr
    derived: sympy.Expr

    @property
    def relative_error(self) -> float | None:
        """(stated - derived)/|derived|, or None where the derived side is zero."""
        return float((self.stated - self.derived) / abs(self.derived)) if self.derived else None


@dataclass(frozen=True)
class Comparison:
    """One stated formula or number beside the derived one.

    For an inequality, `derived` is its left side worked out and `stated` is its right side,
    so that the claim is always `derived <relation> stated`.
    """

    #: What is compared: "`R0`", "entry (1,3)", "coefficient 2", "eigenvalue 1", "`ee(J)`", "`ddt(N)`".
    label: str
    stated: sympy.Expr
    #: None where there is no readable closed form.
    derived: sympy.Expr | None
    relation: str = "=="
    #: Row and column in a matrix, or place in a list, counted from 1.
    position: tuple[int, ...] = ()
    slip: Slip | None = None
    at_counterexample: Sides | None = None
    #: At the values that the claim names, or else at the spec's own.
    at_paper_values: Sides | None = None
    #: `stated` as the spec writes it.
    stated_text: str = ""


@dataclass(frozen=True)
class ClaimResult(Displayed):
    claim: Claim
    verdict: Verdict
    reason: str
    #: What the kernel accepted; None when undecided.
    certificate: Mapping[str, Any] | None = field(default=None, repr=False)
    argument: Argument | None = field(default=None, repr=False)
    #: Exact values of parameters ("beta"), compartments ("S") and an endemic equilibrium ("ee(S)").
    counterexample: Mapping[str, sympy.Expr] | None = None
    #: The parts that the search showed false: "1,3" for a matrix entry, "2" for a list's item, or a table's key.
    failing: tuple[str, ...] = field(default=(), repr=False)
    #: The whole stated side, for the kinds that state formulas: an Expr, an ImmutableMatrix,
    #: a Tuple (eigenvalues, charpoly) or a dict by name (equilibrium, value).
    stated: Any = field(default=None, repr=False)
    #: The whole derived side in the same shape; None where there is no readable one.
    derived: Any = None
    #: Names that the derived side uses beyond the user's own. Each uses only earlier ones.
    definitions: Mapping[str, sympy.Expr] = field(default_factory=dict, repr=False)
    #: The parts that are wrong; for an equivalent R0, the one comparison.
    comparisons: tuple[Comparison, ...] = field(default=(), repr=False)
    #: For a refuted claim, the discrepancy in one sentence.
    headline: str = field(default="", repr=False)
    #: A sentence on what the discrepancy does at the paper's own values, or "".
    effect: str = field(default="", repr=False)
    #: Further sentences: a smaller region that works, a failed condition of van den Driessche and Watmough.
    notes: tuple[str, ...] = field(default=(), repr=False)
    #: Set on every refuted claim, with a sentence that says why.
    consequence: Consequence | None = None
    consequence_reason: str = field(default="", repr=False)
    #: Orders the claims of one consequence: the larger comes first.
    gravity: int = field(default=0, repr=False)
    #: The id of the theorem in whose proof this refuted claim is a step. If that holds, its `argument` proves it.
    step_of: str | None = field(default=None, repr=False)
    #: On a theorem: the ids of the refuted steps of its printed proof.
    invalid_steps: tuple[str, ...] = field(default=(), repr=False)

    @property
    def id(self) -> str:
        return self.claim.id

    @property
    def holds(self) -> bool:
        return self.verdict in ("proved", "equivalent")


@dataclass(frozen=True)
class Remark:
    """Something found out about the model itself, unasked."""

    kind: str
    message: str
    #: "warning", or "note" for what is often meant.
    severity: str = "warning"


@dataclass(frozen=True)
class SpecResult(Displayed):
    """The results of a spec's claims, in the spec's order. Index it by a claim's id."""

    spec: Spec = field(repr=False)
    claims: tuple[ClaimResult, ...]
    findings: tuple[Remark, ...] = ()
    #: Sentences on what was chosen rather than declared: the infected, the split, the disease-free state.
    choices: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[ClaimResult]:
        return iter(self.claims)

    def __getitem__(self, claim_id: str) -> ClaimResult:
        return {result.id: result for result in self.claims}[claim_id]

    @property
    def holds(self) -> bool:
        return all(result.holds for result in self.claims)

    @property
    def counts(self) -> dict[Verdict, int]:
        found = Counter(result.verdict for result in self.claims)
        return {verdict: found[verdict] for verdict in VERDICTS}

    @property
    def discrepancies(self) -> tuple[ClaimResult, ...]:
        """The refuted claims, gravest first."""
        ordered = sorted(self.claims, key=lambda result: -result.gravity)
        return tuple(result for rank in Consequence for result in ordered if result.consequence is rank)
