"""R0 as a function of arrays of parameter values, and its exact derivatives."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from compartmental.analysis.reproduction import reproduction_number
from compartmental.errors import InputError, NotDerivable
from compartmental.model.model import Model
from compartmental.numerics.compiling import Array, compile_expressions, names_in

#: How many matrix entries are held at once when R0 has no closed form.
_BLOCK = 4_000_000


class R0Function:
    """Works through R0's ordered definitions, so that the cost grows with their number and nothing is written out."""

    def __init__(self, model: Model) -> None:
        self.derived = derived = reproduction_number(model)
        state = derived.next_generation.state
        self._entries = list(derived.matrix)
        self._outputs = self._entries if derived.expression is None else [derived.expression]
        # The formula is R0 only where the disease-free state exists.
        self._margins = [c.gts - c.lts for c in state.conditions if isinstance(c, sympy.Rel) and hasattr(c, "gts")]
        sizes = {
            size: sympy.Add(*(model.initial.get(name, 0) for name in members))
            for size, members in state.sizes.items()
            if size not in model.parameters and any(name in model.initial for name in members)
        }
        needed = names_in([*self._outputs, *self._entries, *self._margins])
        self._definitions = pruned({**sizes, **derived.definitions}, needed)
        #: The symbols on which R0 depends: parameters, and any population size that the spec leaves open.
        self.parameters = tuple(name for name in dict.fromkeys((*model.parameters, *state.sizes)) if name in needed)
        self.open_sizes = {name: state.sizes[name] for name in self.parameters if name not in model.parameters}
        self._function = compile_expressions(self.parameters, [*self._outputs, *self._margins], self._definitions)

    def _arguments(self, values: Mapping[str, Any]) -> list[Array]:
        for size, members in self.open_sizes.items():
            if size not in values:
                raise InputError(
                    f"R0 depends on the size of the population {' + '.join(members)}, which is not given",
                    f"Add an [initial] table, or --set {members[0]}=1000.",
                )
        return [np.asarray(values[name], dtype=float) for name in self.parameters]

    def __call__(self, values: Mapping[str, Any]) -> Array:
        """R0 in the shape to which all of `values` broadcast, and NaN where it is not defined."""
        shape = np.broadcast_shapes(*map(np.shape, values.values()))
        arguments = self._arguments(values)
        if self.derived.expression is not None:
            return self._evaluate(arguments, shape)
        count, step = int(np.prod(shape)), max(1, _BLOCK // len(self._entries))
        flat = [np.broadcast_to(argument, shape).ravel() if argument.ndim else argument for argument in arguments]
        blocks = [
            self._evaluate([a[i : i + step] if a.ndim else a for a in flat], (min(step, count - i),))
            for i in range(0, count, step)
        ]
        return np.concatenate(blocks).reshape(shape)

    def _evaluate(self, arguments: list[Array], shape: tuple[int, ...]) -> Array:
        with np.errstate(all="ignore"):
            results = np.stack([np.broadcast_to(x, shape) for x in self._function(*arguments)], axis=-1, dtype=float)
        outputs, margins = np.split(results, [len(self._outputs)], axis=-1)
        defined = np.isfinite(outputs).all(axis=-1) & (margins >= 0).all(axis=-1)
        if self.derived.expression is not None:
            return np.where(defined & (outputs[..., 0] >= 0), outputs[..., 0], np.nan)
        matrices = np.where(defined[..., None], outputs, 0).reshape(*shape, *self.derived.matrix.shape)
        return np.where(defined, np.abs(np.linalg.eigvals(matrices)).max(axis=-1), np.nan)

    def elasticities(self, values: Mapping[str, float]) -> dict[str, float]:
        """(p/R0) dR0/dp for each parameter, from dR0 = u·dK·v / u·v with K's left and right Perron vectors u and v."""
        steps = [*self._definitions.items(), *((f"#{i}", entry) for i, entry in enumerate(self._entries))]
        partials = [(name, x.name, expr.diff(x)) for name, expr in steps for x in sorted(expr.free_symbols, key=str)]
        function = compile_expressions(self.parameters, [*self._entries, *(d for *_, d in partials)], self._definitions)
        with np.errstate(all="ignore"):
            numbers = np.array(function(*self._arguments(values)), dtype=float)
        if not np.isfinite(numbers).all() or not float(self(values)) > 0:
            raise NotDerivable("R0 is zero, undefined or not differentiable at these values, so it has no elasticities")
        root, weights = _perron(numbers[: len(self._entries)].reshape(self.derived.matrix.shape))
        # The chain rule, backwards through the definitions.
        slopes = {f"#{i}": weight for i, weight in enumerate(weights.ravel())}
        for (name, inner, _), partial in zip(partials[::-1], numbers[::-1], strict=False):
            slopes[inner] = slopes.get(inner, 0.0) + slopes.get(name, 0.0) * partial
        return {name: round(float(values[name] * slopes.get(name, 0.0) / root), 14) + 0.0 for name in self.parameters}


def pruned(definitions: Mapping[str, sympy.Expr], needed: set[str]) -> dict[str, sympy.Expr]:
    """The definitions on which `needed` rests. Their own symbols take their place in `needed`."""
    kept = {}
    for name in reversed(list(definitions)):
        if name in needed:
            kept[name] = definitions[name]
            needed.remove(name)
            needed |= names_in([definitions[name]])
    return dict(reversed(kept.items()))


def _perron(matrix: Array) -> tuple[float, Array]:
    """The Perron root, and its derivative by each entry."""
    (roots, right), (left_roots, left) = np.linalg.eig(matrix), np.linalg.eig(matrix.T)
    root = float(roots.real.max())
    if np.sum(np.abs(roots - root) < 1e-9 * root) > 1:
        raise NotDerivable(
            "two groups or strains have the same reproduction number at these values, so R0 has a corner there"
        )
    u, v = left[:, np.argmax(left_roots.real)].real, right[:, np.argmax(roots.real)].real
    return root, np.outer(u, v) / (u @ v)
