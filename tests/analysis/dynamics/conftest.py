"""Classical models, and floating-point oracles that share no code with the derivations."""

import numpy
import pytest
import sympy

from compartmental.analysis.dynamics.notation import notation
from compartmental.model.model import Model

FLOWS = {
    "seir": ("E I", "S E I R", "-> S: Lambda; S => E: beta*S*I; E -> I: sigma*E; I -> R: gamma*I"),
    "sirs": ("I", "S I R", "-> S: Lambda; S => I: beta*S*I; I -> R: gamma*I; R -> S: omega*R; I -> : alpha*I"),
    "standard": ("I", "S I R", "-> S: Lambda; S => I: beta*S*I/(S + I + R); I -> R: gamma*I; I -> : alpha*I"),
    "vector": ("I Y", "S I X Y", "-> S: Lambda; S => I: beta*S*Y; I -> S: gamma*I; -> X: omega; X => Y: sigma*X*I"),
    "treatment": ("I", "S I R", "-> S: Lambda; S => I: beta*S*I; I -> R: gamma*I + omega*I/(1 + alpha*I)"),
    "strains": (
        "I J",
        "S I J",
        "-> S: Lambda; S => I: beta*S*I; S => J: omega*S*J; I -> J: sigma*I*J; I -> : gamma*I; J -> : alpha*J",
    ),
    "media": ("I", "S I", "-> S: Lambda; S => I: beta*S*I*exp(-alpha*I); I -> : gamma*I"),
    "water": ("I W", "S I", "-> S: Lambda; S => I: (beta*I + omega*W)*S; -> W: sigma*I; W -> : alpha*W"),
}
VALUES = {"Lambda": 3, "mu": 0.25, "beta": 1.5, "sigma": 0.75, "gamma": 0.5, "omega": 0.375, "alpha": 0.125}


class Oracle:
    def __init__(self, model, values):
        self.model = model
        self.values = {name: value for name, value in values.items() if name in model.parameters}
        self.numbers = {sympy.Symbol(name): value for name, value in values.items()}
        rates = [rate.subs(self.numbers) for rate in model.equations.values()]
        self._field = sympy.lambdify([list(map(sympy.Symbol, model.compartments))], rates)

    def field(self, state):
        return numpy.array(self._field(state), dtype=float)

    def jacobian(self, state, step=1e-6):
        state, steps = numpy.array(state, dtype=float), step * numpy.eye(len(state))
        return numpy.array([self.field(state + h) - self.field(state - h) for h in steps]).T / (2 * step)

    def __call__(self, expr, **starred):
        """A derived formula's value; `starred` gives ee(name)."""
        names = notation(self.model)
        at = {sympy.Function("ee")(sympy.Symbol(name)): value for name, value in starred.items()}
        return float(names.write_out(names.without_r0(sympy.S(expr).xreplace(at))).subs(self.numbers))


@pytest.fixture(scope="session")
def classical():
    models = {
        name: Model.from_flows(
            [*flows.split(";"), *(f"{x} -> : mu*{x}" for x in mortal.split())], infected=infected.split()
        )
        for name, (infected, mortal, flows) in FLOWS.items()
    }
    return lambda name, **changes: Oracle(models[name], VALUES | changes)
