import re
import shutil
import subprocess
from typing import NamedTuple

import pytest


class Compiled(NamedTuple):
    log: str
    text: str

    @property
    def overrun(self):
        """How far the worst line runs into the margin, in points."""
        return max(map(float, re.findall(r"Overfull \\[hv]box \(([\d.]+)pt", self.log)), default=0)


@pytest.fixture
def pdflatex():
    """Compiles a .tex file where it lies, and gives the log and the text of its pages."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("needs pdflatex and pdftotext")

    def run(path, passes=1):
        for _ in range(passes):
            command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
            done = subprocess.run(command, cwd=path.parent, capture_output=True, timeout=300)
            assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
        log = path.with_suffix(".log").read_text(errors="replace")
        assert "Missing character" not in log
        assert not re.search(r"\.\d+pk>", log), "a bitmap font was used"
        text = subprocess.run(["pdftotext", path.with_suffix(".pdf"), "-"], capture_output=True, check=True).stdout
        return Compiled(log, " ".join(text.decode().split()))

    return run
