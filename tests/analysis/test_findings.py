from pathlib import Path

import pytest

from compartmental import Model, load
from compartmental.analysis.findings import findings

SEIR = {
    "S": "L - b*S*I - mu*S",
    "E": "b*S*I - (s + mu)*E",
    "I": "s*E - (g + mu + d)*I",
    "R": "g*I - mu*R",
}


def found(changes, **keys):
    model = Model.from_equations({**SEIR, **changes}, **{"infected": ["E", "I"], **keys})
    return {finding.kind: finding for finding in findings(model)}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"S": "c*(S + E + I + R) - b*S*I - mu*S"},
        {"W": "x*I - w*W"},
        {"C": "s*E"},
        {"D": "d*I"},
        {"S": "L - b*S*I - mu*S + w*R", "R": "g*I - (mu + w)*R"},
    ],
)
def test_births_deaths_shedding_and_counters_pass_in_silence(changes):
    assert found(changes) == {}


@pytest.mark.parametrize(
    ("changes", "kind", "words"),
    [
        ({"E": "c*S*I - (s + mu)*E"}, "flow-arrives-changed", "`S` loses `b*S*I` and `E` gains `c*S*I`"),
        ({"I": "k*E - (g + mu)*I"}, "flow-arrives-changed", "`E` loses `s*E` and `I` gains `k*E`"),
        ({"R": "g*E - mu*R"}, "flow-arrives-changed", "`I` loses `g*I` and `R` gains `g*E`"),
        ({"E": "(1 - p)*b*S*I - (s + mu)*E"}, "flow-arrives-nowhere", "`S` loses `b*p*S*I`"),
        ({"R": "-mu*R", "I": "s*E - (g + mu)*I"}, "flow-arrives-nowhere", "`I` loses `g*I`"),
        ({"R": "g*I - (mu + w)*R"}, "flow-arrives-nowhere", "`R` loses `w*R`"),
        ({"I": "s*E - mu*I"}, "flow-from-nowhere", "`R` gains `g*I`"),
        ({"S": "L - mu*S"}, "flow-from-nowhere", "`S` does not lose it"),
        ({"R": "g*I - mu*S"}, "loss-from-empty", "`R` loses `mu*S`"),
        ({"K": "0"}, "constant-compartment", "`K`"),
        ({"S": "L - b*SI - mu*S"}, "product-as-name", "`S*I`"),
        ({"S": "L*exp(-t) - b*S*I - mu*S"}, "time-as-parameter", "`t`"),
        ({"S": "(1 - v)*L - b*S*I - mu*S"}, "unbounded-share", "`v` may exceed 1"),
    ],
)
def test_a_slip_in_the_equations_is_named(changes, kind, words):
    assert words in found(changes)[kind].message


def test_a_diagram_that_disagrees_with_its_equations():
    flows = ["-> S : L", "S => E : b*S*I", "E -> I : s*E", "I -> R : g*I", *(f"{x} -> : mu*{x}" for x in "SEIR")]
    finding = found({}, flows=flows)["diagram-differs"]
    assert finding.subjects == ("I",)
    assert "only in the equation it loses `d*I`" in finding.message
    assert found({}, flows=[*flows, "I -> : d*I"]) == {}


def test_an_unused_parameter_and_a_broken_assumption():
    result = found({}, parameters=dict.fromkeys(["L", "b", "mu", "s", "g", "d", "z"], 1), assume=["b < mu"])
    assert result["unused-parameter"].subjects == ("z",)
    assert "`b < mu` fails" in result["assumption-broken"].message


def test_an_infectious_compartment_that_is_not_listed():
    assert found({}, infected=["E"])["infectious-but-not-infected"].subjects == ("I",)


def test_the_start_is_compared_with_the_bound_on_the_population():
    keys = {"parameters": {"L": 10, **dict.fromkeys(["b", "mu", "s", "g", "d"], 0.1)}}
    assert found({}, initial={"S": 99, "E": 0, "I": 1, "R": 0}, **keys) == {}
    assert "is 101" in found({}, initial={"S": 100, "E": 0, "I": 1, "R": 0}, **keys)["start-outside-region"].message


def test_strains_in_one_host_are_not_separate_groups():
    assert findings(Model.from_flows(["S => I : a*S*I", "S => J : b*S*J", "I -> S : g*I", "J -> S : h*J"])) == ()


def test_the_findings_in_the_shipped_specs():
    specs = {path.stem: load(path) for path in (Path(__file__).parents[2] / "specs").glob("*/*.toml")}
    assert {(name, x.kind) for name, spec in specs.items() for x in findings(spec.model, spec.claims)} == {
        ("male-circumcision", "separate-groups"),
        ("microbicide-gel", "start-outside-region"),
        ("post-exposure-prophylaxis", "start-outside-region"),
        ("prep-and-rings", "start-outside-region"),
    }
