"""The whole trusted interface: `verify` takes a certificate and returns its verdict, or raises Rejected.

A certificate is {"format": 1, "model", "claim", "verdict", "proof"}. What must be shown is worked out from the model
and the claim alone. The proof is only ever advice on how to show it.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from flint.utils.flint_exceptions import DomainError

from compartmental.kernel import proofs, refutations
from compartmental.kernel.errors import Rejected, insist
from compartmental.kernel.expression import parse_relations
from compartmental.kernel.formula import ZERO, negation
from compartmental.kernel.problem import Problem
from compartmental.kernel.setting import Advice, Json
from compartmental.kernel.statements import KINDS, statement

FORMAT = 1


@contextmanager
def _malformed() -> Iterator[None]:
    try:
        yield
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError, DomainError) as error:
        raise Rejected(f"the certificate is malformed ({type(error).__name__}: {error})") from error


@_malformed()
def verify(certificate: Json) -> str:
    """The verdict ("proved", "refuted" or "equivalent") that the certificate establishes."""
    insist(certificate["format"] == FORMAT, f"this release reads format {FORMAT}, not {certificate['format']}")
    verdict, proof = certificate["verdict"], certificate["proof"]
    establish(certificate["model"], certificate["claim"], verdict, proof, Advice(proof.get("signs", {})))
    return str(verdict)


@_malformed()
def establish(model: Json, claim: Json, verdict: str, proof: Json, advice: Advice) -> None:
    dfe = proof.get("dfe", {})
    if verdict == "refuted":
        refutations.refute(Problem(model, claim, advice, dfe, proof["point"]), proof)
        return
    insist(verdict in ("proved", "equivalent"), f"{verdict!r} is not a verdict that can be certified")
    require_witness(model, claim, verdict, proof["witness"], advice, dfe)
    problem = Problem(model, claim, advice, dfe)
    if "general" in proof:
        # A claim at given values follows from the one for all values on the same side of R0 = 1.
        insist(claim["kind"] not in (*KINDS, "bifurcation"), "this kind has no general form")
        insist(set(proof["general"]) <= {"R0 < 1", "R0 == 1", "R0 > 1"}, "not a side of R0 = 1")
        extra = problem.relations(relation for text in proof["general"] for relation in parse_relations(text))
        problem.require("the given values meet the general hypotheses", problem.system, *extra)
        general = {key: value for key, value in claim.items() if key not in ("scenario", "at")}
        problem = Problem(model, {**general, "given": [*claim.get("given", ()), *proof["general"]]}, advice, dfe)
    (proofs.prove if verdict == "proved" else proofs.prove_equivalent)(problem, proof)


def require_witness(model: Json, claim: Json, verdict: str, witness: Json, advice: Advice, dfe: Json) -> None:
    """Something satisfies the hypotheses, so the claim is not empty. For "equivalent", the formula is not R0 there."""
    problem = Problem(model, claim, advice, dfe, witness["point"])
    if claim["kind"] in KINDS:
        system = refutations.formula_instance(problem, witness)
        if verdict == "equivalent":
            problem.require("the formula is not R0", system, negation(statement(problem).parts[""]))
    else:
        system = refutations.instance(problem, witness)
        if claim["kind"] == "stability" and claim.get("stated") == "unstable":
            proofs.require_room(problem, witness)
        if claim["kind"] == "bifurcation":
            problem.require("R0 = 1", system, problem.generation.compared(problem.ring.one, ZERO))
