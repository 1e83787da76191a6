"""Runs each page's ```python and ```sh blocks, in order, in a scratch copy of the repository."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# .ci/run does these itself, and `make test` would start this test again.
SET_UP = re.compile(r"^\s*(make |git clone |\S*pip install |python3? -m venv |(source|\.) \S*activate)", re.MULTILINE)
# A refuted or undecided claim is an answer, not a failure of the example.
SHELL = """set -e
compartmental() { command compartmental "$@" || { code=$?; [ "$1" = check ] && [ $code = 1 -o $code = 3 ]; }; }
"""
DRIVER = """
import json, subprocess, sys
names = {"__name__": "__main__"}
for language, code in json.load(sys.stdin):
    if language == "python":
        exec(code, names)
    else:
        subprocess.run(["bash", "-c", code], check=True)
"""


def blocks_of(page):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [
        (language, SHELL + code if language == "sh" else code)
        for language, code in found
        if language == "python" or not SET_UP.search(code)
    ]


PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if blocks_of(page)]


@pytest.mark.examples
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    copy = shutil.copytree(ROOT, tmp_path / "copy", ignore=shutil.ignore_patterns(".*", "__pycache__"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, "-c", DRIVER],
        input=json.dumps(blocks_of(page)),
        cwd=copy,
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stdout[-2000:] + done.stderr[-4000:]


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!\w+:|#)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
