import itertools
import random

import pytest

from compartmental import Model
from compartmental.report.flows import flow_diagram
from compartmental.report.formulas import Typesetter

SEIRS = ["-> S : Lambda", "S => E : beta*S*I", "E -> I : sigma*E", "I -> R : gamma*I", "R -> S : omega*R"]


def _diagram(flows, **keys):
    return flow_diagram(Typesetter(Model.from_flows(flows, **keys), 420))


def _random_flows(seed):
    draw = random.Random(seed)
    names = [f"X_{n}" for n in range(draw.randint(3, 8))]
    flows = ["X_0 => X_1 : beta*X_0*X_1", "-> X_0 : Lambda", *(f"{name} -> : mu*{name}" for name in names)]
    pairs = [draw.sample(names, 2) for _ in range(len(names) + 2)]
    return flows + [f"{a} -> {b} : (1 - p_{n})*k_{n}*{a}" for n, (a, b) in enumerate(pairs)]


def _edges(box):
    return box.x - box.width / 2, box.x + box.width / 2, box.y - box.height / 2, box.y + box.height / 2


@pytest.mark.parametrize("seed", range(6))
def test_nothing_is_drawn_over_a_label_or_a_compartment(seed):
    layout = _diagram(_random_flows(seed), infected=["X_1"]).layout
    assert layout.labelled
    boxes = [_edges(box) for box in (*layout.boxes.values(), *(route.label for _, route in layout.arrows))]
    for a, b in itertools.combinations(boxes, 2):
        assert a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2]
    for _, route in layout.arrows:
        for x, y in (route.curve.at(step / 50) for step in range(3, 48)):
            assert not any(left < x < right and top < y < bottom for left, right, top, bottom in boxes)


def test_a_progression_reads_from_left_to_right():
    boxes = _diagram(SEIRS).layout.boxes
    assert len({box.y for box in boxes.values()}) == 1
    assert sorted(boxes, key=lambda name: boxes[name].x) == ["S", "E", "I", "R"]


def test_parallel_flows_share_an_arrow_and_shedding_comes_from_its_source():
    flows = ["S => I : beta*S*W", "I -> : mu*I", "I -> : delta*I", "-> W : xi*I", "W -> : c*W"]
    arrows = {(a.source, a.target): a for a, _ in _diagram(flows, infected=["I", "W"]).layout.arrows}
    assert arrows["I", None].label == r"(\delta + \mu) I"
    assert (arrows["I", "W"].kind, arrows["S", "I"].kind) == ("production", "infection")


def test_a_long_rate_is_named_in_a_legend():
    drawn = _diagram(["S => I : (" + " + ".join(f"b_{n}" for n in range(12)) + ")*S*I", "I -> : f*I"])
    assert list(drawn.legend) == ["g_1"]


def test_a_long_chain_wraps_to_fit_the_page():
    flows = ["S => I_0 : beta*S*I_0", *(f"I_{n} -> I_{n + 1} : g*I_{n}" for n in range(16))]
    layout = _diagram(flows, infected=[f"I_{n}" for n in range(17)]).layout
    assert layout.labelled
    assert layout.bounds.width < 540
