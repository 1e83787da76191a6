import csv
import json
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from compartmental.cli import main

SPEC = """
[model]
flows = ["-> S : 10", "S => I : beta*S*I", "S -> : S", "I -> : gamma*I"]
[parameters]
beta = 0.5
gamma = 2
[scenarios.care]
gamma = 4
[initial]
S = 10
I = 1
[fit]
priors.beta = "lognormal(0, 1)"
[[figure]]
id = "course"
until = 5
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.toml").write_text(SPEC)

    def run(command, options="", code=0):
        result = CliRunner().invoke(main, [command, "model.toml", *options.split()], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result.output

    return run


def test_simulate_writes_time_and_the_compartments_until_the_end(run):
    run("simulate", "--until 60.5 --scenario care --set beta=1 --csv out/run.csv --plot run.PNG")
    header, *_, last = csv.reader(Path("out/run.csv").read_text().splitlines())
    assert header == ["t", "S", "I"]
    assert [float(cell) for cell in last] == pytest.approx([60.5, 4, 1.5])
    assert Path("run.PNG").read_bytes().startswith(b"\x89PNG")


def test_a_negative_state_is_reported_and_not_plotted(run):
    Path("model.toml").write_text(SPEC.replace("S -> : S", "S -> : 20"))
    assert "S turns negative" in run("simulate", "--until 9 --plot run.png --csv run.csv", code=2)
    assert not list(Path().glob("run.*"))


def test_sweep_prints_the_threshold(run):
    assert "R0 = 1 at beta = 0.2\n" in run("sweep", "--over beta=0.1:1")
    assert "beta = 0.2: forward bifurcation" in run("sweep", "--over beta=0.1:1 --bifurcation --points 4")
    grid = json.loads(run("sweep", "--over beta=1:2 --over gamma=0:5 --points 2 --json"))
    assert grid["surfaces"][0]["grids"]["R0"] == [[None, 2], [None, 4]]


def test_sensitivity_as_a_table(run):
    rows = csv.DictReader(run("sensitivity", "--method elasticity --timeout 0 --csv -").splitlines())
    assert {row["parameter"]: row["elasticity"] for row in rows} == {"beta": "1", "gamma": "-1"}


def test_averted_between_two_scenarios(run):
    short, long = (json.loads(run("averted", f"--until {end} --with care --json")) for end in (50, 60))
    # At equilibrium, incidence is 10 - gamma/beta.
    assert long["infections"]["averted"] - short["infections"]["averted"] == pytest.approx(10 * (6 - 2))


def test_figures_are_written_under_their_ids(run):
    run("figures", "-o drawn --format svg")
    assert "<svg" in Path("drawn/course.svg").read_text()


@pytest.mark.parametrize(
    ("command", "options", "message"),
    [
        ("simulate", "--until 5 --plot run.doc", ".pdf, .svg or .png"),
        ("simulate", "--until 5 --vary beta", "--vary beta=0.1"),
        ("simulate", "--until 5 --csv model.toml", "already reads"),
        ("simulate", "--until 5 --set bta=1", "model.toml: unknown parameter 'bta'"),
        ("sweep", "--over beta=1,2", "beta=0.1:2"),
        ("sweep", "--over beta=0:1 --log x", "logarithmic"),
        ("averted", "--until 5", "--with"),
    ],
)
def test_bad_options(run, command, options, message):
    assert message in run(command, options, code=2)
    assert Path("model.toml").read_text() == SPEC


def test_without_the_extra_fit_says_how_to_install_it_and_the_rest_works(run, monkeypatch):
    for module in ("jax", "numpyro", "h5netcdf"):
        monkeypatch.setitem(sys.modules, module, None)
    assert "pip install '.[fit]'" in run("fit", "counts.csv", code=2)
    assert "person-time" in run("averted", "--until 5 --with gamma=3")
