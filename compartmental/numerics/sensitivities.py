"""Which parameters matter to R0."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from compartmental.errors import InputError, NotDerivable
from compartmental.kernel.expression import parse_relations
from compartmental.model.entries import listed, one_of
from compartmental.model.expressions import R0, to_sympy, to_text
from compartmental.model.figures import read_interval
from compartmental.model.model import Model
from compartmental.model.spec import Spec
from compartmental.numerics.cases import Number, Table, Values, baseline, model_of
from compartmental.numerics.compiling import Array, compile_expressions, names_in
from compartmental.numerics.elasticities import formulas, proved_signs
from compartmental.numerics.global_indices import Box, latin_hypercube, partial_rank_correlations, sobol_indices
from compartmental.numerics.reproduction import R0Function, pruned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS = ("elasticity", "prcc", "sobol")


@dataclass(frozen=True)
class Influence:
    """One parameter's. What was not asked for, or could not be had, is None."""

    value: float | None = None
    #: (p/R0) dR0/dp at the given values, and in general.
    elasticity: float | None = None
    formula: sympy.Expr | None = None
    #: Of dR0/dp for all values in range, as the kernel accepted it: "+", "-", ">=0", "<=0" or "0".
    #: It is "either" if both signs occur, and "undecided" if no proof was found.
    sign: str | None = None
    #: The interval over which the parameter is uniform for the indices below.
    low: float | None = None
    high: float | None = None
    prcc: float | None = None
    prcc_p: float | None = None
    sobol_first: float | None = None
    sobol_total: float | None = None
    #: Half-widths of 95% intervals.
    sobol_first_error: float | None = None
    sobol_total_error: float | None = None

    def as_json(self) -> dict[str, Any]:
        return {**vars(self), "formula": None if self.formula is None else to_text(self.formula)}


@dataclass(frozen=True)
class Sensitivity:
    model: Model = field(repr=False)
    r0: float | None
    #: The most influential first.
    parameters: Mapping[str, Influence]
    #: The names that the formulas use beyond R0 and the parameters. Each uses only earlier ones.
    definitions: Mapping[str, sympy.Expr] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Influence:
        return self.parameters[name]

    def table(self) -> Table:
        rows = ([name, *influence.as_json().values()] for name, influence in self.parameters.items())
        return [["parameter", *vars(Influence())], *rows]

    def as_json(self) -> dict[str, Any]:
        parameters = {name: influence.as_json() for name, influence in self.parameters.items()}
        definitions = {name: to_text(expr) for name, expr in self.definitions.items()}
        return {
            "format": 1,
            "r0": self.r0,
            "parameters": parameters,
            "definitions": definitions,
            "notes": list(self.notes),
        }

    def plot(self) -> Figure:
        from compartmental.numerics.plots.tornado import plot_tornado

        return plot_tornado(self)


def sensitivity(
    model: Model | Spec,
    *,
    methods: str | Sequence[str] = METHODS,
    scenario: str | None = None,
    values: Values | None = None,
    over: Mapping[str, Sequence[Number]] | None = None,
    spread: float = 0.25,
    samples: int | None = None,
    seed: int = 0,
    timeout: float = 30,
    progress: Callable[[int, int], None] | None = None,
) -> Sensitivity:
    """The elasticities of R0 with their proved signs, its partial rank correlations and its Sobol indices.

    For the last two, each parameter is uniform over its interval in `over`, or else within `spread` of its value.
    `timeout` is the seconds for proving all the signs; with 0, none is tried. Raises InputError or NotDerivable.
    """
    methods = [one_of(method, METHODS, "method") for method in listed(methods)]
    model = model_of(model).with_values(scenario, values)
    r0 = R0Function(model)
    names = [name for name in r0.parameters if name in model.parameters]
    if not names:
        raise NotDerivable("R0 depends on no parameter")
    known = baseline(model, ())
    fields: dict[str, dict[str, Any]] = {name: {"value": known.get(name)} for name in names}
    notes, value = [], None
    if absent := [name for name in model.parameters if name not in names]:
        notes.append(f"R0 does not depend on {', '.join(absent)}.")
    if lacking := [name for name in r0.parameters if name not in known]:
        notes.append(f"No value for {', '.join(lacking)}: give values with --set or --scenario for the numbers.")
    elif np.isnan(value := float(r0(known))):
        raise NotDerivable("R0 is not defined at these values")

    if "elasticity" in methods:
        numbers: dict[str, float] = {}
        try:
            numbers = {} if lacking else r0.elasticities(known)
            exact = formulas(r0.derived, names, known)
        except NotDerivable as error:
            notes.append(f"{error}.")
            exact = {}
        if exact and r0.derived.form == "max":
            notes.append("R0 is a maximum, and the formulas hold while the same part of it is the largest.")
        signs = proved_signs(model, r0, names, timeout, progress) if timeout > 0 else {}
        for name in names:
            fields[name] |= {"elasticity": numbers.get(name), "formula": exact.get(name), "sign": signs.get(name)}

    intervals = {one_of(name, model.parameters, "parameter"): ends for name, ends in (over or {}).items()}
    if {"prcc", "sobol"}.intersection(methods) and (over or not lacking or "elasticity" not in methods):
        baseline(model, names, intervals)
        box = _box(model, names, intervals, spread, notes)
        if samples is None:  # Sobol's design grows with the square of the number of parameters.
            samples = 2048 if len(box) <= 50 else max(512, len(box) + 100)
        if not len(box) + 10 <= samples <= 2**20 or seed < 0:
            raise InputError("cannot sample so", f"Use {len(box) + 10} to 2^20 samples, and a seed from 0.")
        try:
            _sample(model, r0, box, methods, samples, seed, fields, notes)
        except NotDerivable as error:
            if "elasticity" not in methods:
                raise
            notes.append(f"No PRCC or Sobol indices: {error}.")

    def weight(name: str) -> float:
        entry = fields[name]
        return -round(abs(entry.get("elasticity") or entry.get("sobol_total") or entry.get("prcc") or 0.0), 9)

    ranked = {name: Influence(**fields[name]) for name in sorted(names, key=weight)}
    used = names_in(influence.formula for influence in ranked.values() if influence.formula is not None)
    return Sensitivity(model, value, ranked, pruned(r0.derived.definitions, used), tuple(notes))


def _box(model: Model, names: list[str], over: Mapping[str, Any], spread: float, notes: list[str]) -> Box:
    if not 0 < spread < 1:
        raise InputError(f"the spread is {spread:g}", "Give a share between 0 and 1: 0.25 is 25% either way.")
    box, known = {}, baseline(model, ())
    for name in names:
        allowed = model.parameters[name].range
        if name in over:
            box[name] = read_interval(model, name, over[name])
        elif known[name]:
            low, high = sorted((known[name] * (1 - spread), known[name] * (1 + spread)))
            low = low if allowed.low is None else max(low, float(allowed.low))
            box[name] = (low, high if allowed.high is None else min(high, float(allowed.high)))
        else:
            notes.append(f"{name} is held at 0. To vary it, give it an interval with --over.")
    given = [f"{name} from {low:g} to {high:g}" for name, (low, high) in box.items() if name in over]
    rest = [f"each {'other ' * bool(given)}parameter within {100 * spread:g}% of its value"] * (len(box) > len(given))
    notes += [f"Sampled uniformly: {', '.join(given + rest)}."] if box else []
    return box


def _sample(
    model: Model,
    r0: R0Function,
    box: Box,
    methods: list[str],
    samples: int,
    seed: int,
    fields: dict[str, dict[str, Any]],
    notes: list[str],
) -> None:
    known = baseline(model, ())

    def response(sample: Array) -> Array:
        result = r0({**known, **dict(zip(box, sample.T, strict=True))})
        if np.isnan(result).any():
            raise NotDerivable("R0 is not defined everywhere in the sampled intervals; narrow them with --over")
        if np.ptp(result) <= 1e-12 * result.max():
            raise NotDerivable("R0 is constant over the sampled intervals")
        return result

    if not box:
        raise NotDerivable("no parameter has an interval to vary over")
    sample = latin_hypercube(box, samples, seed)
    outcome = response(sample)
    notes += _broken_assumptions(model, {**known, **dict(zip(box, sample.T, strict=True)), R0.name: outcome})
    for name, (low, high) in box.items():
        fields[name] |= {"low": low, "high": high}
    if "prcc" in methods:
        for name, (r, p) in zip(box, partial_rank_correlations(sample, outcome), strict=True):
            fields[name] |= {"prcc": r, "prcc_p": p}
    if "sobol" in methods:
        keys = ("sobol_first", "sobol_total", "sobol_first_error", "sobol_total_error")
        for name, indices in zip(box, sobol_indices(box, response, samples, seed), strict=True):
            fields[name] |= dict(zip(keys, indices, strict=True))


def _broken_assumptions(model: Model, sample: Mapping[str, Any]) -> list[str]:
    notes = []
    for assumption in model.assume:
        for left, op, right in parse_relations(assumption):
            gap = model.write_out(to_sympy(left) - to_sympy(right))
            if gap.atoms(sympy.core.function.AppliedUndef) or not names_in([gap]) <= sample.keys():
                continue
            (gaps,) = compile_expressions(list(sample), [gap])(*sample.values())
            if share := np.mean(gaps != 0 if op == "==" else gaps < 0 if ">" in op else gaps > 0):
                notes.append(f"{share:.1%} of the samples break the assumption {assumption}.")
    return notes
