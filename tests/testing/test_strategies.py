import pytest
from hypothesis import Phase, find, given, settings

from compartmental import InputError, Model
from compartmental.testing import examples, parameters, states

QUICK = settings(max_examples=30, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
MODEL = Model.from_flows(
    ["-> S : L", "S => I : p*b*S*I", "I -> R : g*I", "S -> : mu*S", "I -> : m*I", "R -> : mu*R"],
    let={"N": "S + I + R"},
    parameters={"L": 20, "p": {"range": "(0, 1)"}, "b": {}, "g": {"range": "[0, inf)"}, "mu": {}, "m": {}},
    assume=["m == 2*mu"],
)


@QUICK
@given(parameters(MODEL, given="R0 > 1", at={"b": 3}))
def test_parameters_meet_ranges_assumptions_and_hypotheses(x):
    assert 0 < x["p"] < 1
    assert x["g"] >= 0
    assert (x["b"], x["m"]) == (3, 2 * x["mu"])
    assert x["p"] * x["b"] * x["L"] / x["mu"] / (x["g"] + x["m"]) > 1


@QUICK
@given(examples(MODEL, ["N <= L/mu", "I <= S", "R >= L/(10*mu)"]))
def test_states_lie_in_the_region(example):
    x, bound = example.state, example.parameters["L"] / example.parameters["mu"]
    assert 0 <= x["I"] <= x["S"]
    assert x["R"] >= bound / 10 * (1 - 1e-12)
    assert sum(x.values()) <= bound * (1 + 1e-12)


@QUICK
@given(states(MODEL, {"mu": 0.5}, "N <= dfe(S)", boundary=True))
def test_boundary_states_lie_on_the_boundary(x):
    assert min(x.values()) == 0 or sum(x.values()) == pytest.approx(40, rel=1e-12)


@QUICK
@given(states(MODEL, {}, "N == 1"))
def test_a_region_may_be_an_equation(x):
    assert sum(x.values()) == pytest.approx(1, rel=1e-12)


def test_the_slanted_face_and_a_closed_end_are_reached():
    face = find(states(MODEL, {"mu": 1}, "N <= L/mu", boundary=True), lambda x: min(x.values()) > 0, settings=QUICK)
    assert sum(face.values()) == pytest.approx(20)
    assert find(parameters(MODEL), lambda x: x["g"] == 0, settings=QUICK)["g"] == 0


def test_a_slip_in_a_region_is_refused():
    with pytest.raises(InputError, match="Did you mean 'mu'"):
        examples(MODEL, "N <= L/muu")
