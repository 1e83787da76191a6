import pytest

from compartmental.analysis.dynamics.regions import candidate_regions, total_bound
from compartmental.model.expressions import read_expression
from compartmental.model.model import Model

HOSTS = ["-> S: Lambda", "S -> : mu*S", "I -> : (mu + alpha)*I"]


@pytest.mark.parametrize(
    ("flows", "expected"),
    [
        ([*HOSTS, "S => I: beta*S*I"], {"S + I": "Lambda/mu"}),
        ([*HOSTS, "S => I: beta*S*I", "I -> D: d*I"], {"S + I": "Lambda/mu"}),
        ([*HOSTS, "S => I: beta*S*W", "-> W: xi*I", "W -> : d*W"], {"S + I": "Lambda/mu", "W": "xi*Lambda/(mu*d)"}),
        (["-> S: Lambda", "S -> : d*S", "S => I: beta*S*I", "I -> : a*I"], {"S + I": "Lambda/min(a, d)"}),
        (["-> S: r*S*(1 - S/K)", "S => I: beta*S*I", "I -> : d*I"], {"S": "K", "S + I": "K*(r + d)/d"}),
        (["=> I: beta*I*(1 - I - R)", "I -> R: gamma*I", "R -> : omega*R"], {"I + R": "1"}),
        (["S => I: beta*S*I", "I -> S: gamma*I"], {"S + I": "N_0"}),
        (["S => I: beta*S*I", "I -> R: gamma*I", "I -> : alpha*I"], {"S + I + R": "N_0"}),
    ],
)
def test_textbook_bounds(flows, expected):
    bounds = candidate_regions(Model.from_flows(flows))[0]
    found = {bound.total: bound.limit.doit() for bound in bounds}
    assert found == {read_expression(total): read_expression(limit) for total, limit in expected.items()}


def test_two_populations_together():
    vectors = ["-> X: A", "X -> : d*X", "X => Y: c*X*I", "Y -> : d*Y"]
    model = Model.from_flows([*HOSTS, "S => I: beta*S*Y", *vectors])
    limit = total_bound(model, candidate_regions(model)[0]).limit
    assert limit.doit() == read_expression("(Lambda + A)/min(mu, d)")
