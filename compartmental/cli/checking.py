"""`compartmental check`."""

from __future__ import annotations

from pathlib import Path

import click

from compartmental.cli import options

_REFUTED, _UNDECIDED = 1, 3


@click.command()
@options.specs_argument
@click.option("--claim", "claims", metavar="ID", multiple=True, help="Check only this claim. May be repeated.")
@options.json_option
@click.option(
    "--certificates",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write each decided claim's certificate to DIR/SPEC/ID.json.",
)
@click.option("--proofs", is_flag=True, help="Also outline the proof of each claim that holds.")
@options.timeout_option
@options.memory_option
@options.jobs_option
def check(
    specs: tuple[Path, ...],
    claims: tuple[str, ...],
    as_json: bool,
    certificates: Path | None,
    proofs: bool,
    timeout: float,
    memory: int,
    jobs: int | None,
) -> None:
    """Give each claim in the specs a verdict.

    A folder stands for its specs. Exits 0 if all claims hold, 1 if one is refuted,
    3 if none is refuted but one is undecided, and 2 on bad input.
    """
    from compartmental.claims.certificates import write_certificates
    from compartmental.claims.checking import check_all
    from compartmental.claims.result_json import results_as_json
    from compartmental.report.terminal.console import make_console
    from compartmental.report.terminal.verdicts import print_totals, print_verdicts

    loaded, complete = options.load_specs(specs)
    if certificates:
        certificates.mkdir(parents=True, exist_ok=True)  # A folder that cannot be made should fail before the work.
    results = []
    if loaded:
        with options.progress_bar("Checking") as progress:
            results = check_all(loaded, claims or None, timeout=timeout, memory=memory, jobs=jobs, progress=progress)
    if as_json:
        options.print_json(results_as_json(results))
    else:
        console = make_console()
        for result in results:
            if result.claims or not claims:
                print_verdicts(result, console, proofs=proofs)
        if len(results) > 1:
            print_totals(results, console)
    if certificates:
        write_certificates(results, certificates)
    verdicts = {claim.verdict for result in results for claim in result}
    if not complete:
        raise SystemExit(options.BAD_INPUT)
    raise SystemExit(_REFUTED if "refuted" in verdicts else _UNDECIDED if "undecided" in verdicts else 0)
