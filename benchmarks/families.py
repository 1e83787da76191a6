"""The benchmark's models. Each comes with its R0 from F and V written directly in NumPy."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy


@dataclass
class Case:
    family: str
    size: int
    infected: list[str] = field(default_factory=list)
    #: Source, target and rate; an empty end is the outside.
    flows: list[tuple[str, str, str]] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)
    r0: float = 0.0

    @property
    def name(self) -> str:
        return f"{self.family} {self.size}" if self.size else self.family

    def value(self, name: str) -> float:
        """Declare a parameter, with a value that depends on its name alone."""
        return self.values.setdefault(name, random.Random(name).randint(50, 950) / 1000)

    def die(self, names: list[str], rate: str = "mu") -> float:
        self.flows += [(name, "", f"{rate}*{name}") for name in names]
        return self.value(rate)

    def solved(self, F: numpy.typing.ArrayLike, V: numpy.typing.ArrayLike) -> Case:
        self.r0 = float(abs(numpy.linalg.eigvals(numpy.array(F) @ numpy.linalg.inv(numpy.array(V)))).max())
        return self

    def as_spec(self) -> str:
        flows = "".join(
            f'  "{a} {"=>" if a not in self.infected and b in self.infected else "->"} {b} : {rate}",\n'
            for a, b, rate in self.flows
        )
        values = "".join(f"{name} = {value}\n" for name, value in self.values.items())
        return f"[model]\ninfected = {self.infected}\nflows = [\n{flows}]\n\n[parameters]\n{values}"


def seir(_: int) -> Case:
    case = Case("seir", 0, ["E", "I"])
    case.flows += [("", "S", "Lambda"), ("S", "E", "beta*S*I"), ("E", "I", "sigma*E"), ("I", "R", "gamma*I")]
    mu = case.die(["S", "E", "I", "R"])
    births, beta, sigma, gamma = map(case.value, ("Lambda", "beta", "sigma", "gamma"))
    return case.solved([[0, beta * births / mu], [0, 0]], [[sigma + mu, 0], [-sigma, gamma + mu]])


def host_vector(_: int) -> Case:
    case = Case("host-vector", 0, ["I_h", "I_v"])
    case.flows += [("", "S_h", "Lambda_h"), ("S_h", "I_h", "beta_hv*S_h*I_v"), ("I_h", "R_h", "gamma*I_h")]
    case.flows += [("", "S_v", "Lambda_v"), ("S_v", "I_v", "beta_vh*S_v*I_h")]
    mu_h, mu_v = case.die(["S_h", "I_h", "R_h"], "mu_h"), case.die(["S_v", "I_v"], "mu_v")
    to_hosts = case.value("beta_hv") * case.value("Lambda_h") / mu_h
    to_vectors = case.value("beta_vh") * case.value("Lambda_v") / mu_v
    return case.solved([[0, to_hosts], [to_vectors, 0]], numpy.diag([case.value("gamma") + mu_h, mu_v]))


def chain(n: int, *, backward: bool = False) -> Case:
    """Every stage is infectious and has rates of its own."""
    stages = [f"I_{i}" for i in range(1, n + 1)]
    case = Case("backward-chain" if backward else "chain", n, stages)
    force = " + ".join(f"beta_{i}*I_{i}" for i in range(1, n + 1))
    case.flows += [("", "S", "Lambda"), ("S", "I_1", f"({force})*S")]
    mu = case.die(["S", *stages, "R"])
    F, V = numpy.zeros((n, n)), mu * numpy.eye(n)
    for i, (stage, following) in enumerate(zip(stages, [*stages[1:], "R"], strict=True)):
        F[0, i] = case.value(f"beta_{i + 1}") * case.value("Lambda") / mu
        moves = [(following, i + 1, f"sigma_{i + 1}")] + [(stages[i - 1], i - 1, f"phi_{i + 1}")] * (backward and i > 0)
        for target, row, rate in moves:
            case.flows.append((stage, target, f"{rate}*{stage}"))
            V[i, i] += case.value(rate)
            if row < n:
                V[row, i] -= case.value(rate)
    return case.solved(F, V)


def patches(n: int) -> Case:
    """SEIR in each patch; all four classes move between every two patches, at a rate for each ordered pair."""
    numbers = range(1, n + 1)
    case = Case("patches", n, [f"{kind}_{i}" for kind in "EI" for i in numbers])
    moves = numpy.zeros((n, n))
    for i in numbers:
        case.flows += [("", f"S_{i}", f"Lambda_{i}"), (f"S_{i}", f"E_{i}", f"beta_{i}*S_{i}*I_{i}")]
        case.flows += [(f"E_{i}", f"I_{i}", f"sigma_{i}*E_{i}"), (f"I_{i}", f"R_{i}", f"gamma_{i}*I_{i}")]
        moves[i - 1, i - 1] += case.die([f"{kind}_{i}" for kind in "SEIR"])
        for j in (j for j in numbers if j != i):
            case.flows += [(f"{kind}_{i}", f"{kind}_{j}", f"m_{i}_{j}*{kind}_{i}") for kind in "SEIR"]
            moves[i - 1, i - 1] += case.value(f"m_{i}_{j}")
            moves[j - 1, i - 1] -= case.value(f"m_{i}_{j}")
    births, beta, sigma, gamma = (
        numpy.array([case.value(f"{name}_{i}") for i in numbers]) for name in ("Lambda", "beta", "sigma", "gamma")
    )
    zero, susceptible = numpy.zeros((n, n)), numpy.linalg.solve(moves, births)
    return case.solved(
        numpy.block([[zero, numpy.diag(beta * susceptible)], [zero, zero]]),
        numpy.block([[moves + numpy.diag(sigma), zero], [-numpy.diag(sigma), moves + numpy.diag(gamma)]]),
    )


def groups(n: int) -> Case:
    """SIR in each group, with a full matrix of contacts."""
    numbers = range(1, n + 1)
    case = Case("groups", n, [f"I_{i}" for i in numbers])
    F, V = numpy.zeros((n, n)), numpy.zeros((n, n))
    for i in numbers:
        force = " + ".join(f"beta_{i}_{j}*I_{j}" for j in numbers)
        case.flows += [("", f"S_{i}", f"Lambda_{i}"), (f"S_{i}", f"I_{i}", f"({force})*S_{i}")]
        case.flows += [(f"I_{i}", f"R_{i}", f"gamma_{i}*I_{i}")]
        mu = case.die([f"{kind}_{i}" for kind in "SIR"])
        F[i - 1] = [case.value(f"beta_{i}_{j}") * case.value(f"Lambda_{i}") / mu for j in numbers]
        V[i - 1, i - 1] = case.value(f"gamma_{i}") + mu
    return case.solved(F, V)


FAMILIES: dict[str, tuple[Callable[[int], Case], tuple[int, ...]]] = {
    "seir": (seir, (0,)),
    "host-vector": (host_vector, (0,)),
    "chain": (chain, (5, 10, 25, 50, 100)),
    "backward-chain": (lambda n: chain(n, backward=True), (5, 10, 25, 50, 100)),
    "patches": (patches, (2, 3, 4, 6)),
    "groups": (groups, (2, 3, 4, 8, 16)),
}
