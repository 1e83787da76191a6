"""Puts an argument for a false verdict to the kernel, with the search supplying every sign proof that it can."""

import sys

import pytest

from compartmental.kernel import errors
from compartmental.kernel.certificate import establish
from compartmental.kernel.errors import Rejected
from compartmental.kernel.expression import parse, walk
from compartmental.kernel.setting import Advice, Setting
from compartmental.search.budget import Clock
from compartmental.search.prover import Prover


def document(model):
    """Capitalised keys are equations. Unless the model says otherwise, I is infected and other names are positive."""
    equations = {key: text for key, text in model.items() if key[0].isupper()}
    names = {node.name for text in equations.values() for node in walk(parse(text))} - {"", *equations}
    return {
        "compartments": list(equations),
        "equations": equations,
        "infected": ["I"],
        "new_infections": {},
        "parameters": {name: {} for name in sorted(names)},
    } | {key: value for key, value in model.items() if key not in equations}


def submit(model, claim, proof):
    """A proof with a point is a refutation. A `state` or an `endemic` state may be given as bare coordinates."""
    verdict = proof.get("verdict", "refuted" if "point" in proof else "proved")
    advice = Advice(proof["signs"]) if "signs" in proof else Prover(Clock(60))
    proof = placed({**proof, "witness": placed({"point": {}, **proof.get("witness", {})})})
    establish(document(model), claim, verdict, proof, advice)


def placed(proof):
    bare = [key for key in ("state", "endemic") if "coordinates" not in proof.get(key, ["coordinates"])]
    return proof | {key: {"coordinates": proof[key]} for key in bare}


@pytest.fixture
def accepts():
    return submit


@pytest.fixture
def refuses():
    def check(model, claim, proof):
        with pytest.raises(Rejected):
            submit(model, claim, proof)

    return check


@pytest.fixture
def hinges_on(monkeypatch):
    """The kernel refuses the argument for this reason, and would accept it if that one condition were dropped."""

    def check(reason, model, claim, proof):
        with pytest.raises(Rejected):
            submit(model, claim, proof)
        insist, require = errors.insist, Setting.require

        def lenient_insist(condition, why):
            insist(condition or why == reason, why)

        def lenient_require(self, label, system, *goals):
            if label != reason:
                require(self, label, system, *goals)

        with monkeypatch.context() as patch:
            patch.setattr(Setting, "require", lenient_require)
            for name, module in list(sys.modules.items()):
                if name.startswith("compartmental.kernel.") and hasattr(module, "insist"):
                    patch.setattr(module, "insist", lenient_insist)
            submit(model, claim, proof)

    return check
