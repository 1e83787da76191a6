import numpy
import pytest
import sympy

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.dynamics.decomposition import decompose


@pytest.mark.parametrize("name", ["seir", "standard", "strains", "treatment", "media"])
def test_the_parts_add_up_to_the_equations(classical, name):
    oracle = classical(name)
    model, parts = oracle.model, decompose(oracle.model)
    state = {x: 0.6 + i for i, x in enumerate(model.compartments)}
    dfe = disease_free_state(model).coordinates
    at = {sympy.Function("dfe")(sympy.Symbol(x)): value for x, value in dfe.items()}
    at |= {sympy.Symbol(x): value for x, value in state.items()}
    places = [model.compartments.index(x) for x in model.infected]
    A = numpy.array(parts.A.applyfunc(oracle), dtype=float)
    assert oracle.jacobian(list(map(oracle, dfe.values())))[numpy.ix_(places, places)] == pytest.approx(A, abs=1e-6)
    G_hat = [oracle(parts.G_hat[x].xreplace(at)) for x in model.infected]
    assert A @ [state[x] for x in model.infected] - G_hat == pytest.approx(oracle.field(list(state.values()))[places])
