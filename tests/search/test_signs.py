from contextlib import suppress

import pytest

from compartmental.search.signs import sign_of

from ..kernel.expressions import exactly, random_point, random_text
from ..soundness.effort import SCALE, seeded

RANGES = {"p": "(0, 1)", "q": "[0, 1]", "c": "[0, inf)", "x": "(-inf, inf)", "y": "(-inf, inf)"}


@pytest.mark.parametrize(
    ("text", "given", "expected"),
    [
        ("a*(1 - p) + b", [], "+"),
        ("a*(1 - q)", [], ">=0"),
        ("p - 1/p", [], "-"),
        ("-(x - y)^2", [], "<=0"),
        ("(a + b)^2 - a^2 - 2*a*b - b^2", [], "0"),
        ("a - b", [], None),
        ("a^2 - b^2", ["a > b"], "+"),
        ("sqrt(a^2 + b) - a", [], "+"),
        ("a", ["a < b", "b < a"], None),
        ("a", ["a^2 + b^2 < a*b"], None),
    ],
)
def test_sign(text, given, expected):
    assert sign_of(text, RANGES, given) == expected


def test_a_reported_sign_holds_at_random_points(tried):
    rng = seeded("signs")
    allowed = {"+": {1}, "-": {-1}, "0": {0}, ">=0": {0, 1}, "<=0": {-1, 0}}
    for _ in range(40 * SCALE):
        text = random_text(rng, 2).replace("y", "a")
        if word := sign_of(text, RANGES):
            tried["signs checked at 20 points"] += 1
            for _ in range(20):
                with suppress(ZeroDivisionError):
                    value = exactly(text, random_point(rng))
                    assert (value > 0) - (value < 0) in allowed[word], text
    assert tried["signs checked at 20 points"] > 5
