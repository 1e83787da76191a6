"""Whether a claim is false at given parameter values, by the numbers of `oracle` and the meaning of each kind."""

import math
import random
import re
import warnings
from contextlib import suppress
from decimal import Decimal
from functools import cached_property

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import null_space
from scipy.optimize import brentq

from .models import names_in
from .oracle import UNDEFINED, NoDiseaseFreeState, Numbers, Unclear, number

ALLOWED = {"<": {-1}, "<=": {-1, 0}, "==": {0}, ">=": {0, 1}, ">": {1}}
ROUND = [0.25, 0.5, 1.0, 2.0, 3.0]


def relations(texts):
    pieces = [re.split(r"(<=|>=|==|<|>)", text) for text in texts]
    return [tuple(parts[k : k + 3]) for parts in pieces for k in range(0, len(parts) - 1, 2)]


def _size(rng, spread=2.5):
    return rng.choice(ROUND) if rng.random() < 0.25 else math.exp(rng.uniform(-spread, spread))


def _ends(text):
    return [float(number(end, {"inf": math.inf})) for end in text[1:-1].split(",")]


def in_range(value, text):
    low, high = _ends(text)
    return low < value < high or (value == low and text[0] == "[") or (value == high and text[-1] == "]")


def _drawn(rng, text):
    low, high = _ends(text)
    while True:
        inside = rng.uniform(low, high) if high - low < math.inf else _size(rng) * rng.choice([1, 1, -1])
        if in_range(value := rng.choice([inside] * 6 + [low, high, 0.0]), text):
            return value


class Trial:
    """One claim at one value of each parameter. `shown` may hold a state and an endemic state to try first."""

    def __init__(self, numbers, claim, rng, tolerance=1e-7, shown=None):
        self.at, self.claim, self.rng, self.tolerance, self.shown = numbers, claim, rng, tolerance, shown or {}
        self.zero = [numbers.names.index(name) for name in claim.get("zero", ())]
        self.on_parameters, self.region, self.on_endemic = [], [], []
        for relation in relations([*numbers.document["assume"], *claim.get("given", ()), *claim.get("region", ())]):
            text = numbers.model.written_out(" ".join(relation))
            on_state = set(names_in(re.sub(r"\b(dfe|ee|initial)\([^()]*\)", "", text))) & set(numbers.names)
            (self.region if on_state else self.on_endemic if "ee(" in text else self.on_parameters).append(relation)
        self.flats = [f"{left} - ({right})" for left, op, right in self.region if op == "=="]

    def sign(self, left, right=0.0):
        if not math.isfinite(left - right):
            raise Unclear
        return 0 if abs(left - right) <= self.tolerance * (0.01 + abs(left) + abs(right)) else np.sign(left - right)

    def hold(self, conditions, *where):
        read = self.at.read
        return all(self.sign(read(a, *where), read(b, *where)) in ALLOWED[op] for a, op, b in conditions)

    def _shown(self, form):
        keys = [form.format(name) for name in self.at.names]
        return [np.array([self.shown[key] for key in keys])] if keys[0] in self.shown else []

    def _random_state(self):
        return np.array([_size(self.rng, 3) for _ in self.at.names])

    @cached_property
    def states(self):
        """States of the closed region, many of them on its walls and on the faces of the orthant."""
        found = self._shown("{}")
        for _ in range(12):
            x = self._random_state() * [self.rng.random() < 0.75 for _ in self.at.names]
            with suppress(*UNDEFINED):
                if self.region and (self.flats or self.rng.random() < 0.8):
                    left, _, right = self.rng.choice(self.region)
                    gap = self.flats[0] if self.flats else f"{left} - ({right})"
                    x = x * brentq(lambda t, x=x, gap=gap: self.at.read(gap, x * t), 1e-6, 1e4, xtol=1e-15)
                    x = x * (1 if self.flats else self.rng.choice([1, 1, self.rng.random()]))
                self.at.field(x)
                found.append(x)
        return [x for x in found if self.hold([(a, op[0] + "=", b) for a, op, b in self.region], x)]

    @property
    def inside(self):
        return [x for x in self.states if self.hold(self.region, x)]

    def equilibria(self, present, empty, starts=8, guesses=(), levels=()):
        found = []
        known = [*self._shown("ee({})"), *self._shown("{}"), *guesses]
        for k in range(len(known) + starts):
            x = self.at.rest(known[k] if k < len(known) else self._random_state(), present, empty, self.flats or levels)
            if x is not None and not any(self.near(x, other) for other in found):
                found.append(x)
        return found

    @staticmethod
    def near(first, second):
        return np.allclose(first, second, rtol=1e-4, atol=1e-6)

    @cached_property
    def levels(self):
        """A closed population has the same size at its endemic states as at its disease-free one."""
        if not self.at.model.declared:
            return []
        rates = [self.at.field(self._random_state()) for _ in range(3 * len(self.at.names))]
        totals = [" + ".join(map("{}*{}".format, weights, self.at.names)) for weights in null_space(rates, 1e-12).T]
        return [f"{total} - dfe({total})" for total in totals]

    @cached_property
    def endemic(self):
        present = [k for k in self.at.infected if k not in self.zero]
        found = self.equilibria(present, self.zero, levels=self.levels)
        if not found:  # Newton's method can miss one that a solution finds.
            guesses = []
            with suppress(*UNDEFINED):
                start = [float(k not in self.zero) for k in range(len(self.at.names))]
                guesses.append(abs(self.at.orbit(start)[-10:]).mean(axis=0) + 1e-9)
            found = self.equilibria(present, self.zero, 12, guesses, self.levels)
        counted = self.region if self.claim["kind"] in ("existence", "equilibrium") else []
        return [x for x in found if self.hold([*counted, *self.on_endemic], x, x)]

    def is_false(self):
        if not self.hold(self.on_parameters):
            return False
        kind = self.claim["kind"].replace("-", "_")
        if hasattr(self, f"_{kind}_fails"):
            return getattr(self, f"_{kind}_fails")()
        text = str(self.claim)
        on_endemic = "ee(" in text or "endemic" in text
        if kind == "value" and on_endemic and not self.endemic:
            return True
        for endemic in self.endemic if on_endemic else [None]:
            for state in self.inside:
                with suppress(ZeroDivisionError, ValueError, TypeError, OverflowError):
                    if not getattr(self, f"_{kind}_holds")(state, endemic):
                        return True
        return False

    def _statement_holds(self, *where):
        return self.hold(relations([self.claim["stated"]]), *where)

    def _r0_holds(self, *where):
        stated = self.at.read(self.claim["stated"], *where)
        if self.claim.get("only_the_threshold"):
            return self.sign(stated, 1) == self.sign(self.at.r0, 1)
        return not self.sign(stated, self.at.r0)

    def _matrix(self, state, endemic):
        of = self.claim["of"]
        if of.startswith("J"):
            return self.at.jacobian(state if of == "J" else self.at.dfe if of == "J(dfe)" else endemic)
        F, V = self.at.matrices
        return F if of == "F" else V if of == "V" else np.linalg.inv(V) if of == "V^-1" else F @ np.linalg.inv(V)

    def _matrix_holds(self, *where):
        matrix = self._matrix(*where)
        if "order" in self.claim:
            names = self.at.names if self.claim["of"].startswith("J") else self.at.document["infected"]
            order = [names.index(name) for name in self.claim["order"]]
            matrix = matrix[np.ix_(order, order)]
        stated = np.array([[self.at.read(text, *where) for text in row] for row in self.claim["stated"]])
        return stated.shape == matrix.shape and not any(map(self.sign, stated.flat, matrix.flat))

    def _divides(self, factor, matrix):
        whole = np.poly(matrix)
        quotient = np.polydiv(whole, factor)[0]
        product = np.convolve(quotient, factor)
        return len(product) == len(whole) and abs(product - whole).max() <= self.tolerance * abs(whole).max()

    def _eigenvalues_holds(self, *where):
        return self._divides(np.poly([self.at.read(x, *where) for x in self.claim["stated"]]), self._matrix(*where))

    def _charpoly_holds(self, *where):
        factor = [self.at.read(text, *where) for text in self.claim["stated"]]
        return bool(self.sign(factor[0])) and self._divides(factor, self._matrix(*where))

    def _equilibrium_holds(self, _, endemic):
        point = self.at.dfe if self.claim["which"] == "dfe" else endemic
        return self.hold([(name, "==", text) for name, text in self.claim["stated"].items()], point, endemic)

    def _value_holds(self, *where):
        for text, printed in self.claim["stated"].items():
            unit = 10.0 ** Decimal(printed).as_tuple().exponent
            margin = float(self.claim["tolerance"]) * abs(float(printed)) if "tolerance" in self.claim else unit
            if self.sign(abs(self.at.read(text, *where) - float(printed)), margin) > 0:
                return False
        return True

    def _lyapunov_holds(self, *where):
        function, call = self.claim["function"], "dfe" if self.claim["which"] == "dfe" else "ee"
        self.at.read(function, *where)
        return self.hold([(function, ">=", f"{call}({function})"), (f"ddt({function})", "<=", "0")], *where)

    def _positivity_fails(self):
        return any(self.sign(rate) < 0 for x in self.states for rate in self.at.field(x)[x == 0])

    def _invariant_fails(self):
        for left, op, right in self.region:
            on_wall = [x for x in self.states if self.hold([(left, "==", right)], x)]
            if not all(self.hold([(f"ddt({left})", op[0] + "=", f"ddt({right})")], x) for x in on_wall):
                return True
        return self._positivity_fails()

    def _well_posed_fails(self):
        """A solution passes 1e8 at a rate that no exponential growth of these models has."""

        def escaped(_, x):
            return abs(x).max() - 1e8

        escaped.terminal = True
        for x in self.inside[:1]:
            end = solve_ivp(lambda _, x: self.at.field(x), (0, 5), x, "LSODA", events=escaped).y[:, -1]
            k = abs(end).argmax()
            if abs(end[k]) > 1e7 and self.at.field(end)[k] / end[k] > 1e5:
                return True
        return False

    def _attracting_fails(self):
        path = self.at.orbit(self._random_state())
        return self.near(path[-1], path[-10]) and not self.hold(self.region, path[-1])

    def _strays(self, start, target):
        """A solution is far from the target, and comes no closer in the second half of a long run."""
        distances = np.linalg.norm(self.at.orbit(start) - target, axis=1)
        return (
            distances[30:].min() > 0.05 * (1 + target.max()) and distances[30:].max() > 0.999 * distances[10:20].max()
        )

    def _castillo_chavez_fails(self):
        at, stated = self.at, self.claim.get("stated")
        if stated is None and self._invariant_fails():
            return True
        if stated != "H1":
            growth = at.jacobian(at.dfe)[np.ix_(at.infected, at.infected)]
            if any(self.sign(entry) < 0 for entry in (growth - np.diag(np.diag(growth))).flat):
                return True
            for x in self.inside:
                signs = list(map(self.sign, growth @ x[at.infected], at.field(x)[at.infected]))
                if min(signs) < 0 or (any(signs) and not x[at.infected].any()):
                    return True
        healthy = [x for x in self.inside if not x[at.infected].any()]
        return stated != "H2" and any(self._strays(x, at.dfe) for x in healthy[:1])

    def _existence_fails(self):
        count = len(self.endemic)
        return {"none": count > 0, "one": count != 1, "some": count == 0}[self.claim["stated"]]

    def _stability_fails(self):
        endemic, stable = self.claim["which"] == "endemic", self.claim.get("stated", "stable") == "stable"
        targets = self.endemic if endemic else [self.at.dfe]
        if not targets:
            return not self.on_endemic
        if any(self.at.growth(x) * (1 if stable else -1) > self.tolerance for x in targets):
            return True
        if stable and not self.region:  # Equilibria arbitrarily near it.
            close = self.at.rest(targets[0] + 1e-3, empty=[] if endemic else self.at.infected)
            if close is not None and abs(self.at.growth(close)) < 1e-10 and 1e-4 < abs(close - targets[0]).max() < 0.01:
                return True
        if not stable or self.claim["scope"] == "local":
            return False
        others = [*self.equilibria(self.at.infected, ()), *self.equilibria((), (), starts=3)]
        admitted = [x for x in others if self.hold(self.region, x) and (x.all() or not endemic)]
        if any(abs(x - targets[0]).max() > 1e-4 for x in admitted):
            return True
        return any(self._strays(x, targets[0]) for x in [x for x in self.inside if x.all()][:1])

    def _bifurcation_fails(self):
        if self.sign(self.at.r0, 1):
            return False
        return self.at.curvature() * (1 if self.claim["stated"] == "forward" else -1) > self.tolerance * 10


def _fixed(document, claim):
    if not (claim.get("scenario") or claim.get("at") or claim["kind"] == "value"):
        return {}
    texts = {name: entry["value"] for name, entry in document["parameters"].items() if "value" in entry}
    texts |= claim.get("at", {})
    return {name: float(number(text)) for name, text in texts.items() if name != claim.get("parameter")}


def _on_boundary(numbers, name, left, right):
    """Moves one parameter until the two sides are equal."""

    def gap(value):
        return numbers.moved(name, value).read(f"{left} - ({right})")

    return numbers.moved(name, brentq(gap, 0.02, 50, xtol=1e-15))


def _admissible(numbers):
    return all(in_range(numbers.values[name], x["range"]) for name, x in numbers.document["parameters"].items())


def found_false(model, claim, points=25):
    """Parameter values at which the claim is false, if a seeded search finds any."""
    document, rng = model.document, random.Random(0)
    fixed = _fixed(document, claim)
    free = {name: entry["range"] for name, entry in document["parameters"].items() if name not in fixed}
    for _ in range(points if free else 2):
        with suppress(*UNDEFINED), warnings.catch_warnings(action="ignore"):
            numbers = Numbers(model, document, fixed | {name: _drawn(rng, text) for name, text in free.items()})
            edges = [("R0", "==", "1")] * (claim["kind"] == "bifurcation") + Trial(numbers, claim, rng).on_parameters
            for left, op, right in edges:
                if free and (op == "==" or (op.endswith("=") and rng.random() < 0.25)):
                    numbers = _on_boundary(numbers, rng.choice(list(free)), left, right)
            if _admissible(numbers) and Trial(numbers, claim, rng).is_false():
                return numbers.values
    return None


def confirms(model, claim, counterexample):
    """Whether the claim is false at the counterexample. An exact one may break it by very little."""
    document, shown = model.document, {name: float(number(text)) for name, text in counterexample.items()}
    values = {name: shown[name] for name in document["parameters"]}
    numbers = Numbers(model, document, values)
    if not _admissible(numbers) or any(values[name] != value for name, value in _fixed(document, claim).items()):
        return False
    for tolerance in (1e-7, 1e-12):
        with suppress(*UNDEFINED), warnings.catch_warnings(action="ignore"):
            try:
                if Trial(numbers, claim, random.Random(0), tolerance, shown).is_false():
                    return True
            except NoDiseaseFreeState:
                return claim["kind"] in ("r0", "castillo-chavez") or claim.get("which") == "dfe"
    return False
