"""A second reading of models, in floating point. It shares no code with the package."""

import ast
import cmath
import math
from functools import cache, cached_property

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import leastsq


class Unclear(ArithmeticError):
    """The numbers do not tell."""


class NoDiseaseFreeState(Unclear):
    pass


UNDEFINED = (ArithmeticError, ValueError, TypeError, np.linalg.LinAlgError)


def _either(name):
    return lambda x: getattr(cmath if isinstance(x, complex) else math, name)(x)


FUNCTIONS = {name: _either(name) for name in ("exp", "log", "sqrt")} | {
    "min": lambda *args: min(args, key=lambda x: x.real),
    "max": lambda *args: max(args, key=lambda x: x.real),
}


class _Quoting(ast.NodeTransformer):
    """The argument of dfe, ee, initial, ddt and diff is evaluated elsewhere, so it is passed as text."""

    def visit_Call(self, node):
        if node.func.id in FUNCTIONS:
            return self.generic_visit(node)
        return ast.Call(node.func, [ast.Constant(ast.unparse(argument)) for argument in node.args], [])


def tree(text):
    return ast.parse(text.strip().replace("^", "**"), mode="eval")


@cache
def _compiled(text):
    return compile(ast.fix_missing_locations(_Quoting().visit(tree(text))), "<test>", "eval")


def number(text, values=None):
    return eval(_compiled(str(text)), FUNCTIONS | (values or {}))


def slopes(function, x):
    """The Jacobian, by complex steps."""
    return np.array([np.imag(function(x + 1e-30j * unit)) * 1e30 for unit in np.eye(len(x))]).T


class Numbers:
    """A model at one value of each parameter."""

    def __init__(self, model, document, values):
        self.model, self.document, self.values = model, document, values
        self.names = document["compartments"]
        self.infected = [self.names.index(name) for name in document["infected"]]
        self.uninfected = [k for k in range(len(self.names)) if k not in self.infected]
        self.field = self.function(document["equations"].values())

    def function(self, texts):
        code = _compiled(f"lambda {', '.join(self.names)}: [{', '.join(texts)}]")
        compiled = eval(code, FUNCTIONS | self.values)
        return lambda x: np.array(compiled(*x.tolist()))

    def moved(self, name, value):
        return Numbers(self.model, self.document, self.values | {name: value})

    def jacobian(self, x):
        return slopes(self.field, x)

    def growth(self, x):
        """The largest real part of an eigenvalue, relative to the largest modulus."""
        eigenvalues = np.linalg.eigvals(self.jacobian(x))
        return eigenvalues.real.max() / (abs(eigenvalues).max() + 1e-3)

    def rest(self, start, present=(), empty=(), also=()):
        """An equilibrium near `start` with the compartments `present` positive and those `empty` zero, or None."""
        free, present = [k for k in range(len(start)) if k not in empty], list(present)

        def state(y):
            x = np.zeros(len(start))
            x[free] = y
            x[present] = np.exp(np.clip(x[present], -60, 60))
            return x

        def residual(y):
            x = state(y)
            rates = self.field(x).astype(float)
            rates[present] /= x[present]
            return [*rates, *(self.read(text, x) for text in also)]

        try:
            first = np.array(start, float)
            first[present] = np.log(first[present])
            y = leastsq(residual, first[free], xtol=1e-14, ftol=1e-14, maxfev=150, full_output=True)[0] if free else []
            x, error = state(y), max(map(abs, residual(y)))
        except UNDEFINED:
            return None
        found = error < 1e-10 and x.min() > -1e-10 and x.max() < 1e8 and all(x[present] > 1e-7)
        return np.where(x < 1e-10, 0, x) if found else None

    @cached_property
    def dfe(self):
        hint = self.model.hint
        try:
            start = np.array([number(hint.get(name, 0), self.values) for name in self.names], float)
            if start.min() >= 0 and abs(self.field(start)).max() < 1e-11 * (1 + start.max()):
                return start
        except UNDEFINED:
            start = np.ones(len(self.names))
        found = None if self.model.declared else self.rest(abs(start) + 0.1, empty=self.infected)
        if found is None:
            raise NoDiseaseFreeState
        if np.linalg.eigvals(self.jacobian(found)[np.ix_(self.uninfected, self.uninfected)]).real.max() > -1e-9:
            raise Unclear
        return found

    @cached_property
    def matrices(self):
        F = slopes(self.function(self.document["new_infections"].values()), self.dfe)[:, self.infected]
        return F, F - self.jacobian(self.dfe)[np.ix_(self.infected, self.infected)]

    @cached_property
    def r0(self):
        F, V = self.matrices
        return float(abs(np.linalg.eigvals(F @ np.linalg.inv(V))).max())

    def curvature(self):
        """At R0 = 1, the second derivative of the field along the null vector, projected on it."""
        left, sizes, right = np.linalg.svd(self.jacobian(self.dfe))
        v, w = left[:, -1], right[-1] * np.sign(right[-1][self.infected].sum())
        if sizes[-1] > 1e-8 or (len(sizes) > 1 and sizes[-2] < 1e-8):
            raise Unclear
        change = self.jacobian(self.dfe + 1e-6 * w) - self.jacobian(self.dfe - 1e-6 * w)
        return v @ change @ w / 2e-6 / (v @ w)

    def orbit(self, start, until=3000):
        """Forty states along a solution. One that escapes is held once it passes 1e9."""
        rates = lambda x, _: self.field(x).astype(float) * (abs(x).max() < 1e9)  # noqa: E731
        times = np.linspace(0, until, 40)
        path, report = odeint(rates, start, times, rtol=1e-9, atol=1e-12, mxstep=5000, full_output=True)
        if report["message"] != "Integration successful.":
            raise Unclear
        return path

    def read(self, text, state=None, endemic=None):
        text = self.model.written_out(str(text))

        def initial(inner):
            return self.read(inner, np.array([number(self.document["initial"][x], self.values) for x in self.names]))

        def diff(inner, name):
            if name in self.names:
                step = 1e-30j * np.eye(len(self.names))[self.names.index(name)]
                return self.read(inner, state + step, endemic).imag * 1e30
            step, ends = 1e-5 * (abs(self.values[name]) or 1), []
            for side in (step, -step):
                other = self.moved(name, self.values[name] + side)
                there = None if endemic is None else other.rest(endemic, np.flatnonzero(endemic))
                ends.append(other.read(inner, state, there))
            return (ends[0] - ends[1]) / (2 * step)

        words = {
            "dfe": lambda inner: self.read(inner, self.dfe, endemic),
            "ee": lambda inner: self.read(inner, endemic, endemic),
            "ddt": lambda inner: self.read(inner, state + 1e-30j * self.field(state), endemic).imag * 1e30,
            "initial": initial,
            "diff": diff,
        }
        coordinates = {} if state is None else dict(zip(self.names, state.tolist(), strict=True))
        return number(text, self.values | coordinates | words | ({"R0": self.r0} if "R0" in text else {}))
