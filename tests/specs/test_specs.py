"""The verdicts on specs/, and the reports in reports/. They share a file so that each spec is checked once."""

import re
import tomllib
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from compartmental import check, load
from compartmental.claims.explanations.consequences import weigh
from compartmental.report.material import collect
from compartmental.report.writing import Style, write

ROOT = Path(__file__).parents[2]
KEY = tomllib.loads(Path(__file__).with_name("verdicts.toml").read_text(encoding="utf-8"))
PATHS = {path.stem: path for path in sorted(ROOT.glob("specs/*/*.toml"))}
PAPERS = sorted(name for name, path in PATHS.items() if path.parent.name == "papers")


def kept_report(name):
    return (ROOT / "reports" / f"{name}.tex").read_text(encoding="utf-8")


@cache
def checked(name):
    """However fast the machine is: searches that ran out of time in a kept report get none, and its others plenty."""
    spec = load(PATHS[name])
    if name not in PAPERS:
        return check(spec)
    timed_out = re.findall(r"\\label\{claim:([\w-]+)\}(?:(?!\\label).)*ran out of time", kept_report(name), re.DOTALL)
    finished = check(spec, [claim.id for claim in spec.claims if claim.id not in timed_out], timeout=600)
    stopped = check(spec, timed_out, timeout=0.001) if timed_out else ()
    results = {result.id: result for result in (*finished, *stopped)}
    return replace(finished, claims=weigh(spec.model, [results[claim.id] for claim in spec.claims]))


def test_the_key_covers_every_claim():
    ids = {name: [claim.id for claim in load(path).claims] for name, path in PATHS.items()}
    assert ids == {name: list(claims) for name, claims in KEY.items()}


@pytest.mark.parametrize("name", KEY)
def test_every_claim_gets_the_verdict_of_the_key(name):
    verdicts = {result.id: result.verdict for result in checked(name)}
    assert {id: verdicts[id] for id, accepted in KEY[name].items() if verdicts[id] not in accepted.split(" or ")} == {}


def test_there_is_a_report_for_each_paper_and_no_other():
    assert len(PAPERS) == 5
    assert sorted(path.stem for path in (ROOT / "reports").glob("*.tex")) == PAPERS


@pytest.mark.parametrize("name", PAPERS)
def test_the_report_is_current(name, tmp_path):
    results = checked(name)
    (material,) = collect([results.spec], "tex", True, None, None)
    written = write(results.spec, results, material, tmp_path, name, Style()).read_text(encoding="utf-8")
    assert written.splitlines() == kept_report(name).splitlines(), "the report is out of date: run `make reports`"
