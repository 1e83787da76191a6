"""Certificates that users keep must open in every later release. Add to those here; never regenerate them."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from compartmental.kernel.certificate import verify

FOLDER = Path(__file__).parent / "certificates" / "format-1"
STORED = {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}


@pytest.mark.parametrize("name", STORED)
def test_it_still_verifies(name):
    assert verify(STORED[name]) == STORED[name]["verdict"]


def test_they_cover_every_kind_and_verdict():
    kinds = "r0 matrix eigenvalues charpoly equilibrium value statement positivity invariant well-posed attracting"
    kinds += " existence stability castillo-chavez lyapunov bifurcation"
    assert {each["claim"]["kind"] for each in STORED.values()} >= set(kinds.split())
    assert {each["verdict"] for each in STORED.values()} == {"proved", "refuted", "equivalent"}


def test_verifying_them_loads_neither_sympy_nor_the_search():
    script = (
        "import json, pathlib, sys\n"
        "from compartmental.kernel.certificate import verify\n"
        "for path in pathlib.Path(sys.argv[1]).glob('*.json'): verify(json.loads(path.read_text()))\n"
        "print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", script, FOLDER], text=True).split()
    assert "compartmental.kernel.limits" in modules
    assert not {"sympy", "numpy", "scipy", "mpmath"} & set(modules)
    parts = {name.split(".")[1] for name in modules if name.startswith("compartmental.")}
    assert parts <= {"kernel", "display", "errors"}  # The package's own __init__ may load the last two.
