"""What `decide` promises besides the right verdict."""

import os
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from compartmental.kernel.certificate import verify
from compartmental.kernel.errors import Rejected

from ..soundness import models as m
from ..soundness.theorems import ABC, CLAIMS, THEOREMS, claim, decided, stability, statement

EMPTY = {
    "opposite": (ABC, statement("a > 0", "a < b; b < a")),
    "cycle": (ABC, statement("a < 0", "a < b; b < c; c <= a")),
    "range": (m.FAST_SLOW, statement("R0 > 0", "p > 1")),
    "threshold": (m.SIS, stability("dfe", "local", "R0 < 1; R0 > 2")),
    "assumption": (replace(m.SIR, assume=("beta < mu",)), claim("positivity", given="beta > 2*mu")),
    "region": (m.SIR, claim("invariant", region="S + I < 0")),
    "values": (m.VACCINE, statement("R0 > 0", "beta > 8", scenario="baseline")),
    "no-endemic-state": (m.SIR, statement("ee(I) > 0", "R0 < 1")),
    "no-threshold": (m.SIR, claim("bifurcation", "forward", "R0 > 1")),
    "never-defined": (ABC, statement("1/(a - b) > 0", "a == b")),
}


@pytest.mark.parametrize("name", EMPTY)
def test_a_claim_about_nothing_is_reported(name):
    model, stated = EMPTY[name]
    decision = model.decide(stated)
    assert decision.verdict == "undecided" and decision.proof is None
    assert "nothing" in decision.reason.lower()


@pytest.mark.parametrize("name", THEOREMS)
def test_no_proof_survives_contradictory_hypotheses(name):
    (model, stated), decision = THEOREMS[name], decided(name)
    parameter = next(iter(model.document["parameters"]))
    empty = stated | {"given": [*stated.get("given", ()), f"{parameter} > 1", f"{parameter} < 1"]}
    with pytest.raises(Rejected):
        verify(model.certificate(empty, decision.verdict, decision.proof))


@pytest.mark.parametrize("name", ["false-sign", "false-r0", "false-matrix", "false-invariant", "false-dfe-local"])
def test_counterexamples_are_small_and_name_every_parameter(name):
    values = decided(name).counterexample
    assert values.keys() >= CLAIMS[name][0].document["parameters"].keys()
    assert all(max(Fraction(text).as_integer_ratio()) <= 20 for text in values.values()), values


def test_the_failing_parts_are_named():
    assert decided("false-matrix").failing == ("1,2", "2,1")


def test_running_out_of_time_is_undecided():
    model, stated = THEOREMS["endemic-global-latent"]
    decision = model.decide(stated, seconds=0)
    assert decision.verdict == "undecided" and "time" in decision.reason


def test_decisions_repeat_across_runs_and_hash_seeds():
    names = ["false-sign", "false-r0", "false-H2", "false-endemic-local", "endemic-global", "one-by-index"]
    script = f"from tests.soundness.theorems import decided; print([decided(name) for name in {names}])"
    other_seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    environment = os.environ | {"PYTHONHASHSEED": other_seed, "PYTHONIOENCODING": "utf-8"}
    output = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2], env=environment)
    assert output.decode().strip() == str([decided(name) for name in names])
