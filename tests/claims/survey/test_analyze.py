import json

import pytest

from compartmental.claims.survey.analyze import analyze
from compartmental.claims.survey.document import as_json
from compartmental.errors import InputError
from compartmental.kernel.certificate import verify
from compartmental.model.model import Model

AMPLE = 600
SIR = ["-> S: Lambda", "S => I: beta*S*I", "I -> R: gamma*I", "S -> : mu*S", "I -> : mu*I", "R -> : mu*R"]
VALUES = {"Lambda": 2, "beta": 0.25, "gamma": 0.5, "mu": 0.125}


@pytest.fixture(scope="module")
def sir():
    return analyze(Model.from_flows(SIR, parameters=VALUES), values={"beta": 0.5}, timeout=AMPLE)


def test_the_classical_theorems_are_proved_with_certificates(sir):
    assert not sir.missing
    assert all(verify(dict(result.certificate)) == "proved" for result in sir.results)
    assert sir.regions[0].invariant.claim.region == ("S + I + R <= Lambda/mu",)
    assert sir.dfe_stability.globally.claim.given == ("R0 <= 1",)
    assert [(r.claim.stated, r.claim.given) for r in sir.endemic.existence] == [
        ("one", ("R0 > 1",)),
        ("none", ("R0 <= 1",)),
    ]
    assert "log" in sir.endemic_stability.globally.argument.function
    assert sir.bifurcation.results[0].claim.stated == "forward"


def test_hurwitz_conditions(sir):
    found = sorted(c.summary for criterion in sir.dfe_stability.criteria for c in criterion.conditions)
    assert found == ["always holds", "always holds", "holds exactly when `R0 < 1`"]


def test_json(sir):
    document = json.loads(json.dumps(as_json(sir)))
    assert document["r0"]["value"] == pytest.approx(0.5 * 2 / (0.125 * 0.625))
    assert (document["infected"], document["dfe"]["S"], document["V"]) == (["I"], "Lambda/mu", [["gamma + mu"]])
    low, high = document["points"]["points"][-1]["coordinates"]["S"]
    assert low <= 0.625 / 0.5 <= high


def test_h2_fails_at_a_state_and_holds_on_a_smaller_region():
    model = Model.from_flows([*SIR, "S -> R: v*S"])
    found = analyze(model, only="castillo-chavez", timeout=AMPLE).castillo_chavez
    (entry,) = found.h2
    point = entry.evidence.counterexample
    assert entry.status == "fails" and point["S"] > point["Lambda"] / (point["mu"] + point["v"])
    assert found.smaller_region[-1] == "S <= Lambda/(mu + v)"
    assert found.on_smaller_region.holds and found.attracting.holds


def test_a_backward_bifurcation_has_its_condition():
    found = analyze(Model.from_flows([*SIR, "I -> R: r*I/(1 + a*I)"]), only="bifurcation", timeout=AMPLE).bifurcation
    verdicts = [(result.claim.stated, bool(result.claim.given), result.verdict) for result in found.results]
    assert verdicts == [("forward", False, "refuted"), ("backward", True, "proved"), ("forward", True, "proved")]


def test_a_closed_population_with_a_running_total():
    model = Model.from_flows(["S => I: beta*S*I", "I -> S: gamma*I", "-> C: beta*S*I"], infected=["I"])
    found = analyze(model, only="endemic-stability", timeout=AMPLE)
    assert found.endemic_stability.locally.holds
    assert found.endemic_stability.linearisation.compartments == ("I",)
    assert len(found.notes) == 2


def test_a_model_without_r0_still_gives_the_rest():
    found = analyze(Model.from_flows([*SIR, "-> I: m"], infected=["I"]), only=["region", "equilibria"], timeout=AMPLE)
    assert found.r0 is None and "no disease-free" in found.missing["r0"]
    assert found.regions[0].invariant.holds and len(found.endemic.face.equilibria[0].polynomial) == 3
    assert as_json(found)["r0"]["expression"] is None


def test_a_spent_budget_gives_reasons_and_no_verdicts():
    found = analyze(Model.from_flows(SIR), timeout=1e-6)
    assert "time budget" in found.missing["r0"]
    assert {result.verdict for result in found.results} == {"undecided"}


@pytest.mark.parametrize("options", [{"only": "equilibrium"}, {"timeout": 0}, {"values": {"bet": 1}}])
def test_bad_options(options):
    with pytest.raises(InputError):
        analyze(Model.from_flows(SIR), **options)
