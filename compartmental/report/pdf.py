"""Compiles a document with pdflatex, away from the user's folder."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from compartmental.errors import InputError

_PASSES = 4
_SECONDS = 300
_INSTALL = (
    "Install it (Debian or Ubuntu: apt install --no-install-recommends texlive-pictures; macOS: MacTeX; "
    "Windows: MiKTeX), or use --format html, which needs no TeX."
)


def compile_pdf(source: Path, pictures: Mapping[str, bytes]) -> bytes:
    """The PDF of the LaTeX file `source`, which may include `pictures` by their relative paths."""
    program = shutil.which("pdflatex")
    if program is None:
        raise InputError("this file is written, but making a PDF of it needs pdflatex", _INSTALL, str(source))
    environment = {**os.environ, "SOURCE_DATE_EPOCH": "0", "max_print_line": "1000"}
    # A logo or a class file that a user's template names lies beside the document.
    environment["TEXINPUTS"] = os.pathsep.join([".", os.environ.get("TEXINPUTS", ""), str(source.resolve().parent)])
    command = [program, "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "document.tex"]
    with tempfile.TemporaryDirectory() as folder:
        for name, content in {"document.tex": source.read_bytes(), **pictures}.items():
            Path(folder, name).parent.mkdir(exist_ok=True)
            Path(folder, name).write_bytes(content)
        for _ in range(_PASSES):
            try:
                run = subprocess.run(
                    command, cwd=folder, env=environment, input=b"", capture_output=True, timeout=_SECONDS
                )
            except subprocess.TimeoutExpired:
                raise InputError(
                    f"pdflatex did not finish in {_SECONDS} s", "Compile it by hand.", str(source)
                ) from None
            log = run.stdout.decode(errors="replace")
            if run.returncode or not Path(folder, "document.pdf").exists():
                raise _failure(log, source)
            if "Rerun" not in log:
                break
        return Path(folder, "document.pdf").read_bytes()


def _failure(log: str, source: Path) -> InputError:
    errors = [line[1:].strip() for line in log.splitlines() if line.startswith("!")]
    remedy = _INSTALL if ".sty' not found" in log else "Compile it by hand to see where."
    return InputError(f"pdflatex fails on this file: {errors[0] if errors else 'no reason given'}", remedy, str(source))
