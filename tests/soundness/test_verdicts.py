"""No verdict disagrees with the numbers, and no certificate carries over to where its verdict is wrong."""

import json

import pytest

from compartmental.kernel.certificate import establish, verify
from compartmental.kernel.errors import Rejected
from compartmental.search.budget import Clock, OutOfTime
from compartmental.search.prover import Prover

from .effort import SCALE, seeded
from .falsity import confirms, found_false
from .mutations import damaged, mutants
from .theorems import CLAIMS, FALSEHOODS, SEI_VALUES, decided, stability, truth

POINTS = 3 if SCALE == 1 else 20
#: A mutant that is not decided by then is still judged by the numbers, so no assertion depends on the clock.
SECONDS = 0.15 if SCALE == 1 else 0.6


def accepted(model, claim, verdict, proof):
    try:
        return verify(json.loads(json.dumps(model.certificate(claim, verdict, proof)))) == verdict
    except Rejected:
        return False


def accepted_with_help(model, claim, verdict, proof):
    """With the sign proofs found afresh, only the kernel's rules stand between a proof and a wrong verdict."""
    try:
        establish(model.document, claim, verdict, proof, Prover(Clock(SECONDS), {}))
    except (Rejected, OutOfTime, ArithmeticError, LookupError):
        return False
    return True


def weaker(claim):
    """What "equivalent" asserts of a formula for R0."""
    return claim | {"only_the_threshold": True}


def assert_right(model, claim, decision):
    about = f"{decision.verdict}: {claim} of {model}"
    if decision.verdict != "undecided":
        assert accepted(model, claim, decision.verdict, decision.proof), about
    if decision.verdict == "refuted":
        on_state = claim["kind"] == "r0" and set(model.compartments) <= set(decision.counterexample)
        refuted = weaker(claim) if claim["kind"] == "r0" and not on_state else claim
        assert confirms(model, refuted, decision.counterexample), f"{about} at {decision.counterexample}"
    elif decision.verdict == "equivalent":
        assert confirms(model, claim, decision.counterexample), about
        assert found_false(model, weaker(claim)) is None, about
    elif decision.verdict == "proved":
        assert found_false(model, claim, POINTS) is None, about


@pytest.mark.parametrize("name", CLAIMS)
def test_known_claims_get_their_verdicts_and_no_other(name, tried):
    (model, claim), decision = CLAIMS[name], decided(name)
    assert decision.verdict == truth(name), decision.reason
    assert_right(model, claim, decision)
    tried["claims of known truth"] += 1
    # A proof gains a refutation's keys, and the reverse, so that a flipped verdict is not merely malformed.
    proof = decision.proof
    padded = {"method": "formula", "failing": [""], "witness": proof, **proof.get("witness", {}), **proof}
    for verdict in {"proved", "refuted", "equivalent", "undecided"} - {decision.verdict}:
        assert not accepted(model, claim, verdict, proof)
        assert not accepted(model, claim, verdict, padded)
        assert not accepted_with_help(model, claim, verdict, padded)
        tried["forgeries: flipped verdicts"] += 3


@pytest.mark.parametrize("name", sorted(FALSEHOODS.keys() - {"false-r0-without-dfe", "false-given-the-state"}))
def test_the_numbers_find_known_falsehoods_unaided(name):
    """Without this, a blind numerical check would pass every test here."""
    assert found_false(*FALSEHOODS[name], points=400)


@pytest.mark.parametrize("name", CLAIMS)
def test_mutants(name, tried):
    rng, old = seeded(name), decided(name)
    for model, claim in mutants(rng, *CLAIMS[name], SCALE):
        decision, about = model.decide(claim, SECONDS), f"{claim} of {model}"
        assert_right(model, claim, decision)
        false = decision.verdict in ("refuted", "equivalent")
        false = false or (decision.verdict == "undecided" and found_false(model, claim, POINTS))
        tried[f"mutants {'shown' if false else 'not shown'} false by the numbers: {decision.verdict}"] += 1
        if decision.verdict == "refuted" and name not in FALSEHOODS:
            assert not accepted(*CLAIMS[name], "refuted", decision.proof), about
            assert not accepted_with_help(*CLAIMS[name], "refuted", decision.proof), about
            tried["forgeries: refutations moved under a true claim"] += 2
        wrong = decision.verdict == "proved" if name in FALSEHOODS else false and decision.verdict != old.verdict
        if wrong and not (old.verdict == "equivalent" and decision.verdict == "undecided"):
            assert not accepted(model, claim, old.verdict, old.proof), about
            assert not accepted_with_help(model, claim, old.verdict, old.proof), about
            tried["forgeries: certificates moved under a mutant"] += 2
            for _ in range(3):
                proof = damaged(rng, old.proof)
                assert not accepted(model, claim, old.verdict, proof), f"{about} with {proof}"
                tried["forgeries: damaged proofs under a mutant"] += 1


@pytest.mark.parametrize("name", CLAIMS)
def test_proofs_of_other_claims_establish_no_wrong_verdict(name, tried):
    rng, (model, claim) = seeded(name), CLAIMS[name]
    verdict = "proved" if name in FALSEHOODS else "refuted"
    donors = [other for other in CLAIMS if truth(other) == verdict]
    donors.sort(key=lambda other: (CLAIMS[other][1]["kind"] != claim["kind"], CLAIMS[other][0] != model, rng.random()))
    own = decided(name).proof
    place = {key: value for key, value in own.get("witness", own).items() if key in ("point", "state", "endemic")}
    for donor in donors[:SCALE]:
        refitted = decided(donor).proof | place | {"witness": place, "dfe": model.hint}
        assert not accepted(model, claim, verdict, decided(donor).proof), donor
        assert not accepted_with_help(model, claim, verdict, refitted), donor
        tried["forgeries: proofs of unrelated claims"] += 2


@pytest.mark.parametrize("general", [["R0 < 1"], [], ["R0 > 1"], ["R0 < 1", "R0 > 1"]])
def test_a_general_theorem_covers_only_values_that_meet_its_hypotheses(general):
    proof = decided("dfe-local").proof | {"general": general, "witness": {"point": {}}}
    below, above = (stability("dfe", "local", at={"beta": beta}) for beta in ("0.05", "0.07"))
    assert found_false(SEI_VALUES, above)
    assert not accepted_with_help(SEI_VALUES, above, "proved", proof)
    assert accepted(SEI_VALUES, below, "proved", proof) == (general == ["R0 < 1"])


@pytest.mark.parametrize("name", CLAIMS)
def test_a_malformed_certificate_raises_nothing_but_rejected(name, tried):
    rng, (model, claim), decision = seeded(name), CLAIMS[name], decided(name)
    for _ in range(3 * SCALE):
        certificate = damaged(rng, model.certificate(claim, decision.verdict, decision.proof), junk=0.7)
        try:
            assert verify(certificate) == certificate["verdict"]
            tried["malformed certificates: damaged where it does not matter"] += 1
        except Rejected as error:
            assert str(error)
            tried["malformed certificates: rejected"] += 1


@pytest.mark.parametrize("certificate", [None, 1, "proved", [], {}, {"format": 2}, {"format": 1, "proof": []}])
def test_what_is_no_certificate_is_rejected(certificate):
    with pytest.raises(Rejected):
        verify(certificate)
