"""The only place where a verdict is made: the search proposes, and the kernel accepts or does not."""

from __future__ import annotations

import json
from typing import cast

from compartmental.claims.document import Setting, setting_of
from compartmental.claims.results import ClaimResult, Verdict
from compartmental.kernel.certificate import verify
from compartmental.kernel.errors import Rejected
from compartmental.model.expressions import read_expression
from compartmental.model.model import Model
from compartmental.model.spec import Claim
from compartmental.search.decide import decide

#: The search's share of a budget. The rest is for the kernel, and lets a search that gives up say why.
_SEARCH_SHARE = 0.8
PASSING_SECONDS = 6.0


def settle(model: Model, claim: Claim, seconds: float, setting: Setting | None = None) -> ClaimResult:
    """The claim's verdict, unexplained. Only a budgeted task can hold it to `seconds` inside native code."""
    setting, table = setting or setting_of(model), claim.as_table()
    decision = decide(setting.document, table, setting.dfe_hint, seconds * _SEARCH_SHARE)
    if decision.verdict == "undecided":
        return ClaimResult(claim, "undecided", decision.reason)
    proposal = {
        "format": 1,
        "model": setting.document,
        "claim": table,
        "verdict": decision.verdict,
        "proof": decision.proof,
    }
    certificate = json.loads(json.dumps(proposal))  # The kernel sees what `verify` will read from the file.
    try:
        verdict = cast(Verdict, verify(certificate))
    except Rejected as error:
        return ClaimResult(claim, "undecided", f"The kernel rejected the certificate that the search proposed: {error}")
    point = {name: read_expression(value) for name, value in (decision.counterexample or {}).items()}
    return ClaimResult(
        claim, verdict, decision.reason, certificate, decision.argument, point or None, failing=decision.failing
    )


def passing_verdict(model: Model, claim: Claim, setting: Setting) -> Verdict:
    """The verdict on a claim posed in passing, to explain another."""
    return settle(model, claim, PASSING_SECONDS, setting).verdict
