"""check, verify and analyze, as other programs use them."""

import json
import subprocess
import sys

import pytest
import sympy
from click.testing import CliRunner

from compartmental.cli import main
from compartmental.model.expressions import read_expression

SIS = """
title = "SIS [bold]\\u001b[2J"
[model]
flows = ["-> S : b", "S => I : beta*S*I", "I -> S : gamma*I", "S -> : mu*S", "I -> : mu*I"]
[let]
k = "gamma + mu"
[parameters]
b = 1
beta = 3
gamma = 1
mu = 0.5

[[claim]]
id = "right"
kind = "r0"
stated = "beta*b/(mu*k)"

[[claim]]
id = "wrong"
where = "Eq. [2]"
kind = "r0"
stated = "beta*b/(mu*gamma)"
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    (tmp_path / "sis.toml").write_text(SIS)
    return tmp_path


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def test_exit_codes():
    assert run("check", "sis.toml", "--claim", "right").exit_code == 0
    assert run("check", "sis.toml").exit_code == 1
    assert run("check", "sis.toml", "--memory", "1", "--claim", "right").exit_code == 3


def test_json_has_the_agreed_keys_and_a_self_contained_derived_side():
    document = json.loads(run("check", "sis.toml", "--json").stdout)
    right, wrong = document["specs"][0]["claims"]
    assert (document["format"], document["specs"][0]["path"]) == (1, "sis.toml")
    assert set(right) >= {"id", "kind", "where", "verdict", "reason", "derived", "counterexample"}
    assert (right["verdict"], right["counterexample"]) == ("proved", None)
    assert sympy.cancel(read_expression(wrong["derived"]) - read_expression("beta*b/(mu*(gamma + mu))")) == 0
    b, beta, gamma, mu = (sympy.Rational(wrong["counterexample"][name]) for name in ("b", "beta", "gamma", "mu"))
    assert beta * b / (mu * (gamma + mu)) <= 1 <= beta * b / (mu * gamma)


def test_the_terminal_shows_a_table_and_then_the_details():
    text = run("check", "sis.toml").stdout
    assert "SIS [bold]" in text and "Eq. [2]" in text and "\x1b" not in text
    assert text.index("1 proved, 1 refuted") < text.index("gamma where k belongs") < text.index("counterexample")
    assert all(len(line) <= 80 and line == line.rstrip() and line.isprintable() for line in text.splitlines())


def test_a_bad_spec_in_a_folder_costs_the_others_nothing(folder):
    (folder / "more").mkdir()
    (folder / "more" / "sis.toml").write_text(SIS)
    (folder / "broken.toml").write_text('[model]\nflows = ["S => I : beta S I"]\n')
    done = run("check", ".", "--json", "--claim", "right", "--certificates", "proofs")
    assert done.exit_code == 2 and "broken.toml:2" in done.stderr
    assert [spec["claims"][0]["verdict"] for spec in json.loads(done.stdout)["specs"]] == ["proved"] * 2
    assert sorted(path.parent.name for path in folder.glob("proofs/*/right.json")) == ["sis", "sis-2"]


@pytest.mark.parametrize(
    "arguments",
    [
        ("check", "absent.toml"),
        ("check", "sis.toml", "--claim", "absent"),
        ("check", "sis.toml", "--timeout", "nan"),
        ("check", "sis.toml", "--certificates", "sis.toml/below"),
        ("analyze", "absent.toml", "--only", "r0"),
        ("analyze", "sis.toml", "--only", "r0", "--set", "betta=1"),
        ("analyze", "sis.toml", "--set", "beta"),
        ("analyze", "sis.toml", "--only", "nothing"),
        ("verify", "absent.json"),
    ],
)
def test_bad_input_exits_2(arguments):
    done = run(*arguments)
    assert (done.exit_code, done.stdout) == (2, "") and done.stderr


def test_verify_says_what_it_accepted_and_rejects_the_rest(folder):
    run("check", "sis.toml", "--certificates", "proofs")
    done = run("verify", "proofs")
    assert done.exit_code == 0 and "'wrong' is refuted" in done.stdout
    assert "beta*b/(mu*gamma)" in done.stdout and "I' = " in done.stdout
    text = (folder / "proofs/sis/wrong.json").read_text()
    flipped = json.dumps(json.loads(text) | {"verdict": "proved"})
    for bad in (flipped, '{"verdict": "proved",' + text[1:], text[:100], "[]", "null", "[" * 10**5):
        (folder / "bad.json").write_text(bad)
        done = run("verify", "bad.json")
        assert done.exit_code == 1 and "rejected" in done.stdout


def test_an_undecided_claim_leaves_no_stale_certificate(folder):
    run("check", "sis.toml", "--certificates", "proofs")
    run("check", "sis.toml", "--certificates", "proofs", "--claim", "right", "--memory", "1")
    assert [path.name for path in folder.glob("proofs/sis/*")] == ["wrong.json"]


def test_help_and_verify_load_no_heavy_library():
    run("check", "sis.toml", "--certificates", "proofs")
    for arguments in (["--help"], ["--version"], ["verify", "proofs"]):
        command = [sys.executable, "-X", "importtime", "-m", "compartmental", *arguments]
        imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        assert "click" in imports
        assert [name for name in ("sympy", "scipy", "numpy", "compartmental.search") if name in imports] == []


def test_analyze_r0_alone():
    document = json.loads(run("analyze", "sis.toml", "--only", "r0", "--json", "--set", "beta=6").stdout)
    assert document["r0"]["value"] == pytest.approx(6 / (0.5 * 1.5))
    assert "b*beta/(mu*k)" in run("analyze", "sis.toml", "--only", "r0").stdout.replace("beta*b", "b*beta")


def test_analyze_prints_every_part():
    text = run("analyze", "sis.toml").stdout
    for heading in ("Reproduction number", "Positivity and bounds", "Endemic equilibria", "Bifurcation"):
        assert heading in text
    assert "The disease-free equilibrium is globally stable" in " ".join(text.split())
    assert all(len(line) <= 80 for line in text.splitlines())
