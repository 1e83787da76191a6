from dataclasses import replace

import pytest

import compartmental
from compartmental import InputError, check, loads
from compartmental.claims import checking, verdict
from compartmental.claims.budget.tasks import Outcome
from compartmental.claims.certificates import certificate_names
from compartmental.claims.results import ClaimResult

SIR = """
[model.equations]
S = "-beta*S*I/(S + I + R)"
I = "beta*S*I/(S + I + R) - gamma*I"
R = "gamma*I"

[[claim]]
id = "right"
kind = "r0"
stated = "beta/gamma"

[[claim]]
id = "wrong"
kind = "r0"
stated = "gamma/beta"
"""


def test_verdicts_carry_certificates_that_the_kernel_accepts():
    result = check(loads(SIR))
    assert [(claim.id, claim.verdict) for claim in result] == [("right", "proved"), ("wrong", "refuted")]
    assert [compartmental.verify(claim.certificate) for claim in result] == ["proved", "refuted"]
    assert not result.holds
    assert any("infected" in choice for choice in result.choices)


def test_a_proposal_that_the_kernel_rejects_is_undecided(monkeypatch):
    spec, decide = loads(SIR), verdict.decide
    monkeypatch.setattr(verdict, "decide", lambda *arguments: replace(decide(*arguments), verdict="proved"))
    result = verdict.settle(spec.model, spec.claims[1], 30)
    assert (result.verdict, result.certificate, result.counterexample) == ("undecided", None, None)
    assert "kernel rejected" in result.reason


def test_a_failed_explanation_keeps_the_verdict():
    claim = loads(SIR).claims[1]
    result = checking._result(claim, Outcome(ClaimResult(claim, "refuted", ""), "The time budget of 10 s ran out."), 30)
    assert result.verdict == "refuted" and "incomplete" in result.notes[0]


def test_a_failure_in_ranking_keeps_the_verdict(monkeypatch):
    monkeypatch.setattr("compartmental.claims.explanations.consequences.headline", lambda result: 1 / 0)
    assert [claim.id for claim in check(loads(SIR)).discrepancies] == ["wrong"]


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="right"):
        check(loads(SIR), ["rihgt"])
    with pytest.raises(InputError, match="timeout"):
        check(loads(SIR), timeout=0)
    with pytest.raises(InputError, match="analyze"):
        check(loads(SIR).model)


def test_a_dask_cluster_gives_the_same_results():
    distributed = pytest.importorskip("distributed")
    # Dask's worker processes are daemonic.
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        remote = check(loads(SIR), executor=client.get_executor())
    assert remote.claims == check(loads(SIR), jobs=1).claims


def test_certificate_names_are_safe_and_distinct():
    ids = ["../x", "a/b", "a_b", "V", "v", "v-2", "..", "é" * 300, "r0"]
    names = certificate_names(ids)
    assert len({name.casefold() for name in names.values()}) == len(ids)
    assert not any("/" in name or name.startswith(".") or len(name.encode()) > 255 for name in names.values())
    assert [names[plain] for plain in ("a_b", "V", "v-2", "r0")] == ["a_b.json", "V.json", "v-2.json", "r0.json"]


def test_every_public_name_can_be_imported():
    assert [getattr(compartmental, name).__name__ for name in compartmental.__all__] == compartmental.__all__
    assert sorted(name for names in compartmental._HOMES.values() for name in names) == sorted(compartmental.__all__)
