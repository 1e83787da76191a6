"""A system of sign conditions that has a solution keeps it under every step, and is never shown absurd."""

import pytest

from compartmental.kernel.errors import Rejected
from compartmental.kernel.expression import ParseError
from compartmental.kernel.formula import ANY, FALSE, NEGATIVE, POSITIVE, SIGNS, ZERO, Sign, some
from compartmental.kernel.rational import Rat, variables
from compartmental.kernel.steps import follow
from compartmental.kernel.system import System
from compartmental.search.budget import Clock
from compartmental.search.prover import Prover

from ..soundness.effort import SCALE, seeded
from .expressions import SIGNS as NAMES
from .expressions import constant, new_ring, random_point, random_text, read, sign, true_at, value_at


def polynomial(rng, names):
    terms = ["*".join([rng.choice("1112"), *rng.choices(names, k=rng.randint(0, 2))]) for _ in range(rng.randint(1, 3))]
    return "".join(rng.choice([" + ", " - "]) + term for term in terms)


def solvable(rng, with_atoms=False):
    """A random system that holds at a random point, often with equality."""
    ring, point, formulas = new_ring(), random_point(rng), []
    names = rng.sample(list(NAMES), rng.randint(1, 4))

    def literal(true):
        forms = ["{}", "{}", "{}", "({})*({})", "({})/({})", "({})^2*({})"]
        text = rng.choice(forms).format(polynomial(rng, names), polynomial(rng, names))
        conditions = []
        try:
            value = read(ring, random_text(rng, 2, atoms=True) if with_atoms else text, conditions)
        except (Rejected, ParseError):
            return literal(true)
        if not all(true_at(ring, condition, point) for condition in conditions):
            return literal(true)
        formulas.extend(conditions)
        if not ring.atoms_in(value) and rng.random() < 0.4:
            value = value - constant(ring, value_at(ring, value, point))
        actual = sign(value_at(ring, value, point))
        return Sign(value, actual | rng.choice([0, 0, ZERO, NEGATIVE, POSITIVE]) if true else ANY & ~actual)

    for _ in range(rng.randint(2, 5)):
        formula = literal(True) if rng.random() < 0.8 else some([literal(False), literal(True)])
        formulas.append(formula)
    return System(ring).plus(*formulas), point


def random_step(rng, system, nested=False):
    ring = system.ring
    polys = [poly for poly, _ in system.facts.values()]
    names = [ring.names[k] for k in sorted({k for poly in polys for k in variables(poly)})] or list(NAMES)

    def text():
        known = polys and rng.random() < 0.75
        return f"{rng.choice('+-')}({ring.text(rng.choice(polys))})" if known else polynomial(rng, names)

    name, relation = rng.choice(names), rng.choice(list(SIGNS))
    square = [text()] * 2
    steps = [
        {"solve": name, "in": text()},
        {"solve": name, "in": text(), "per": rng.choice([*names, "a + b"])},
        {"scale": rng.sample(names, rng.randint(1, len(names))), "in": text()},
        {"sum": [rng.choice([square, [text()], [text(), rng.choice(names)]]) for _ in range(rng.randint(1, 2))]},
        {"roots": name},
    ]
    if nested or rng.random() < 0.75:
        return rng.choice(steps)
    inner = [random_step(rng, system, nested=True) for _ in range(rng.randint(0, 2))]
    return {"exclude": text(), "sign": relation, "by": inner}


def assert_holds(system, point, history):
    """Every record of the system is true at the point, with each slack at the value that it stands for."""
    ring = system.ring
    assert not system.absurd, history
    for index, meaning in zip(ring.slacks, system.slacks, strict=False):
        point = point | {ring.names[index]: value_at(ring, meaning, point)}
    records = [Sign(ring.variable(index), signs) for index, signs in system.known.items()]
    records += [Sign(Rat(poly), signs) for poly, signs in system.facts.values()]
    records += [Sign(ring.variable(index) - value, ZERO) for index, value in system.chart]
    assert all(true_at(ring, record, point) for record in [*records, *system.clauses]), (history, point)


@pytest.mark.parametrize("with_atoms", [False, True])
def test_no_accepted_step_loses_a_solution(with_atoms, tried):
    rng = seeded(f"steps {with_atoms}")
    for _ in range((12 if with_atoms else 30) * SCALE):
        system, point = solvable(rng, with_atoms)
        history = [list(system.facts)]
        assert_holds(system, point, history)
        for _ in range(12):
            step = random_step(rng, system)
            try:
                system = follow(system, [step])
            except (Rejected, IndexError):  # `verify` turns the second into the first.
                tried["steps: rejected"] += 1
                continue
            history.append(step)
            assert_holds(system, point, history)
            tried[f"steps: accepted, {next(iter(step))}"] += 1
            if sum(len(poly) for poly, _ in system.facts.values()) > 80:
                break
    assert all(tried[f"steps: accepted, {kind}"] for kind in ("solve", "scale", "sum", "exclude"))


@pytest.mark.parametrize("with_atoms", [False, True])
def test_the_prover_refutes_no_system_that_has_a_solution(with_atoms, tried):
    rng = seeded(f"prover {with_atoms}")
    for _ in range((12 if with_atoms else 40) * SCALE):
        system, point = solvable(rng, with_atoms)
        assert not Prover(Clock(600), {}).shows(system, FALSE, work=25), (list(system.facts), point)
        tried["solvable systems put to the prover"] += 1


@pytest.mark.parametrize(
    ("conditions", "steps"),
    [
        ({"a - b - 1": ">", "b - a^2": ">"}, [{"solve": "a", "in": "a - b - 1"}]),
        ({"1 - a - b": ">", "a^2 + b^2 - 1": ">"}, [{"scale": ["a", "b"], "in": "1 - a - b"}]),
        ({"x^2 + y^2 - x*y": "<"}, [{"sum": [["x - y/2", "x - y/2"], ["3/4", "y", "y"]]}]),
        ({"x^4 - 3*x + 3": "<="}, [{"roots": "x"}]),
    ],
)
def test_each_step_closes_a_system_that_needs_it(conditions, steps):
    ring = new_ring()
    system = System(ring).plus(*(Sign(read(ring, text), SIGNS[relation]) for text, relation in conditions.items()))
    assert not system.absurd
    assert follow(system, steps).absurd
