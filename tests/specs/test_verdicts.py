import tomllib
from pathlib import Path

import pytest

from compartmental import check_all, load

KEY = tomllib.loads(Path(__file__).with_name("verdicts.toml").read_text(encoding="utf-8"))
PATHS = sorted((Path(__file__).parents[2] / "specs").glob("*/*.toml"))


@pytest.fixture(scope="module")
def verdicts():
    results = check_all([load(path) for path in PATHS])
    return {result.spec.path.stem: {claim.id: claim.verdict for claim in result.claims} for result in results}


def test_the_key_covers_every_claim():
    assert {path.stem: [claim.id for claim in load(path).claims] for path in PATHS} == {n: list(KEY[n]) for n in KEY}


def test_every_claim_gets_the_verdict_of_the_key(verdicts):
    assert {
        f"{name}/{claim}": verdicts[name][claim]
        for name, claims in KEY.items()
        for claim, accepted in claims.items()
        if verdicts[name][claim] not in accepted.split(" or ")
    } == {}
