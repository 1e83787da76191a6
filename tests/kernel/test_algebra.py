"""The parser, rational functions, atoms and derivatives, against Fractions and mpmath."""

from fractions import Fraction

import pytest
from flint import arb, ctx, fmpq

from compartmental.kernel import atoms
from compartmental.kernel.errors import Rejected
from compartmental.kernel.expression import ParseError, parse, parse_relations

from ..soundness.effort import SCALE, seeded
from .expressions import (
    SIGNS,
    closely,
    constant,
    exactly,
    mp,
    new_ring,
    random_point,
    random_text,
    read,
    real,
    sign,
    true_at,
    value_at,
)


def rational_cases(name, count):
    rng = seeded(name)
    while count:
        text, point = random_text(rng, 4), random_point(rng)
        try:
            expected = exactly(text, point)
        except ZeroDivisionError:
            continue
        count -= 1
        yield rng, new_ring(), text, point, expected


def atom_cases(name, count):
    """Expressions with atoms, at points where the kernel's conditions say that they are defined."""
    rng = seeded(name)
    while count:
        ring, text, point, conditions = new_ring(), random_text(rng, 3, atoms=True), random_point(rng), []
        try:
            value = read(ring, text, conditions)
        except (Rejected, ParseError):
            continue
        if ring.atoms and all(true_at(ring, condition, point) for condition in conditions):
            count -= 1
            yield rng, ring, text, point, value


def close(first, second, digits=15):
    return abs(real(first) - real(second)) <= 10**-digits * (1 + abs(real(second)))


def test_rational_expressions_have_the_value_that_python_gives(tried):
    for _, ring, text, point, expected in rational_cases("values", 120 * SCALE):
        value = read(ring, text)
        assert value_at(ring, value, point) == expected, text
        assert value.num.gcd(value.den).is_one() and value.den.leading_coefficient() == 1, text
        assert read(ring, ring.text(value)) == value
        numbers = {ring.index[name]: constant(ring, number) for name, number in point.items()}
        assert ring.substitute(value, numbers) == constant(ring, expected), text
        tried["algebra: rational expressions"] += 1


def test_substitution_is_evaluation_at_the_changed_point():
    for _, ring, text, point, _ in rational_cases("substitution", 100 * SCALE):
        inner = "(a - y)/(b + c)"
        try:
            expected = exactly(text, point | {"x": exactly(inner, point)})
        except ZeroDivisionError:
            continue
        changed = ring.substitute(read(ring, text), {ring.index["x"]: read(ring, inner)})
        assert value_at(ring, changed, point) == expected, text


def test_factors_multiply_back():
    for _, ring, text, _, expected in rational_cases("factors", 100 * SCALE):
        if expected:
            poly = read(ring, text).num
            product = ring.one.num * poly.leading_coefficient()
            for factor, power in ring.factors(poly):
                assert factor.leading_coefficient() == 1
                product *= factor**power
            assert product == poly, text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1*4", 2),
        ("8/4/2", 1),
        ("1 - 2 - 3", -4),
        ("2*-3", -6),
        ("0.1 + .2", Fraction(3, 10)),
        ("1.5e-3", Fraction(3, 2000)),
        ("sqrt(9/4) + log(1) + exp(0)", Fraction(5, 2)),
    ],
)
def test_precedence_and_exact_numbers(text, expected):
    ring = new_ring()
    assert read(ring, text) == constant(ring, Fraction(expected))


def test_any_text_is_read_or_raises_a_parse_error():
    rng, outcomes = seeded("noise"), set()
    pieces = [*"+-*/^(),.<=_' ²β", "**", "==", "a", "1", "0", "1e9", "1e", "exp", "max", "diff", "ee(", "9^9"]
    for _ in range(1000 * SCALE):
        text = "".join(rng.choices(pieces, k=rng.randint(0, 7)))
        for reader in (parse, parse_relations):
            try:
                outcomes.add(bool(reader(text)))
            except ParseError as error:
                outcomes.add(False)
                assert error.cause and error.remedy
    assert outcomes == {True, False}


def test_normal_forms_of_atoms_keep_their_value(tried):
    for _, ring, text, point, value in atom_cases("normal forms", 100 * SCALE):
        expected = closely(text, point)
        assert close(value_at(ring, value, point), expected), (text, point)
        numbers = {ring.index[name]: constant(ring, number) for name, number in point.items()}
        assert close(value_at(ring, ring.substitute(value, numbers), point), expected), (text, point)
        tried["algebra: expressions with atoms"] += 1


def test_what_is_known_of_an_atom_is_true():
    for _, ring, text, point, value in atom_cases("facts", 60 * SCALE):
        inside = ring.atoms_in(value)
        for index in inside:
            assert sign(value_at(ring, ring.variable(index), point)) & ring.signs[index], (text, point)
            assert true_at(ring, atoms.facts(ring, index, [k for k in inside if k != index]), point), (text, point)


def test_balls_enclose_the_value():
    finite = 0
    for _, ring, text, point, value in atom_cases("balls", 100 * SCALE):
        with ctx.workprec(atoms.PRECISION):
            balls = {ring.index[name]: arb(fmpq(x.numerator, x.denominator), 1e-9) for name, x in point.items()}
            ball, expected = atoms.ball(ring, value, balls), closely(text, point)
            finite += ball.is_finite()
            assert not ball.is_finite() or ball.overlaps(arb(mp.nstr(mp.re(expected), 55), 1e-18)), (text, point)
    assert finite > 50


def test_derivatives_agree_with_finite_differences_where_said_to_be_smooth(tried):
    step = mp.mpf(10) ** -20
    for rng, ring, text, point, value in atom_cases("derivatives", 80 * SCALE):
        name = rng.choice([name for name in SIGNS if ring.index[name] in ring.support(value)] or ["a"])
        variable = ring.index[name]
        try:
            needs = atoms.smoothness(ring, value, frozenset([variable]))
        except Rejected:
            continue
        if all(true_at(ring, need, point) for need in needs):
            moved = {key: real(number) for key, number in point.items()}
            ahead = closely(text, moved | {name: moved[name] + step})
            if mp.im(ahead) == 0:
                slope = value_at(ring, atoms.derivative(ring, value, variable), point)
                assert close(slope, (ahead - closely(text, point)) / step, digits=7), (text, name, point)
                tried["algebra: derivatives"] += 1
    assert tried["algebra: derivatives"] > 40
