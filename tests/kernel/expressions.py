"""Random expressions, and their values by Python's own parser and by mpmath."""

import re
from fractions import Fraction

import mpmath
from flint import fmpq

from compartmental.kernel.expression import parse
from compartmental.kernel.formula import ANY, NEGATIVE, NONNEGATIVE, POSITIVE, ZERO, And, Sign
from compartmental.kernel.reading import evaluate
from compartmental.kernel.ring import Ring

SIGNS = {"a": POSITIVE, "b": POSITIVE, "c": NONNEGATIVE, "x": ANY, "y": ANY}
#: mpmath at 60 digits, with its own precision so that SymPy's is left alone.
mp = mpmath.mp.clone()
mp.dps = 60


def new_ring():
    return Ring(SIGNS, room=60)


def random_point(rng):
    """Small numbers, so that zeros and ties are common."""
    least = {POSITIVE: 1, NONNEGATIVE: 0, ANY: -4}
    return {name: Fraction(rng.randint(least[signs], 4), rng.choice([1, 1, 2, 3])) for name, signs in SIGNS.items()}


def random_text(rng, depth, atoms=False):
    if depth == 0:
        return rng.choice([*SIGNS, *SIGNS, "1", "2", "3", "0.5", "1.25"])
    first, second = (random_text(rng, rng.choice([depth - 1, rng.randrange(depth)]), atoms) for _ in range(2))
    forms = ["{0} + {1}", "{0} - {1}", "{0}*{1}", "{0}/{1}", "({0})*({1})", "({0})/({1})", "{0} - ({1})", "-{0}"]
    forms += ["({0})^2", "({0})**3", "({0})^-1"]
    if atoms:
        forms += ["sqrt({0})", "sqrt(({0})^2*({1}))", "log({0})", "log(({0})*({1}))", "max({0}, {1})", "min({0}, {1})"]
        forms += ["exp(x - c/2)*({0})", "exp(min({0}, 3))", "({0})^(1/3)", "({0})^(-3/2)", "({0})^a", "({0})^x"]
    return rng.choice(forms).format(first, second)


def _with_numbers(text, scope):
    """Python's reading, with each literal made exact."""
    return eval(re.sub(r"[0-9.]+", r"number('\g<0>')", text).replace("^", "**"), scope)


def exactly(text, point):
    return _with_numbers(text, {"number": Fraction, **point})


def real(value):
    return mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else value


def closely(text, point):
    functions = {"number": mp.mpf, "sqrt": mp.sqrt, "log": mp.log, "exp": mp.exp}
    return _with_numbers(text, functions | {name: real(value) for name, value in point.items()})


def read(ring, text, conditions=None):
    needs = [] if conditions is None else conditions
    return evaluate(ring, parse(text), lambda node, _: ring.variable(ring.index[node.name]), needs)


def constant(ring, number):
    return ring.number(fmpq(number.numerator, number.denominator))


def value_at(ring, value, point):
    """A kernel value at a point, with each atom given its textbook meaning. It is exact where there are none."""
    values = {ring.index[name]: number for name, number in point.items()}
    if ring.atoms_in(value):
        values = {index: real(number) for index, number in values.items()}
    for index in value.variables & ring.atoms.keys():
        args = [real(value_at(ring, argument, point)) for argument in ring.atoms[index].args]
        args = [0 * x if abs(x) < 1e-45 else x for x in args]
        half = len(args) // 2
        values[index] = {
            "sqrt": lambda x: mp.sqrt(x),
            "exp": lambda x: mp.exp(x),
            "log": lambda x: mp.log(x),
            "pow": lambda x, y: x**y,
            "max": max,
            "slope": lambda *xs, half=half: xs[half + xs.index(max(xs[:half]))],
        }[ring.atoms[index].kind](*args)

    def polynomial(poly):
        total = 0
        for powers, coefficient in poly.terms():
            term = Fraction(int(coefficient.p), int(coefficient.q))
            term = real(term) if ring.atoms_in(value) else term
            for index in value.variables:
                term *= values[index] ** int(powers[index])
            total += term
        return total

    return polynomial(value.num) / polynomial(value.den)


def sign(number):
    return (
        ZERO
        if abs(number) < (1e-300 if isinstance(number, Fraction) else 1e-40)
        else POSITIVE
        if number > 0
        else NEGATIVE
    )


def true_at(ring, formula, point):
    if isinstance(formula, Sign):
        return bool(sign(value_at(ring, formula.value, point)) & formula.signs)
    return (all if isinstance(formula, And) else any)(true_at(ring, part, point) for part in formula.parts)
