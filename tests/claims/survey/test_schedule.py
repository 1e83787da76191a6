from compartmental import Model, analyze
from compartmental.claims.budget.tasks import Outcome, out_of_time
from compartmental.claims.survey.schedule import Effort, Schedule, pose_all
from compartmental.model.spec import Claim

MODEL = Model.from_flows(["-> S : Lambda", "S => I : beta*S*I", "I -> : gamma*I", "S -> : mu*S"])


def test_a_probe_that_runs_out_spares_only_the_harder_kinds(monkeypatch):
    schedule, tried = Schedule(MODEL, 60, None, None), []

    def perform(batch, effort, later):
        tried.extend(claim.id for claim in batch)
        return [Outcome(None, out_of_time(5))] * len(batch)

    monkeypatch.setattr(schedule, "_perform", perform)
    easy, hard, other = Claim("easy", "positivity"), Claim("hard", "invariant"), Claim("other", "existence")
    schedule.probe(easy, Effort.QUICK, ["positivity", "invariant"])
    (results,) = schedule.run([pose_all([hard, easy, other])])
    assert tried == ["easy", "other"]
    assert [(r.id, r.verdict, "not tried" in r.reason) for r in results] == [
        ("hard", "undecided", True),
        ("easy", "undecided", False),
        ("other", "undecided", False),
    ]


def test_r0_is_previewed_before_any_claim():
    seen = []
    analysis = analyze(MODEL, only="region", preview=seen.append)
    assert [(early.r0.expression, early.results) for early in seen] == [(analysis.r0.expression, ())]
    assert analysis.results
