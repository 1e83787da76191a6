"""The symbolic R0 of random compartment graphs, against F and V written directly in NumPy."""

import numpy
import pytest
import sympy
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from compartmental.analysis.reproduction import reproduction_number
from compartmental.model.expressions import read_expression
from compartmental.model.model import Model

RATES = st.builds(lambda digit, power: digit * 10.0**power, st.integers(1, 9), st.integers(-3, 2)) | st.just(1000.0)


@st.composite
def graphs(draw):
    """Flows, values, F and V of a model with several kinds of susceptibles and of infected."""
    n, m = draw(st.integers(1, 7)), draw(st.integers(1, 4))
    infected, susceptible = st.integers(0, n - 1), st.integers(0, m - 1)
    flows, values = [], {}

    def rate():
        name = f"r{len(values)}"
        values[name] = draw(RATES)
        return name, values[name]

    def transfers(letter, count, index):
        matrix = numpy.zeros((count, count))
        moves = draw(st.lists(st.tuples(index, index), max_size=3 * count, unique=True))
        for i, j in [*((i, i) for i in range(count)), *((i, j) for i, j in moves if i != j)]:
            name, value = rate()
            flows.append(f"{letter}{i} -> {'' if i == j else f'{letter}{j}'} : {name}*{letter}{i}")
            matrix[i, i] += value
            matrix[j, i] -= value * (i != j)
        return matrix

    V, leaving = transfers("I", n, infected), transfers("S", m, susceptible)
    births = [rate() for _ in range(m)]
    flows += [f"-> S{s} : {name}" for s, (name, _) in enumerate(births)]
    S = numpy.linalg.solve(leaving, [value for _, value in births])
    total = " + ".join([*(f"S{s}" for s in range(m)), *(f"I{i}" for i in range(n))])
    F, some = numpy.zeros((n, n)), st.lists(infected, min_size=1, max_size=3, unique=True)
    for s, targets, sources in draw(st.lists(st.tuples(susceptible, some, some), min_size=1, max_size=6)):
        weights = {j: rate() for j in sources}
        force = " + ".join(f"{name}*I{j}" for j, (name, _) in weights.items())
        laws = [(f"({force})", 1), (f"({force})/N", 1 / S.sum()), (f"({force})/(2 + I0)", 0.5)]
        incidence, scale = draw(st.sampled_from([*laws, (f"(1 - exp(-({force})))", 1)]))
        for i in targets:
            name, share = rate()
            flows.append(f"S{s} => I{i} : {name}*S{s}*{incidence}")
            for j, (_, weight) in weights.items():
                F[i, j] += share * S[s] * weight * scale
    return Model.from_flows(flows, infected=[f"I{i}" for i in range(n)], let={"N": total}, parameters=values), F, V


def radius(matrix):
    return abs(numpy.linalg.eigvals(numpy.array(matrix, dtype=float))).max()


@settings(derandomize=True, max_examples=80, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(graphs())
def test_r0_is_the_spectral_radius(graph):
    model, F, V = graph
    # Rounding can fill entries of the inverse that no path accounts for.
    linked = numpy.linalg.matrix_power((V != 0).astype(float), len(V)) > 0
    expected = pytest.approx(radius(F @ (numpy.linalg.inv(V) * linked)), rel=1e-6, abs=0)
    r0 = reproduction_number(model)
    document = r0.as_json()
    values = {sympy.Symbol(name): sympy.Float(value, 60) for name, value in model.values().items()}

    def evaluate(text):
        return read_expression(text).xreplace(values)

    for name, text in document["definitions"].items():
        assert sympy.Symbol(name) not in values
        values[sympy.Symbol(name)] = sympy.Float(evaluate(text), 60)
    assert document["value"] == expected
    assert radius([[evaluate(text) for text in row] for row in document["matrix"]]) == expected
    if document["expression"] is not None:
        assert float(evaluate(document["expression"])) == expected
    for (a, b), entry in numpy.ndenumerate(document["matrix"]):
        routes = [evaluate(route["term"]) for route in document["routes"] if route["entry"] == [a, b]]
        assert float(sum(routes)) == pytest.approx(float(evaluate(str(entry))))
    for name, expr in r0.threshold_definitions.items():
        values[sympy.Symbol(name)] = expr.xreplace(values)
    if abs(r0.value - 1) > 1e-6:
        assert all(minor.xreplace(values) > 0 for minor in r0.threshold) == (r0.value < 1)
    assert [condition.status for condition in r0.conditions if condition.status == "fails"] == []
