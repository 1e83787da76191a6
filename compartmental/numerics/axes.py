"""The values through which a parameter is swept, and those at which R0 = 1."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from compartmental.errors import InputError, NotDerivable
from compartmental.model.entries import one_of
from compartmental.model.figures import read_interval
from compartmental.model.model import Model
from compartmental.numerics.cases import Number, baseline
from compartmental.numerics.compiling import Array
from compartmental.numerics.reproduction import R0Function

#: Each parameter with its lowest and highest value, or with None for an interval chosen around R0 = 1.
Over: TypeAlias = "Mapping[str, Sequence[Number] | None]"


def axes(model: Model, over: Over, points: int, log: str) -> dict[str, Array]:
    if not 2 <= points <= (1_000_000 if len(over) == 1 else 2000):
        raise InputError(f"cannot sweep {points} points", "Ask for at least 2, and at most 2000 a side of a grid.")
    named = {one_of(name, model.parameters, "parameter"): ends for name, ends in over.items()}
    result = {}
    for letter, (name, ends) in zip("xy", named.items(), strict=False):
        low, high = read_interval(model, name, ends) if ends is not None else _around_threshold(model, name)
        if letter in log and ends is None and low <= 0:
            low = high / 1000
        if letter in log and low <= 0:
            raise InputError(f"{name} starts at {low:g} on a logarithmic axis", "Start it above 0.")
        result[name] = (np.geomspace if letter in log else np.linspace)(low, high, points)
    return result


def _around_threshold(model: Model, name: str) -> tuple[float, float]:
    allowed = model.parameters[name].range
    if allowed.low is not None and allowed.high is not None:
        return float(allowed.low), float(allowed.high)
    try:
        marks = list(thresholds(model, name))
    except (InputError, NotDerivable):
        marks = []
    marks += [float(value) for key, value in model.values().items() if key == name]
    if allowed.low is None or max(marks, default=-np.inf) <= allowed.low:
        raise InputError(f"no interval suggests itself for {name}", f"Give one, as in {name}=0.1:2.")
    return float(allowed.low), 2 * max(marks) - float(allowed.low)


def thresholds(model: Model, name: str, near: Array | None = None) -> tuple[float, ...]:
    """The values in the parameter's whole range at which R0 crosses 1, looked for most closely at `near`."""
    from scipy.optimize import brentq

    r0 = R0Function(model)
    values = baseline(model, r0.parameters, [name])
    allowed = model.parameters[name].range
    low = -np.inf if allowed.low is None else float(allowed.low)
    high = np.inf if allowed.high is None else float(allowed.high)
    steps = np.geomspace(1e-18, 1e18, 1441)
    grid = np.concatenate([low + steps, high - steps, steps, -steps, [low, high], [] if near is None else near])
    grid = np.unique(grid[np.isfinite(grid) & (grid >= low) & (grid <= high)])

    def excess(at: Array | float) -> Array:
        return r0({**values, name: at}) - 1

    excesses = excess(grid)
    # Where R0 only tends to 1, rounding would show crossings that are not there.
    clear = np.abs(excesses) > 1e-12
    grid, signs = grid[clear], np.sign(excesses[clear])
    found = []
    for i in np.flatnonzero(signs[:-1] != signs[1:]):
        root = brentq(lambda x: np.nan_to_num(excess(x), nan=1), grid[i], grid[i + 1], xtol=1e-300, disp=False)
        if abs(excess(root)) < 1e-8:
            found.append(float(root))
    return tuple(found)
