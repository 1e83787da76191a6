import numpy
import pytest
import sympy
from scipy.integrate import solve_ivp

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.dynamics.equilibria import face
from compartmental.analysis.dynamics.jacobian import linearise_disease_free, linearise_endemic, named_jacobian
from compartmental.model.expressions import read_expression


def multiplied(linearisation, oracle, **state):
    entries = {sympy.Symbol(name): entry for name, entry in linearisation.definitions.items()}
    product = [1.0]
    for factor in linearisation.factors:
        product = numpy.polymul(product, [oracle(c.xreplace(entries), **state) for c in factor.coefficients])
    return product


@pytest.mark.parametrize("name", ["standard", "media", "treatment"])
def test_jacobian_matches_finite_differences(classical, name):
    oracle = classical(name)
    state = {x: 0.7 + i for i, x in enumerate(oracle.model.compartments)}
    at = {sympy.Symbol(x): value for x, value in state.items()}
    found = [[oracle(entry.xreplace(at)) for entry in row] for row in named_jacobian(oracle.model).tolist()]
    assert numpy.array(found) == pytest.approx(oracle.jacobian(list(state.values())), abs=1e-6)


@pytest.mark.parametrize("name", ["seir", "vector", "strains", "water"])
def test_disease_free_factors(classical, name):
    oracle = classical(name)
    state = [oracle(x) for x in disease_free_state(oracle.model).coordinates.values()]
    expected = numpy.poly(oracle.jacobian(state))
    assert multiplied(linearise_disease_free(oracle.model), oracle) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", ["seir", "sirs", "vector", "treatment", "media"])
def test_endemic_factors(classical, name):
    oracle = classical(name)
    model = oracle.model
    start = [1.0] * len(model.compartments)
    state = solve_ivp(lambda _, x: oracle.field(x), (0, 300), start, "LSODA", rtol=1e-10, atol=1e-12).y[:, -1]
    found = linearise_endemic(model, face(model).equilibria[0])
    product = multiplied(found, oracle, **dict(zip(model.compartments, state, strict=True)))
    assert product == pytest.approx(numpy.poly(oracle.jacobian(state)), rel=1e-5)


def test_seir_reads_as_in_the_textbooks(classical):
    model = classical("seir").model
    assert linearise_disease_free(model).factors[0].coefficients[2] == read_expression("k_1*k_2*(1 - R0)")
    cubic = linearise_endemic(model, face(model).equilibria[0]).factors[0]
    expected = ["1", "mu*R0 + k_1 + k_2", "mu*R0*(k_1 + k_2)", "mu*k_1*k_2*(R0 - 1)"]
    assert list(cubic.coefficients) == list(map(read_expression, expected))
