import json
from pathlib import Path

import pytest
import sympy
from click.testing import CliRunner

from compartmental.cli import main
from compartmental.formats.spec import load, loads
from compartmental.model.expressions import read_expression

TYPED = Path(__file__).parents[1] / "formats" / "typed"
PAPERS = Path(__file__).parents[3] / "shared" / "papers"
EXPECTED = json.loads((TYPED / "expected.json").read_text())
SIR = "dS/dt = µ - b·S·I – µ S\ndI/dt = b S I - (g + µ) I\n"


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def assert_same(found, expected):
    assert list(found) == list(expected)
    assert all(sympy.cancel(found[name] - expected[name]) == 0 for name in expected)


@pytest.fixture
def source(tmp_path):
    (tmp_path / "sir.txt").write_text(SIR, encoding="utf-8")
    return tmp_path / "sir.txt"


@pytest.mark.parametrize("name", EXPECTED)
def test_typed_equations(name, tmp_path):
    expected, spec = EXPECTED[name], tmp_path / "spec.toml"
    result = run("import", TYPED / name, "--infected", ",".join(expected["infected"]), "-o", spec)
    if "refusal" in expected:
        assert (result.exit_code, spec.exists()) == (2, False)
        assert expected["refusal"] in result.stderr.partition(name)[2]
    else:
        assert_same(load(spec).model.equations, {key: read_expression(text) for key, text in expected["rhs"].items()})


@pytest.mark.skipif(not PAPERS.exists(), reason="needs the papers")
@pytest.mark.parametrize("name", ["prep-and-rings", "male-circumcision"])
def test_whole_papers(name):
    transcribed = load(PAPERS.parent / "cases" / "papers" / f"{name}.toml").model
    assert_same(loads(run("import", PAPERS / f"{name}.txt").stdout).model.equations, transcribed.equations)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(source, encoding):
    clean = run("import", source).stdout
    source.write_bytes(SIR.replace("\n", "\r\n").replace(" = ", "\t=\t").encode(encoding))
    assert run("import", source).stdout == clean != ""


def test_it_shows_what_it_read_and_never_overwrites(source, tmp_path):
    spec = tmp_path / "sir.toml"
    assert "dI/dt = b*S*I - (g + mu)*I" in run("import", source, "-o", spec).stdout
    spec.write_text("edited")
    refused = run("import", source, "-o", spec)
    assert (refused.exit_code, spec.read_text()) == (2, "edited")
    assert "--force" in refused.stderr
    assert run("import", source, "-o", source, "--force").exit_code == 2
    assert run("import", source, "-o", spec, "--force").exit_code == 0
    assert load(spec).model.infected == ("I",)


def test_infected_that_cannot_be_inferred_or_are_unknown(source):
    source.write_text("dA_1/dt = -k A_1\ndB/dt = k A_1")
    assert "--infected A,B. The compartments are A_1, B" in run("import", source).stderr
    assert "unknown compartment" in run("import", source, "--infected", "C").stderr
    assert loads(run("import", source, "--infected", "A_{1}").stdout).model.infected == ("A_1",)


def test_choosing_a_system(source):
    source.write_text(SIR + "A simpler model follows.\ndS/dt = -b S I\ndI/dt = b S I", encoding="utf-8")
    assert "--system" in run("import", source).stderr
    assert loads(run("import", source, "--system", 2).stdout).model.equations["I"] == read_expression("b*S*I")


def test_exported_latex_reads_back(tmp_path):
    spec, latex = tmp_path / "a.toml", tmp_path / "a.tex"
    losses = " + ".join(f"rate_{index}*exp(-k*I_h)*S" for index in range(6))
    spec.write_text(f"model.flows = ['S => I_h : lambda*S', 'S -> : {losses}']\nlet.lambda = 'beta*I_h/(S + I_h)'")
    assert run("export", spec).exit_code == 2
    assert run("export", spec, "-o", latex).exit_code == 0
    assert r"\nonumber" in latex.read_text()
    assert_same(loads(run("import", latex, "--infected", "I_h").stdout).model.equations, load(spec).model.equations)
