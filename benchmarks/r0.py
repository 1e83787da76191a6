"""Time symbolic R0 beside SymPy, PyGOM and pyR0compute, and print the results as Markdown.

Exits 1 if one of this product's answers is wrong or a target is missed. The method is in docs/benchmarks.md.
"""

from __future__ import annotations

import argparse
import compileall
import json
import math
import os
import platform
import subprocess
import sys
import tempfile
import venv
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy
import sympy
from families import FAMILIES, Case
from peers import PEERS
from processes import Run, measure

from compartmental.model.expressions import read_expression

ROOT = Path(__file__).resolve().parent.parent
PRODUCT = "compartmental"
COMMAND = Path(sys.executable).with_name(PRODUCT)
REQUIREMENTS = ("sympy==1.14.0", "pygom==0.1.10", "pyR0compute==0.3.2")
SECONDS = {"chain 100": 5, "backward-chain 50": 5, "patches 6": 10}


@dataclass(frozen=True)
class Result:
    #: "right", "wrong", "failed", "capped", or "skipped" after a smaller size was capped.
    outcome: str
    seconds: float = math.nan
    megabytes: float = math.nan
    length: int = 0

    def __str__(self) -> str:
        if self.outcome in ("right", "wrong"):
            figures = f"{self.seconds:.2f} s, {self.megabytes:.0f} MB, {self.length:,} ch"
            return figures if self.outcome == "right" else f"wrong ({figures})"
        return {"capped": f"> {self.seconds:.0f} s", "failed": f"error after {self.seconds:.1f} s"}.get(
            self.outcome, "–"
        )


def peer_python(folder: Path) -> Path:
    python = folder / "bin" / "python"
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *REQUIREMENTS], check=True, stdout=sys.stderr)
    return python


def fastest(run: Callable[[], Run], repeats: int) -> Run:
    """Short runs are repeated, because start-up time is noisy."""
    first = run()
    again = (run() for _ in range(repeats - 1 if first.status == 0 and first.seconds < 3 else 0))
    return min([first, *again], key=lambda one: one.seconds)


def read_product(output: str, case: Case) -> dict[str, float]:
    """Evaluate the printed formula itself, rather than trusting the value printed beside it."""
    r0 = json.loads(output)["r0"]
    values = {sympy.Symbol(name): sympy.Float(value, 30) for name, value in case.values.items()}
    for name, text in r0["definitions"].items():
        values[sympy.Symbol(name)] = read_expression(text).xreplace(values)
    rows = r0["matrix"] if r0["expression"] is None else [[r0["expression"]]]
    matrix = numpy.array([[float(read_expression(text).xreplace(values)) for text in row] for row in rows])
    value = float(abs(numpy.linalg.eigvals(matrix)).max())
    length = sum(len(f"{name} = {text}") for name, text in r0["definitions"].items())
    length += sum(len(text) for row in rows for text in row)
    return {"value": value if math.isclose(value, r0["value"], rel_tol=1e-8) else math.nan, "length": length}


def time_case(tool: str, case: Case, folder: Path, python: Path | None, options: argparse.Namespace) -> Result:
    path = folder / ("case.toml" if tool == PRODUCT else "case.json")
    path.write_text(case.as_spec() if tool == PRODUCT else json.dumps(asdict(case)))
    own = [COMMAND, "analyze", path, "--only", "r0", "--json"]
    command = own if tool == PRODUCT else [python, Path(__file__).with_name("peers.py"), tool, path]
    run = fastest(lambda: measure(command, options.cap), options.repeats)
    if run.status is None:
        return Result("capped", options.cap)
    if run.status:
        print(f"{tool}, {case.name}: {run.errors.strip().rpartition(chr(10))[2][:200]}", file=sys.stderr)
        return Result("failed", run.seconds)
    answer = read_product(run.output, case) if tool == PRODUCT else json.loads(run.output.splitlines()[-1])
    outcome = "right" if math.isclose(answer["value"], case.r0, rel_tol=1e-8) else "wrong"
    return Result(outcome, run.seconds - answer.get("checking", 0), run.megabytes, answer["length"])


def comparison(options: argparse.Namespace) -> dict[str, dict[str, Result]]:
    tools = [PRODUCT, *options.peers]
    python = peer_python(options.environment) if options.peers else None
    print(f"| model | {' | '.join(tools)} |\n|---|{'---|' * len(tools)}")
    table = {}
    with tempfile.TemporaryDirectory() as folder:
        for family in options.families:
            build, sizes = FAMILIES[family]
            stalled: set[str] = set()
            for case in (build(size) for size in sizes if size <= options.largest):
                row = {
                    tool: Result("skipped") if tool in stalled else time_case(tool, case, Path(folder), python, options)
                    for tool in tools
                }
                if not options.no_skip:
                    stalled |= {tool for tool in options.peers if row[tool].outcome == "capped"}
                table[case.name] = row
                print(f"| {case.name} | {' | '.join(map(str, row.values()))} |", flush=True)
    return table


def r0_targets(table: dict[str, dict[str, Result]]) -> Iterator[tuple[str, str, bool]]:
    own = {name: row[PRODUCT] for name, row in table.items()}
    right = sum(result.outcome == "right" for result in own.values())
    yield "every R0 agrees with NumPy", f"{right} of {len(own)}", right == len(own)
    peers = [(name, result) for name, row in table.items() for tool, result in row.items() if tool != PRODUCT]
    slow = [(r.seconds / own[name].seconds, name, r.outcome) for name, r in peers if r.seconds > 10]
    if slow:
        ratio, name, outcome = min(slow)
        bound = "at least " if outcome == "capped" else ""
        yield "10 times faster than a peer that needs over 10 s", f"{bound}{ratio:.0f} times ({name})", ratio >= 10
    for name in ("seir", "host-vector"):
        if times := [result.seconds for case, result in peers if case == name and result.outcome == "right"]:
            gap = own[name].seconds - min(times)
            yield f"{name} within 0.5 s of the fastest peer", f"{gap:+.2f} s", gap <= 0.5
    for name, limit in SECONDS.items():
        if name in own:
            yield f"{name} under {limit} s", f"{own[name].seconds:.2f} s", own[name].seconds < limit
    longest = max((result.length for result in own.values()), default=0)
    yield "each R0 under 60,000 characters", f"at most {longest:,}", longest < 60_000
    for family in ("chain", "backward-chain"):
        if f"{family} 100" in own:
            growth = own[f"{family} 100"].length / max(own[f"{family} 50"].length, 1)
            yield f"{family}: linear length", f"{growth:.2f} times from 50 to 100 stages", growth < 2.3


def command_targets(repeats: int) -> Iterator[tuple[str, str, bool]]:
    run = fastest(lambda: measure([COMMAND, "--help"], 10), max(repeats, 5))
    yield "`--help` within 0.3 s", f"{run.seconds:.2f} s", run.status == 0 and run.seconds <= 0.3
    papers = sorted((ROOT / "specs" / "papers").glob("*.toml"))
    run = measure([COMMAND, "check", *papers, "--json"], 180)
    specs = json.loads(run.output)["specs"] if run.status in (0, 1, 3) and run.output else []
    verdicts = [claim["verdict"] for spec in specs for claim in spec["claims"]]
    counts = f"{len(verdicts)} claims, {verdicts.count('undecided')} undecided"
    figures = f"{run.seconds:.1f} s, {run.megabytes:.0f} MB; {counts}"
    # Giving up on the claims is no way to be quick.
    worked = verdicts.count("undecided") < len(verdicts) / 10
    yield (
        "the five papers checked within 30 s and 1 GB",
        figures,
        worked and run.seconds <= 30 and run.megabytes <= 1024,
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=20, help="seconds allowed for one process (default 20)")
    parser.add_argument("--families", nargs="*", choices=FAMILIES, default=list(FAMILIES), help="default: all")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS), help="default: all")
    parser.add_argument("--largest", type=int, default=100, help="leave out larger sizes")
    parser.add_argument("--repeats", type=int, default=3, help="a run under 3 s counts as the best of this many")
    parser.add_argument("--no-skip", action="store_true", help="try a peer on larger sizes after it was capped")
    parser.add_argument("--no-papers", action="store_true", help="leave out --help and the check of the papers")
    parser.add_argument("--environment", type=Path, default=ROOT / "build" / "peers", help="where the peers go")
    options = parser.parse_args()
    # Installing the peers compiles them, and an editable install would otherwise pay for that on every run.
    compileall.compile_dir(ROOT / PRODUCT, quiet=2)
    machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
    print(f"{machine}; cap {options.cap:g} s. Wall time, peak memory, characters in the formula.\n")
    targets = list(r0_targets(comparison(options))) if options.families else []
    targets += [] if options.no_papers else command_targets(options.repeats)
    print("\n| target | measured | met |\n|---|---|---|")
    for target, measured, met in targets:
        print(f"| {target} | {measured} | {'yes' if met else 'NO'} |")
    return 0 if all(met for _, _, met in targets) else 1


if __name__ == "__main__":
    sys.exit(main())
