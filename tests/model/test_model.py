import pickle

import networkx
import pytest
import sympy

from compartmental import InputError, Model
from compartmental.model.model import OUTSIDE
from compartmental.model.parameters import read_settings

S, I, beta, gamma, mu = sympy.symbols("S I beta gamma mu")
FLOWS = ["-> S : mu", "S => I : beta*S*I", "I -> S : gamma*I", "S -> : mu*S", "I -> : mu*I"]
EQUATIONS = {"S": mu - beta * S * I + gamma * I - mu * S, "I": beta * S * I - gamma * I - mu * I}


@pytest.fixture
def model():
    parameters = {"beta": 0.3, "gamma": {"value": "1/7", "range": "[0, 1]"}, "mu": {}}
    return Model.from_flows(FLOWS, parameters=parameters, scenarios={"slow": {"gamma": 0}}, initial={"S": 1})


def test_flows_equations_and_graphs_give_one_model(model):
    assert model.equations == EQUATIONS
    assert set(Model.from_equations({S: EQUATIONS["S"], I: EQUATIONS["I"]}).flows) == set(model.flows)
    again = Model.from_graph(model.graph)
    assert (set(again.flows), again.parameters, again.scenarios) == (
        set(model.flows),
        model.parameters,
        model.scenarios,
    )


def test_a_users_own_graph():
    graph = networkx.DiGraph()
    graph.add_edge("S", "I", rate="β*S*I")
    graph.add_edge("I", OUTSIDE, rate=gamma * I)
    graph.add_node("K")
    assert Model.from_graph(graph).equations == {"S": -beta * S * I, "I": beta * S * I - gamma * I, "K": 0}
    graph.add_edge("I", "R")
    with pytest.raises(InputError, match="no rate"):
        Model.from_graph(graph)
    with pytest.raises(InputError, match="directed"):
        Model.from_graph(graph.to_undirected())


def test_a_model_is_read_only_and_can_be_pickled(model):
    assert isinstance(model.graph, networkx.MultiDiGraph)
    for table in (model.equations, model.parameters, model.scenarios["slow"]):
        with pytest.raises(TypeError):
            table["x"] = 1
    assert pickle.loads(pickle.dumps(model)).equations == EQUATIONS


def test_overrides_come_after_the_scenario(model):
    changed = model.with_values("slow", read_settings(["β=1/4", "I=2"]))
    assert changed.values() == {"beta": sympy.Rational(1, 4), "gamma": 0}
    assert changed.initial == {"S": 1, "I": 2}
    assert model.values()["beta"] == sympy.Rational(3, 10)


@pytest.mark.parametrize(
    ("setting", "words"),
    [("gamma=2", "outside its range"), ("gama=1", "Did you mean"), ("gamma", "NAME=VALUE"), ("S=-1", "below 0")],
)
def test_a_bad_override_is_refused(model, setting, words):
    with pytest.raises(InputError, match=words):
        model.with_values(overrides=read_settings([setting]))


def test_where_some_flows_are_marked_only_those_are_new_infections():
    model = Model.from_flows(["S => I : beta*S*I", "V -> I : e*V*I", "I -> : gamma*I"])
    assert model.new_infections == {"I": beta * S * I}


def test_with_a_diagram_too_the_equations_are_the_model():
    model = Model.from_equations({"S": "-beta*S*I", "I": "beta*S*I - mu*I"}, flows=FLOWS)
    assert model.equations["I"] == beta * S * I - mu * I
    assert model.new_infections == {"I": beta * S * I}
    assert len(model.diagram) == len(FLOWS)


def test_sympys_own_constants_are_not_taken_for_names():
    with pytest.raises(InputError, match="constants"):
        Model.from_equations({"S": -sympy.I * S})
