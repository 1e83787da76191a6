"""Formulas in floating point, at many points at once."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from compartmental.kernel.formula import NEGATIVE, POSITIVE, ZERO, And, Formula, Sign
from compartmental.kernel.matrices import Matrix
from compartmental.kernel.rational import Poly, Rat, variables
from compartmental.kernel.ring import Ring

Floats = NDArray[np.float64]
#: A sum this small beside its terms counts as zero.
_ROUNDING = 1e-12


class Compiled:
    """Polynomials as arrays of exponents, made once each."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self._tables: dict[int, tuple[Poly, Floats, list[tuple[int, NDArray[np.int64]]]]] = {}

    def table(self, poly: Poly) -> tuple[Floats, list[tuple[int, NDArray[np.int64]]]]:
        if id(poly) not in self._tables:
            monomials = poly.monoms()
            powers = [(i, np.array([int(monomial[i]) for monomial in monomials])) for i in sorted(variables(poly))]
            self._tables[id(poly)] = poly, np.array([_float(c) for c in poly.coeffs()]), powers
        return self._tables[id(poly)][1:]


def _float(number: object) -> float:
    try:
        return float(number)  # type: ignore[arg-type]
    except OverflowError:
        return float("nan")


class Batch:
    """Some points: the free variables' values, from which dependent ones and atoms follow."""

    def __init__(self, compiled: Compiled, size: int, free: Mapping[int, Floats], dependent: Mapping[int, Rat]) -> None:
        self.compiled, self.size, self.values, self.dependent = compiled, size, dict(free), dependent

    def variable(self, index: int) -> Floats:
        if index not in self.values:
            self.values[index] = self.value(self.dependent[index]) if index in self.dependent else self._atom(index)
        return self.values[index]

    def _atom(self, index: int) -> Floats:
        atom = self.compiled.ring.atoms[index]
        args = np.array([self.value(argument) for argument in atom.args])
        half = len(args) // 2
        if atom.kind == "perron":
            companion = np.zeros((self.size, len(args) - 1, len(args) - 1)) + np.eye(len(args) - 1, k=1)
            companion[:, -1, :] = -args[:-1].T
            return abscissa(companion, relative=False)
        if atom.kind == "slope":
            return np.asarray(args[half:][args[:half].argmax(axis=0), np.arange(self.size)])
        if atom.kind in ("max", "pow"):
            return np.asarray(args.max(axis=0) if atom.kind == "max" else args[0] ** args[1])
        return np.asarray(getattr(np, atom.kind)(args[0]))

    def _sums(self, poly: Poly) -> tuple[Floats, Floats]:
        coefficients, powers = self.compiled.table(poly)
        total, size = np.zeros(self.size), np.zeros(self.size)
        for start in range(0, len(coefficients), 2000):
            terms = np.repeat(coefficients[start : start + 2000, None], self.size, axis=1)
            for index, exponents in powers:
                own = exponents[start : start + 2000]
                for power in range(own.max()):
                    terms[own > power] *= self.variable(index)
            total, size = total + terms.sum(axis=0), size + np.abs(terms).sum(axis=0)
        return total, size

    def value(self, value: Rat) -> Floats:
        top = self._sums(value.num)[0]
        return top if value.den.is_one() else top / self._sums(value.den)[0]

    def relative(self, value: Rat) -> Floats:
        """The value beside the size of its terms: between -1 and 1."""
        total, size = self._sums(value.num)
        below = self._sums(value.den)[0]
        return np.asarray(np.where(size == 0, 0, total / size) * np.where(below == 0, np.nan, np.sign(below)))

    def margin(self, formula: Formula) -> Floats:
        """Positive where the formula holds, and the nearer zero the nearer it is to changing."""
        if isinstance(formula, Sign):
            value = self.relative(formula.value)
            signs = np.where(value > _ROUNDING, POSITIVE, np.where(value < -_ROUNDING, NEGATIVE, ZERO))
            size = np.abs(value) + _ROUNDING
            holding = np.where(signs == ZERO, 1.0, size)
            return np.asarray(np.nan_to_num(np.where(signs & formula.signs, holding + 0 * size, -size), nan=-2))
        conjunction = isinstance(formula, And)
        margins = [np.full(self.size, 1.0 if conjunction else -2.0), *map(self.margin, formula.parts)]
        return np.asarray(np.min(margins, axis=0) if conjunction else np.max(margins, axis=0))

    def matrices(self, matrix: Matrix) -> Floats:
        entries = [[self.value(entry) if entry else np.zeros(self.size) for entry in row] for row in matrix]
        return np.moveaxis(np.array(entries), 2, 0)


def abscissa(matrices: Floats, relative: bool = True) -> Floats:
    """The largest real part of each matrix's eigenvalues; if `relative`, each beside its own modulus."""
    finite = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    eigenvalues = np.linalg.eigvals(np.where(finite[:, None, None], matrices, 0))
    sizes = np.abs(eigenvalues)
    scale = sizes + 1e-6 * sizes.max(axis=1, keepdims=True) + 1e-300 if relative else 1
    return np.asarray(np.where(finite, (eigenvalues.real / scale).max(axis=1), np.nan))
