from click.testing import CliRunner

from compartmental.cli.reporting import report

SIR = """
[model]
flows = ["S => I : beta*S*I/(S + I + R)", "I -> R : gamma*I"]
[[claim]]
id = "inverted"
kind = "r0"
stated = "gamma/beta"
"""


def _run(*arguments):
    return CliRunner().invoke(report, list(map(str, arguments)), catch_exceptions=False)


def test_a_refuted_claim_is_printed_and_is_no_failure(tmp_path):
    (tmp_path / "sir.toml").write_text(SIR)
    run = _run(tmp_path / "sir.toml", "-o", tmp_path / "new" / "folder", "-j", 1)
    assert run.exit_code == 0
    assert "refuted" in run.stdout
    assert r"\frac{\beta}{\gamma}" in (tmp_path / "new/folder/sir.tex").read_text()


def test_one_bad_spec_does_not_cost_the_others(tmp_path):
    (tmp_path / "bad.toml").write_text("[model")
    (tmp_path / "no-r0.toml").write_text('[model]\ninfected = ["I"]\nflows = ["-> I : a", "I -> : b*I"]')
    run = _run(tmp_path, "-o", tmp_path / "out")
    assert run.exit_code == 2
    assert "bad.toml" in run.stderr
    assert "No basic reproduction number" in (tmp_path / "out/no-r0.tex").read_text()


def test_copying_the_templates_keeps_a_users_own(tmp_path):
    (tmp_path / "audit.j2").write_text("mine")
    assert _run("--copy-templates", tmp_path).exit_code == 0
    assert (tmp_path / "audit.j2").read_text() == "mine"
    assert r"\documentclass" in (tmp_path / "tex/preamble.j2").read_text()
