"""reports/ must be what `make reports` writes, however fast the machine is."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

import compartmental
from compartmental.claims.explanations.consequences import weigh
from compartmental.report.material import collect
from compartmental.report.writing import Style, write

ROOT = Path(__file__).parents[2]
PAPERS = sorted(path.stem for path in (ROOT / "specs/papers").glob("*.toml"))


def _check(spec, kept):
    """Searches that ran out of time in the kept report get none, and the others as much as they need."""
    timed_out = re.findall(r"\\label\{claim:([\w-]+)\}(?:(?!\\label).)*ran out of time", kept, re.DOTALL)
    finished = compartmental.check(spec, [claim.id for claim in spec.claims if claim.id not in timed_out], timeout=600)
    stopped = compartmental.check(spec, timed_out, timeout=0.001) if timed_out else ()
    results = {result.id: result for result in (*finished, *stopped)}
    return replace(finished, claims=weigh(spec.model, [results[claim.id] for claim in spec.claims]))


def test_there_is_a_report_for_each_paper_and_no_other():
    assert len(PAPERS) == 5
    assert sorted(path.stem for path in (ROOT / "reports").glob("*.tex")) == PAPERS


@pytest.mark.parametrize("name", PAPERS)
def test_the_report_is_current(name, tmp_path):
    spec = compartmental.load(ROOT / "specs/papers" / f"{name}.toml")
    kept = (ROOT / "reports" / f"{name}.tex").read_text()
    (material,) = collect([spec], "tex", True, None, None)
    written = write(spec, _check(spec, kept), material, tmp_path, name, Style()).read_text()
    assert written.splitlines() == kept.splitlines(), "the report is out of date: run `make reports`"
