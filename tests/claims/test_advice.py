from compartmental import check, loads

CLAIM = """
[[claim]]
id = "stable"
kind = "stability"
which = "dfe"
scope = "global"
given = ["R0 < 1"]
"""
CLOSED = """
[model]
flows = ["S => I : beta*S*I/N", "I -> R : gamma*I", "R -> S : omega*R"]
dfe = { S = "N", R = 0 }
"""


def test_a_closed_population_is_told_the_region_that_proves_the_claim():
    (result,) = check(loads(CLOSED + CLAIM))
    assert not result.holds
    assert "With `S + I + R == N` added to its region, it is proved." in result.notes[-1]
    (mended,) = check(loads(CLOSED + CLAIM + 'region = ["S + I + R == N"]'))
    assert (mended.verdict, mended.notes) == ("proved", ())


def test_a_claim_that_is_false_at_every_size_is_not_said_to_be_proved():
    (result,) = check(loads(CLOSED + CLAIM.replace("R0 < 1", "R0 > 1")))
    assert result.verdict == "refuted"
    assert not any("proved" in note for note in result.notes)
