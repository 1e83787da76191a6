import pytest
import sympy

from compartmental import Model
from compartmental.model.expressions import read_expression
from compartmental.report.restating import equation_when_empty, gathered_equation, in_users_names

MODEL = Model.from_flows(
    ["-> S : Lambda", "S => I : incidence", "I -> R : gamma*I", "S -> : mu*S", "I -> : mu*I", "R -> : mu*R"],
    let={"N": "S + I + R", "incidence": "beta*S*I/N", "k": "(1 - p)*gamma + mu"},
)


@pytest.mark.parametrize(
    ("expanded", "restated"),
    [
        ("Lambda - mu*S - mu*I - mu*R", "Lambda - mu*N"),
        ("Lambda - mu*S - mu*I", "Lambda - mu*(S + I)"),
        ("dfe(S + R) - dfe(S + I + R)", "dfe(S) + dfe(R) - dfe(N)"),
        ("beta/(gamma + mu - gamma*p)", "beta/k"),
        ("log(S) + sqrt(I)", "log(S) + sqrt(I)"),
    ],
)
def test_the_users_names_are_put_back(expanded, restated):
    assert in_users_names(MODEL, read_expression(expanded)) == read_expression(restated)


def test_gathering_losses_keeps_the_equation():
    gathered = gathered_equation(MODEL, "I")
    assert len(gathered.args) == 2
    assert sympy.expand(gathered) == read_expression("incidence - gamma*I - mu*I")


def test_a_named_term_vanishes_with_its_compartment():
    assert equation_when_empty(MODEL, "S") == read_expression("Lambda")


def test_an_empty_compartment_is_zero_in_the_terms_that_remain():
    model = Model.from_equations({"x": "a*y*(1 - x) - r*x", "y": "c*x*(1 - y) - mu*y"})
    assert equation_when_empty(model, "x") == read_expression("a*y")
