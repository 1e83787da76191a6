import sympy

from compartmental import Model
from compartmental.claims.results import ClaimResult
from compartmental.claims.survey.arguments import with_short_argument
from compartmental.model.expressions import read_expression
from compartmental.model.spec import Claim
from compartmental.search.decision import Argument


def test_a_rate_is_written_with_r0_and_keeps_its_value():
    model = Model.from_equations({"S": "L - b*S*I - m*S", "E": "b*S*I - (s + m)*E", "I": "s*E - (g + d + m)*I"})
    rate = "s*(-b*I*(S*m - L)/m) + (d*m^2 + d*m*s + g*m^2 + g*m*s + m^3 + m^2*s - L*b*s)/m*I"
    argument = Argument("lyapunov", (f"It falls at the rate `{rate}`.",), "s*E + c_1*I", {"c_1": "m + s"})
    result = with_short_argument(model, ClaimResult(Claim("a", "stability"), "proved", "", argument=argument))
    shorter = result.argument.steps[0].split("`")[1]
    assert "1 - R0" in shorter
    assert len(shorter) < len(rate)
    plain = shorter.replace("R0", "(L*b*s/(m*(s + m)*(g + d + m)))").replace("c_1", "(m + s)")
    assert sympy.cancel(read_expression(plain) - read_expression(rate)) == 0
