import numpy
import pytest
import sympy

from compartmental.analysis.dynamics.equilibria import face, faces
from compartmental.model.expressions import read_expression
from compartmental.model.model import Model


def state_of(equilibrium, oracle, **known):
    for name, value in equilibrium.coordinates.items():
        known[name] = oracle(value, **known)
    return [known[name] for name in oracle.model.compartments]


def exists(equilibrium, oracle):
    return all(oracle(relation.gts - relation.lts) > 0 for relation in equilibrium.conditions)


@pytest.mark.parametrize("name", ["seir", "sirs", "standard", "vector", "water", "strains"])
def test_closed_forms_are_equilibria_and_exist_exactly_under_their_conditions(classical, name):
    generator, seen = numpy.random.default_rng(3), set()
    for _ in range(10):
        oracle = classical(name, **{key: 10 ** generator.uniform(-1.8, 0.3) for key in ("beta", "omega", "alpha")})
        for found in faces(oracle.model):
            for equilibrium in found.equilibria:
                state = state_of(equilibrium, oracle)
                assert oracle.field(state) == pytest.approx(0, abs=1e-8)
                positive = [
                    x > 0 for key, x in zip(oracle.model.compartments, state, strict=True) if key not in found.zero
                ]
                assert exists(equilibrium, oracle) == all(positive)
                seen.add(all(positive))
    assert True in seen


def test_seir_is_written_through_r0(classical):
    (equilibrium,) = face(classical("seir").model).equilibria
    assert equilibrium.coordinates["S"] == read_expression("Lambda/(mu*R0)")
    assert equilibrium.coordinates["I"] == read_expression("mu*(R0 - 1)/beta")
    assert equilibrium.conditions == (sympy.Symbol("R0") > 1,)


def test_each_positive_root_of_the_polynomial_is_an_equilibrium(classical):
    oracle = classical("treatment", Lambda=10, mu=0.1, beta=0.01, gamma=0.1, omega=1, alpha=1)
    (equilibrium,) = face(oracle.model).equilibria
    roots = numpy.roots([oracle(c) for c in equilibrium.polynomial])
    assert len(roots) == 2 and min(roots) > 0
    for root in roots:
        assert oracle.field(state_of(equilibrium, oracle, **{"lambda": root})) == pytest.approx(0, abs=1e-9)


def test_a_transcendental_force_is_left_as_an_equation(classical):
    (equilibrium,) = face(classical("media").model).equilibria
    assert equilibrium.forces == {"lambda": read_expression("beta*I*exp(-alpha*I)")}
    assert not equilibrium.closed_form and len(equilibrium.equations) == 1


@pytest.mark.parametrize("omega", [0.1, 0.375, 4])
def test_an_invasion_number_exceeds_one_when_the_invader_grows(classical, omega):
    oracle = classical("strains", omega=omega, sigma=0.1)
    for found in faces(oracle.model)[1:]:
        (equilibrium,) = found.equilibria
        (invasion,) = equilibrium.invasions
        i = oracle.model.compartments.index(*invasion.compartments)
        assert (oracle(invasion.number) > 1) == (oracle.jacobian(state_of(equilibrium, oracle))[i, i] > 0)


def test_competing_strains_coexist_only_by_coincidence():
    flows = ["-> S: mu", "S -> : mu*S", "S => I: a*S*I", "S => J: b*S*J", "I -> : c*I", "J -> : d*J"]
    interior, first, second = faces(Model.from_flows(flows))
    assert not interior.equilibria and len(interior.exceptions) == 1
    numbers = [found.equilibria[0].invasions[0].number for found in (first, second)]
    assert sympy.simplify(numbers[0] * numbers[1]) == 1
