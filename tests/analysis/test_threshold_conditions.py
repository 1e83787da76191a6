import pytest

from compartmental.analysis.reproduction import reproduction_number
from compartmental.model.model import Model

SIR = ["-> S : L", "S => I : b*S*I", "I -> R : g*I", "S -> : mu*S", "I -> : mu*I", "R -> : mu*R"]
RESERVOIR = ["-> B : e*I + n*B", "B -> : m*B"]
STAGES = [f"J{i} -> J{j} : m{i}{j}*J{i}" for i in range(5) for j in range(5) if i != j]


def broken(flows, **keys):
    model = Model.from_flows(flows, **{"infected": ["I"], **keys})
    conditions = reproduction_number(model).conditions
    assert [condition.name for condition in conditions] == ["A1", "A2", "A3", "A4", "A5"]
    return {condition.name: condition for condition in conditions if condition.status != "holds"}


@pytest.mark.parametrize(
    ("flows", "keys"),
    [
        (SIR, {}),
        ([*SIR, "S -> R : v*S", "R -> S : w*R"], {}),
        ([*SIR, "S => I : c*S*(1 - exp(-a*I))"], {}),
        (["-> S : r*S*(1 - S/K)", "S -> : mu*S", "S => I : b*S*I", "I -> : mu*I"], {}),
        (["-> S : L + r*S*(1 - S/K)", "S -> : mu*S", "S => I : b*S*I", "I -> : mu*I"], {}),
        ([*SIR, "I -> J0 : k*I", *STAGES, "J3 -> : mu*J3"], {"infected": ["I", *(f"J{i}" for i in range(5))]}),
        ([*SIR, *RESERVOIR], {"infected": ["I", "B"], "assume": ["m > n"]}),
    ],
)
def test_all_hold_for_well_made_models(flows, keys):
    assert broken(flows, **keys) == {}


@pytest.mark.parametrize(
    ("flows", "keys", "name", "consequence"),
    [
        (["=> I : b*I*(1 - I)", "I -> : g*I"], {}, "A1", "R0 keeps its meaning"),
        ([*SIR, "S => I : (1 - p)*c*S*I"], {}, "A1", "need not count infections"),
        ([*SIR, "R -> : h*I"], {}, "A2", "R0 keeps its meaning"),
        ([*SIR, "R -> I : r*R"], {}, "A4", "add it to model.infected"),
        (["S => I : b*S*I", "I -> R : g*I"], {}, "A5", "need not return"),
        ([*SIR, *RESERVOIR, "S => I : c*S*B"], {"infected": ["I", "B"]}, "A5", "nor be a threshold"),
        ([*SIR, *RESERVOIR], {"infected": ["I", "B"]}, "A5", "not asymptotically stable"),
        (["-> S : r*S*(1 - S)", "S => I : b*S*I", "I -> : g*I"], {"dfe": {"S": 0}}, "A5", "not asymptotically stable"),
    ],
)
def test_a_failure_says_what_it_means_for_r0(flows, keys, name, consequence):
    found = broken(flows, **keys)
    assert list(found) == [name]
    assert found[name].status == "fails"
    assert consequence in found[name].consequence


def test_a_loop_with_no_way_out_is_not_passed():
    found = broken([*SIR, "I -> J0 : k*I", *STAGES], infected=["I", *(f"J{i}" for i in range(5))])
    assert "A5" in found
