"""Lyapunov functions built from Volterra's x - x* - x* log(x/x*): finding one, and checking a paper's own."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from compartmental.kernel.formula import NEGATIVE, NONNEGATIVE, POSITIVE, Formula, Sign
from compartmental.kernel.matrices import dot
from compartmental.kernel.rational import Rat
from compartmental.kernel.setting import State
from compartmental.kernel.statements import Statement
from compartmental.kernel.system import System
from compartmental.search.cones import Cone, Piece, levelled
from compartmental.search.decision import Argument
from compartmental.search.job import Job, Proof
from compartmental.search.terms import has_sign, is_rational, populations, terms_of, total, upstream
from compartmental.search.writing import shortest, times, written


@dataclass(frozen=True)
class Part:
    """One summand of a function: "volterra", "square" or "linear" in a positive combination of compartments."""

    form: str
    of: str
    required: bool = False
    price: float = 1

    def text(self, call: str) -> str:
        x, star = self.of if self.of.isidentifier() else f"({self.of})", f"{call}({self.of})"
        if self.form == "volterra":
            return f"{self.of} - {star} - {star}*log({x}/{star})"
        return f"({self.of} - {star})^2" if self.form == "square" else self.of


@dataclass(frozen=True)
class Function:
    """A weighted sum of parts whose derivative is minus the sum of `terms`, if no doubtful coefficient is negative."""

    call: str
    parts: list[tuple[Part, str]]
    terms: list[Proof]
    doubtful: list[Rat]
    vanishing: Formula

    @property
    def text(self) -> str:
        return " + ".join(times(weight, part.text(self.call)) for part, weight in self.parts)

    @property
    def weighted(self) -> list[tuple[str, str]]:
        return [(weight, part.text(self.call)) for part, weight in self.parts]

    def step(self) -> Proof:
        return descent(self.text, self.terms)

    def barrier(self) -> Proof:
        """The Volterra terms in single compartments, which keep those from zero, come first."""
        logs = sorted(
            ((p, w) for p, w in self.parts if p.form == "volterra"), key=lambda pair: not pair[0].of.isidentifier()
        )
        below = [
            {"weight": times(w, f"{self.call}({p.of})"), "ratio": f"({p.of})/{self.call}({p.of})"} for p, w in logs
        ]
        below += [{"weight": w, "times": p.text(self.call)} for p, w in self.parts if p.form != "volterra"]
        positive = [part.of for part, _ in logs if part.of.isidentifier()]
        return {"lyapunov": self.text, "terms": self.terms, "positive": positive, "below": below}


def descent(function: str, terms: list[Proof], subject: str = "the function") -> Proof:
    told = f"{derivative_sentence(terms, subject)} By LaSalle's principle, each term vanishes on the limit set."
    return {"lyapunov": function, "terms": terms, "told": told}


def derivative_sentence(terms: Sequence[Proof], subject: str = "the function") -> str:
    gaps = (t["times"] if "times" in t else f"{t['ratio']} - 1 - log({t['ratio']})" for t in terms)
    texts = [times(term["weight"], gap) for term, gap in zip(terms, gaps, strict=True)]
    why = ", because the logarithm lies below its tangent at 1" if any("ratio" in term for term in terms) else ""
    if sum(map(len, texts)) > 900:
        rate = f"a rate that is a sum of {len(terms)} terms, which the certificate lists. None is negative"
    else:
        rate = f"the rate `{' + '.join(texts) or '0'}`, in which no term is negative"
    return f"Along solutions {subject} falls at {rate}{why}."


def named(job: Job, weighted: Sequence[tuple[str, str]]) -> tuple[str, dict[str, str]]:
    """A weighted sum with its longer weights given names that the model does not use."""
    taken = {*job.model["compartments"], *job.model["parameters"], *job.model.get("let", {})}
    stem = next(
        stem
        for stem in ("c", "w", "u", "q", "ell")
        if not any(name.partition("_")[0] == stem for name in taken) or stem == "ell"
    )
    names: dict[str, str] = {}
    for weight, _ in weighted:
        if len(weight) > 8:
            names.setdefault(weight, f"{stem}_{len(names) + 1}")
    text = " + ".join(times(names.get(weight, weight), part) for weight, part in weighted)
    return text, {name: weight for weight, name in names.items()}


def _sums(job: Job, core: list[int]) -> Iterator[str]:
    """For each inflow of infections, the sum of its two ends in which that flow cancels."""
    problem, terms = job.sketch, terms_of(job.sketch)
    for j in (index for index in core if index in problem.infected):
        for i in (index for index in core if index not in problem.infected):
            ratios = [
                -t.constant / terms[i][key].constant
                for key, t in terms[j].items()
                if key in terms[i] and i in t.shape.variables
            ]
            if ratios and has_sign(job, ratios[0], POSITIVE):
                yield f"{times(written(problem.ring, ratios[0]), problem.compartments[i])} + {problem.compartments[j]}"


def _templates(job: Job, target: State) -> Iterator[list[Part]]:
    """Ever richer sets of summands, in the compartments on which infection depends."""
    problem = job.sketch
    sources = [i for i in problem.infected if problem.model["new_infections"].get(problem.compartments[i], "0") != "0"]
    if job.has_dfe and problem.generation.blocks:  # Hosts that pass nothing back are left to comparison.
        sources = [index for index in sources if any(index in block.members for block in problem.generation.blocks)]
    core, names = upstream(problem, sources or problem.infected), problem.compartments
    parts = [Part("volterra" if target[i] else "linear", names[i], i in sources) for i in core]
    yield parts
    groups = [[index for index in group if index in core] for group in populations(job)]
    totals = [total(problem, group) for group in groups if len(group) > 1]
    healthy = [names[index] for index in core if index not in problem.infected]
    squares = [Part("square", text, price=2) for text in [*totals, *healthy]]
    # As for SIRS: the susceptibles enter only through the total.
    exposed = problem.words(problem.model["new_infections"])
    yield [*(part for part in parts if part.of not in healthy), *(part for part in squares if part.of not in exposed)]
    yield [*parts, *squares]
    for text in dict.fromkeys([*_sums(job, core), *totals]):
        if problem.ring.substitute(problem.read(text, []), target):
            yield [*parts, Part("volterra", text, price=2)]
    for text in dict.fromkeys(_sums(job, core)):
        yield [*parts, *squares, Part("square", text, price=2)]


def functions(
    job: Job, system: System, call: str, levels: Mapping[str, Rat] | None = None, null: Sequence[Rat] = ()
) -> Iterator[Function]:
    """Candidates on the chart `system`. On the limit set the `null` forms vanish, and the `levels` are constant."""
    problem, ring = job.sketch, job.sketch.ring
    target = problem.dfe if call == "dfe" else problem.endemic
    field = [
        sum((t.constant * levelled(job, t.shape, levels or {}) for t in own.values()), ring.zero)
        for own in terms_of(problem)
    ]
    if not all(is_rational(problem, rate) for rate in field):
        return
    # Taking x/x* times the rate at the equilibrium, which is zero, from each rate leaves only the flows there.
    balanced = [
        rate - ring.variable(i) / target[i] * ring.substitute(rate, target) if target[i] else rate
        for i, rate in enumerate(field)
    ]
    for parts in _templates(job, target):
        gradients = [problem.gradient(problem.read(part.text(call), [])) for part in parts]
        forms = [problem.read(f"{p.of} - {call}({p.of})", []) for p in parts if not p.of.isidentifier()]
        for charted in (False, True) if call == "ee" else (True,):
            falls = [-dot(gradient, field if charted else balanced) for gradient in gradients]
            pieces = [Piece(fall, int(part.required), part.price) for part, fall in zip(parts, falls, strict=True)]
            cone = Cone(job, system, target, pieces, forms, null, levels, charted)
            for found in cone.solutions(system):
                weighted = [
                    (p, shortest(system, weight)) for p, weight in zip(parts, found.weights, strict=True) if weight
                ]
                yield Function(call, weighted, found.terms(system), found.doubtful, found.vanishing)
            if cone.solved or not cone.feasible:
                break


def checking(job: Job, system: System, said: Statement, proof: Proof) -> tuple[Proof, Argument]:
    """Terms that show a stated function least at the equilibrium, and falling."""
    problem, ring = job.sketch, job.sketch.ring
    target = problem.dfe if job.claim["which"] == "dfe" else problem.endemic
    values = {label: part.value for label, part in said.parts.items() if isinstance(part, Sign)}
    terms: dict[str, list[Proof]] = {"least": [], "decreasing": []}
    for index in ring.atoms_in(values["least"]):
        argument, weight = ring.atoms[index].args[0], -values["least"].partial(index)
        if ring.atoms[index].kind != "log" or not problem.depends(argument, problem.states):
            continue
        there = ring.substitute(argument, target)
        if there and system.signs(system.reduced(weight).num) != NEGATIVE:
            ratio = argument / there
            terms["least"].append({"weight": written(ring, weight), "ratio": written(ring, ratio)})
            values["least"] = values["least"] - weight * (ratio - 1 - ring.apply("log", [ratio]))
    inside = system.plus(*problem.domain, *problem.region, *said.conditions)
    for label, value in values.items():
        if not is_rational(problem, value):
            continue
        if not job.prover.shows(inside, Sign(value, NONNEGATIVE), work=40):
            groups = [total(problem, group) for group in populations(job)]
            forms = [x - ring.substitute(x, target) for x in (problem.read(text, []) for text in groups)]
            cone = Cone(job, system, target, [Piece(value, 1, fixed=True)], forms)
            for found in cone.solutions(system):
                if not found.doubtful:
                    terms[label] += found.terms(system)
                    break
    steps = ["The function exceeds its value at the equilibrium by a sum of terms that are not negative."]
    steps.append(
        derivative_sentence(terms["decreasing"])
        if terms["decreasing"]
        else "Its derivative along solutions is nowhere positive in the region."
    )
    return {**proof, "terms": terms}, Argument("lyapunov", tuple(steps), str(job.claim["function"]))
