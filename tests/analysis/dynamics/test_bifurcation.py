import numpy
import pytest
from scipy.optimize import fsolve

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.dynamics.bifurcation import centre_manifolds


@pytest.mark.parametrize(
    ("name", "changes"),
    [("seir", {}), ("sirs", {}), ("vector", {}), ("treatment", {}), ("treatment", {"alpha": 9, "omega": 2})],
)
def test_a_and_b_give_the_slope_of_the_branch(classical, name, changes):
    """Near the threshold the equilibrium is the disease-free state plus w*(-2b/a) times the parameter's excess."""
    oracle = classical(name, **changes)
    (found,) = centre_manifolds(oracle.model)
    excess = 1e-5 * oracle(found.critical_value)
    near = classical(name, **changes | {found.parameter: oracle(found.critical_value) + excess})
    dfe = numpy.array([near(x) for x in disease_free_state(oracle.model).coordinates.values()])
    shift = -2 * oracle(found.b) / oracle(found.a) * excess * numpy.array([oracle(w) for w in found.right.values()])
    assert fsolve(near.field, dfe + shift, xtol=1e-11) - dfe == pytest.approx(shift, rel=1e-2)
    backward = oracle(found.a) > 0
    assert backward == bool(changes)
    if found.direction is None:
        assert (oracle(found.backward_when.gts - found.backward_when.lts) > 0) == backward
    else:
        assert found.direction == "forward"
