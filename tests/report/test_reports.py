from pathlib import Path

from click.testing import CliRunner

from compartmental.cli.reporting import report

ROOT = Path(__file__).parents[2]


def test_the_papers_reports_are_current(tmp_path):
    run = CliRunner().invoke(report, [str(ROOT / "specs/papers"), "-o", str(tmp_path)], catch_exceptions=False)
    assert run.exit_code == 0
    written = sorted(path.name for path in tmp_path.glob("*.tex"))
    assert written == sorted(path.name for path in (ROOT / "reports").glob("*.tex"))
    assert len(written) == 5
    for name in written:
        kept = (ROOT / "reports" / name).read_text().splitlines()
        assert (tmp_path / name).read_text().splitlines() == kept, f"reports/{name} is out of date: run `make reports`"
