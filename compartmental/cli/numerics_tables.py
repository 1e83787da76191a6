"""Numerical results as the terminal shows them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from compartmental.model.expressions import to_text
from compartmental.report.terminal.console import formula, make_console, plain, print_rows, print_table

if TYPE_CHECKING:
    from compartmental.numerics.branches import BifurcationDiagram
    from compartmental.numerics.inference.results import Fit
    from compartmental.numerics.intervention import Averted
    from compartmental.numerics.sensitivities import Sensitivity
    from compartmental.numerics.simulation import Simulation
    from compartmental.numerics.sweeps import Sweep

_SIGNS = {"+": "> 0", "-": "< 0", ">=0": ">= 0", "<=0": "<= 0", "0": "= 0"}
_EVENTS = {
    "forward": "forward bifurcation",
    "backward": "backward bifurcation",
    "transcritical": "two branches cross",
    "other": "stability changes",
    "fold": "fold: two equilibria meet and vanish",
    "Hopf": "Hopf bifurcation: look for oscillations",
}


def _cell(value: str | float | None, form: str = ".5g") -> str:
    if isinstance(value, str):
        return value
    if value is None or math.isnan(value):
        return ""
    return f"{value:.0f}" if form.endswith("g") and 1e4 <= abs(value) < 1e9 else format(value, form)


def _table(headers: Sequence[str], rows: Iterable[Sequence[Any]], form: str = ".5g") -> None:
    print_table(make_console(), headers, [[plain(_cell(value, form)) for value in row] for row in rows])


def _say(*sentences: str, style: str = "") -> None:
    for sentence in sentences:
        make_console().print(plain(sentence, style), soft_wrap=True)


def _notes(notes: Iterable[str]) -> None:
    _say(*(f"note: {note}" for note in notes), style="dim")


def print_simulation(simulation: Simulation) -> None:
    times = simulation.times
    for i, run in enumerate(simulation.runs):
        _say(*[""] * (i > 0), *filter(None, [run.case.label]), style="bold")
        rows = [
            [name, curve[0], curve[-1], curve[peak], times[peak]]
            for name, curve in run.curves.items()
            for peak in [int(np.argmax(np.nan_to_num(curve, nan=-np.inf)))]
        ]
        _table(["", "t = 0", f"t = {times[-1]:g}", "highest reported", "at t"], rows)
    _notes(simulation.notes)


def _crossings(name: str, values: Sequence[float]) -> str:
    if not values:
        return f"No value of {name} was found at which R0 crosses 1."
    return f"R0 = 1 at {name} = {' and '.join(f'{value:.8g}' for value in values)}"


def print_sweep(sweep: Sweep) -> None:
    name, axis = next(iter(sweep.over.items()))
    for i, surface in enumerate(sweep.surfaces):
        _say(*[""] * (i > 0), *filter(None, [surface.case.label]), style="bold")
        if len(sweep.over) == 1:
            picked = np.unique(np.linspace(0, len(axis) - 1, 11).round().astype(int))
            _table([name, *surface.grids], ([axis[j], *(g[j] for g in surface.grids.values())] for j in picked))
            if "R0" in surface.grids:
                _say(_crossings(name, surface.thresholds))
            continue
        rows = []
        for quantity, grid in surface.grids.items():
            for word, find in (("lowest", np.nanargmin), ("highest", np.nanargmax)) * int(np.isfinite(grid).any()):
                index = np.unravel_index(find(grid), grid.shape)
                place = [values[j] for values, j in zip(sweep.over.values(), index, strict=True)]
                rows.append([f"{word} {quantity}", grid[index], *place])
        _table(["", "value", *sweep.over], rows)
        if "R0" in surface.grids:
            _say(f"R0 < 1 on {np.mean(surface.grids['R0'] < 1):.1%} of the {len(axis)} x {len(axis)} grid.")
    _notes(sweep.notes)


def print_diagram(diagram: BifurcationDiagram) -> None:
    def kind(zero: tuple[str, ...]) -> str:
        if set(zero) == set(diagram.model.infected):
            return "disease-free"
        return f"no {', '.join(zero)}" if zero else "endemic"

    name, shown = diagram.parameter, diagram.shown[0].name
    rows = []
    for branch in diagram.branches:
        # A branch stops just short of the point where it reaches zero.
        sizes = branch.shown[:, 0] * ~(np.abs(branch.shown[:, 0]) < 1e-5 * np.abs(branch.shown[:, 0]).max())
        rows.append([kind(branch.zero), branch.stability, branch.at[0], branch.at[-1], sizes[0], sizes[-1]])
    _table(["branch", "", f"{name} from", "to", f"{shown} from", "to"], rows)
    _say(*(f"{name} = {event.at:.6g}: {_EVENTS[event.kind]}" for event in diagram.events))
    if diagram.thresholds:
        _say(_crossings(name, diagram.thresholds))
    _notes(diagram.notes)


def print_sensitivity(result: Sensitivity) -> None:
    entries = result.parameters
    if result.r0 is not None:
        _say(f"R0 = {result.r0:.6g}", style="bold")
    columns = {
        "parameter": list(entries),
        "value": [_cell(e.value) for e in entries.values()],
        "elasticity": [_cell(e.elasticity, "+.4f") for e in entries.values()],
        "dR0/dp": [_SIGNS.get(e.sign or "", e.sign or "") for e in entries.values()],
        "PRCC": [_cell(e.prcc, "+.3f") for e in entries.values()],
        "S1": [_cell(e.sobol_first, "z.3f") for e in entries.values()],
        "ST": [_cell(e.sobol_total, ".3f") for e in entries.values()],
    }
    columns = {header: cells for header, cells in columns.items() if any(cells)}
    _table(list(columns), zip(*columns.values(), strict=True))
    if "dR0/dp" in columns:
        _say("A sign under dR0/dp is proved for all values; 'either' means that both occur.")
    if "ST" in columns:
        _say("S1 and ST are the first-order and total Sobol indices.")
    if formulas := [(name, formula(to_text(e.formula))) for name, e in entries.items() if e.formula is not None]:
        _say("", "Elasticities, (p/R0) dR0/dp", style="bold")
        print_rows(make_console(), formulas)
    if result.definitions:
        _say("where")
        print_rows(make_console(), [(name, formula(to_text(expr))) for name, expr in result.definitions.items()])
    _notes(result.notes)


def print_fit(fit: Fit) -> None:
    chains, samples = fit.statistics["diverging"].shape
    _say(*filter(None, [fit.data.title]), style="bold")
    _say(
        f"{len(fit.observations.counts)} {fit.likelihood} counts of {', '.join(fit.expected)}; "
        f"{chains} chains of {samples} draws; {fit.divergences} divergences."
    )
    if fit.scenario:
        _say(f"The other parameters have the values of the scenario {fit.scenario}.")
    rows = (
        [name, e.mean, e.sd, e.q05, e.q95, _cell(e.r_hat, ".3f"), _cell(e.ess, ".0f")]
        for name, e in {**fit.parameters, **fit.derived}.items()
    )
    _table(["", "mean", "sd", "5%", "95%", "R-hat", "ESS"], rows, ".4g")
    if fit.converged:
        _say("The chains have converged, by R-hat and ESS.")
    _say(*(f"warning: {warning}" for warning in fit.warnings), style="bold yellow")
    _notes(fit.notes)
    if fit.averted:
        _say("")
        print_averted(fit.averted)


def print_averted(result: Averted) -> None:
    def spelled(changes: Mapping[str, float]) -> str:
        return ", ".join(f"{name} = {value:g}" for name, value in changes.items()) or "no change"

    _say(f"From t = {result.start:g} to {result.until:g}, in {', '.join(result.among)}", style="bold")
    _say(f"Without the intervention: {spelled(result.without)}. With it: {spelled(result.intervention)}.")
    width = 5 if result.infections.q05 is None else 7
    rows = [
        [
            name,
            e.without,
            e.with_intervention,
            e.averted,
            f"{e.averted / e.without:.1%}" if e.without else "",
            e.q05,
            e.q95,
        ]
        for name, e in (("infections", result.infections), ("person-time", result.person_time))
    ]
    _table(["", "without", "with", "averted", "share", "5%", "95%"][:width], (row[:width] for row in rows))
    _say("Person-time of infection is in person-years if the rates are per year.")
    _notes(result.notes)
