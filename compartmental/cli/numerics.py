"""The commands simulate, sweep, sensitivity, fit, averted and figures."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from compartmental.cli.numerics_options import (
    FILE,
    PLOT_FORMATS,
    check_outputs,
    csv_option,
    curve_options,
    deliver,
    intervention_options,
    opened,
    over_option,
    plot_option,
    scenario_option,
    seed_option,
    show_option,
)
from compartmental.cli.options import (
    BAD_INPUT,
    json_option,
    print_error,
    printable,
    progress_bar,
    set_option,
    spec_argument,
)
from compartmental.errors import InputError, NotDerivable

_until_option = click.option("--until", metavar="T", required=True, help="The time at which to stop.")


@click.command()
@spec_argument
@_until_option
@set_option
@curve_options
@show_option("What to plot: compartments, `let` names, expressions, incidence or cumulative_incidence.")
@click.option("--incidence", is_flag=True, help="Add cumulative incidence.")
@click.option("--points", metavar="N", default=501, help="How many times to report (501).")
@csv_option
@plot_option
@json_option
def simulate(
    spec: Path,
    settings: dict[str, str],
    log: str | None,
    csv: Path | None,
    plot: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Integrate a model from its initial state.

    --set also takes a compartment, for its initial value.
    """
    from compartmental.cli.numerics_tables import print_simulation
    from compartmental.numerics import simulation

    check_outputs([spec], [csv, plot], as_json)
    with opened(spec) as loaded:
        result = simulation.simulate(loaded, values=settings, log=log or "", **options)
    deliver(result, csv, plot, as_json, print_simulation)


@click.command()
@spec_argument
@over_option("A parameter to sweep; twice for a contour plot. NAME alone chooses the interval.", required=True)
@show_option("R0 (the default), or compartments and `let` names at the stable equilibrium.")
@click.option("--bifurcation", is_flag=True, help="Follow every equilibrium, stable or not.")
@set_option
@curve_options
@click.option("--points", metavar="N", type=int, help="Values of each parameter (201; fewer for costly kinds).")
@csv_option
@plot_option
@json_option
def sweep(
    spec: Path,
    bifurcation: bool,
    settings: dict[str, str],
    scenario: tuple[str, ...],
    vary: dict[str, list[str]],
    log: str | None,
    csv: Path | None,
    plot: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Show R0 or an equilibrium against parameters."""
    from compartmental.cli.numerics_tables import print_diagram, print_sweep

    check_outputs([spec], [csv, plot], as_json)
    if bifurcation and (vary or len(scenario) > 1):
        raise click.UsageError("a bifurcation diagram shows one case: leave out --vary, and name one scenario at most.")
    with opened(spec) as loaded, progress_bar("Sweeping") as progress:
        options |= {"values": settings, "log": log or "", "progress": progress}
        if bifurcation:
            from compartmental.numerics.branches import bifurcation_diagram

            result: object = bifurcation_diagram(loaded, scenario=next(iter(scenario), None), **options)
        else:
            from compartmental.numerics import sweeps

            result = sweeps.sweep(loaded, scenario=scenario, vary=vary, **options)
    deliver(result, csv, plot, as_json, print_diagram if bifurcation else print_sweep)


@click.command()
@spec_argument
@click.option(
    "--method",
    "methods",
    type=click.Choice(["elasticity", "prcc", "sobol"], case_sensitive=False),
    multiple=True,
    default=["elasticity", "prcc", "sobol"],
    help="Only this method; by default, all three.",
)
@scenario_option
@set_option
@over_option("A parameter's interval for PRCC and Sobol indices.")
@click.option("--spread", metavar="SHARE", default=0.25, help="How far the others vary either way (0.25).")
@click.option("--samples", metavar="N", type=int, help="The size of the sample (2048; 512 above 50 parameters).")
@seed_option
@click.option(
    "--timeout",
    metavar="S",
    type=click.FloatRange(0, 1e6),
    default=30,
    help="Seconds for proving all the signs (30); 0 proves none.",
)
@csv_option
@plot_option
@json_option
def sensitivity(
    spec: Path, settings: dict[str, str], csv: Path | None, plot: Path | None, as_json: bool, **options: Any
) -> None:
    """Rank the parameters by their effect on R0."""
    from compartmental.cli.numerics_tables import print_sensitivity
    from compartmental.numerics import sensitivities

    check_outputs([spec], [csv, plot], as_json)
    with opened(spec) as loaded, progress_bar("Proving signs") as progress:
        result = sensitivities.sensitivity(loaded, values=settings, progress=progress, **options)
    deliver(result, csv, plot, as_json, print_sensitivity)


@click.command()
@spec_argument
@click.argument("data", type=FILE)
@scenario_option
@set_option
@click.option("--start", metavar="T", help="The time of the initial state on the data's clock.")
@click.option("--chains", metavar="N", default=4, help="How many chains (4).")
@click.option("--warmup", metavar="N", default=500, help="Warm-up iterations of each chain (500).")
@click.option("--samples", metavar="N", default=1000, help="Draws kept from each chain (1000).")
@seed_option
@intervention_options
@click.option("--until", metavar="T", help="Count what is averted until this time (the end of the data).")
@click.option("--draws", metavar="FILE", type=FILE, help="Write the draws as netCDF (.nc), for ArviZ.")
@csv_option
@plot_option
@json_option
def fit(
    spec: Path,
    data: Path,
    settings: dict[str, str],
    until: str | None,
    draws: Path | None,
    csv: Path | None,
    plot: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Fit a model to counts, with the priors in its spec.

    The first column of DATA is time. Each other is a compartment, a `let` name or incidence.
    """
    from compartmental.cli.numerics_tables import print_fit
    from compartmental.numerics import fitting, intervention

    check_outputs([spec, data], [csv, plot, draws], as_json)
    comparison = {key: options.pop(key) for key in ("intervention", "without", "among")}
    compared = until or any(comparison.values())
    with opened(spec) as loaded:
        if compared:
            intervention.plan(
                loaded.model, options["scenario"] or (loaded.fit.scenario if loaded.fit else None), **comparison
            )
        with progress_bar("Sampling") as progress:
            result = fitting.fit(loaded, data, values=settings, progress=progress, **options)
        try:
            if compared:
                with progress_bar("Comparing") as progress:
                    result = replace(
                        result, averted=intervention.averted(result, until, progress=progress, **comparison)
                    )
        finally:  # The fit took long, and stands even if the comparison fails.
            deliver(result, csv, plot, as_json, print_fit)
            if draws:
                result.save_draws(draws)
    for warning in result.warnings if str(csv) == "-" else ():
        click.echo(f"warning: {printable(warning)}", err=True)


@click.command()
@spec_argument
@_until_option
@intervention_options
@scenario_option
@set_option
@csv_option
@json_option
def averted(spec: Path, settings: dict[str, str], csv: Path | None, as_json: bool, **options: Any) -> None:
    """Count the infections that an intervention averts.

    For credible intervals, give the same options to fit.
    """
    from compartmental.cli.numerics_tables import print_averted
    from compartmental.numerics import intervention

    check_outputs([spec], [csv], as_json)
    with opened(spec) as loaded:
        result = intervention.averted(loaded, values=settings, **options)
    deliver(result, csv, None, as_json, print_averted)


@click.command()
@spec_argument
@click.option("-o", "--output", metavar="DIR", required=True, type=click.Path(path_type=Path, file_okay=False))
@click.option("--format", type=click.Choice(PLOT_FORMATS), default="pdf", help="By default, pdf.")
def figures(spec: Path, output: Path, format: str) -> None:
    """Draw the figures that a spec declares, as DIR/ID.pdf."""
    from compartmental.formats.text import write_atomic
    from compartmental.numerics.figures import draw

    failed = False
    with opened(spec) as loaded:
        if not loaded.figures:
            raise InputError("no figure is declared", "Add a [[figure]] table.")
        for figure in loaded.figures:
            try:
                write_atomic(path := output / f"{figure.id}.{format}", draw(loaded.model, figure, format))
                click.echo(printable(f"{path}  {figure.note}".replace("`", "").rstrip()))
            except (InputError, NotDerivable) as error:
                print_error(NotDerivable(f"{spec}: figure {figure.id}: {error}"))
                failed = True
    if failed:
        raise click.exceptions.Exit(BAD_INPUT)
