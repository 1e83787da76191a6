"""The Jacobian: in general, at the disease-free state and at an endemic one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache

import sympy

from compartmental.analysis.disease_free import disease_free_state
from compartmental.analysis.dynamics.characteristic import characteristic_factors, sparse_rows
from compartmental.analysis.dynamics.grouping import Grouping, length
from compartmental.analysis.dynamics.notation import Notation, notation
from compartmental.analysis.dynamics.results import Equilibrium, Factor, Linearisation
from compartmental.analysis.spectral_radius import indexed
from compartmental.analysis.symbolic.definitions import Definitions, substitute
from compartmental.analysis.symbolic.elimination import Rows, blocks
from compartmental.analysis.symbolic.linearization import Linearization
from compartmental.analysis.symbolic.rational import shorter, size, tidy
from compartmental.model.expressions import CLAIM_CALLS
from compartmental.model.model import Model

#: The most nodes in an endemic coefficient in closed form, and in a block's coefficients in ee(x).
_MAX_CLOSED_FORM = 120
_MAX_IN_STATE = 160
_MAX_EXPLICIT_ORDER = 5


def gradient(expr: sympy.Expr, variables: frozenset[sympy.Symbol]) -> dict[sympy.Symbol, sympy.Expr]:
    """The partial derivatives that are not plainly 0, at a cost that grows with the terms alone."""
    terms: dict[sympy.Symbol, list[sympy.Expr]] = {}
    for term in sympy.Add.make_args(expr):
        parts = sympy.Mul.make_args(term)
        for i, part in enumerate(parts):
            if part.is_Add:
                slopes = gradient(part, variables)
            else:
                slopes = {x: _derivative(part, x) for x in sorted(part.free_symbols & variables, key=str)}
            for x, slope in slopes.items():
                terms.setdefault(x, []).append(sympy.Mul(*parts[:i], slope, *parts[i + 1 :]))
    return {x: sympy.Add(*parts) for x, parts in terms.items()}


def _derivative(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """The step in the derivative of min or max is written max(d, 0)/d, which rightly has no value at a tie."""
    return expr.diff(x).replace(sympy.Heaviside, lambda d, *_: sympy.Max(d, 0, evaluate=False) / d)


def _matrix(model: Model, rows: Rows) -> sympy.ImmutableMatrix:
    return sympy.ImmutableMatrix([[rows[i].get(j, 0) for j in model.compartments] for i in model.compartments])


@lru_cache(maxsize=16)
def jacobian(model: Model) -> sympy.ImmutableMatrix:
    """In parameters and compartments alone."""
    states = frozenset(map(sympy.Symbol, model.compartments))
    rows = {i: {x.name: slope for x, slope in gradient(f, states).items()} for i, f in model.equations.items()}
    return _matrix(model, rows)


def jacobian_at(model: Model, state: Mapping[str, sympy.Expr]) -> sympy.ImmutableMatrix:
    """At a state that is given in parameters alone. Raises NotDerivable if the equations have no derivative there."""
    at = Linearization(model, Definitions(model), state, model.compartments, shorter)
    rows = {i: {j: shorter(slope) for j, slope in at.gradient(f).items()} for i, f in model.equations.items()}
    return _matrix(model, rows)


def endemic_jacobian(model: Model) -> sympy.ImmutableMatrix:
    """In parameters and ee(x) alone."""
    return jacobian(model).xreplace({x: CLAIM_CALLS["ee"](x) for x in map(sympy.Symbol, model.compartments)})


@lru_cache(maxsize=16)
def named_jacobian(model: Model) -> sympy.ImmutableMatrix:
    """With the user's `let` names and the exit rates kept."""
    names = notation(model)
    variables = names.states | frozenset(names.varying)
    gradients: dict[sympy.Symbol, dict[str, sympy.Expr]] = {x: {x.name: sympy.S.One} for x in names.states}

    def chain_rule(expr: sympy.Expr) -> dict[str, sympy.Expr]:
        terms: dict[str, list[sympy.Expr]] = {}
        for inner, slope in gradient(expr, variables).items():
            for name, derivative in gradients[inner].items():
                terms.setdefault(name, []).append(slope * derivative)
        return {name: sympy.Add(*parts) for name, parts in terms.items()}

    for symbol in names.varying:
        gradients[symbol] = chain_rule(model.let[symbol.name])

    def neat(expr: sympy.Expr) -> sympy.Expr:
        return min(expr, names.grouping(expr), key=length) if size(expr) < 150 else expr

    def entry(slope: sympy.Expr) -> sympy.Expr:
        constant, varying = slope.as_independent(*(slope.free_symbols & variables), as_Add=True)
        return sympy.S.Zero if names.is_zero(slope) else names.neat(constant) + neat(varying)

    rows = {i: {j: entry(x) for j, x in chain_rule(model.written_equations[i]).items()} for i in model.compartments}
    return _matrix(model, rows)


@lru_cache(maxsize=16)
def disease_free_rows(model: Model) -> Rows:
    """The Jacobian at the disease-free state, in the names of `notation`."""
    names, state = notation(model), disease_free_state(model)
    coordinates = {name: names.names.recognise(value) for name, value in state.named.items()}
    at = Linearization(model, names.names, coordinates, model.compartments, names.neat)

    def entry(slope: sympy.Expr) -> sympy.Expr:
        """New infections stay apart from the exit rate, as in F - V."""
        return min(names.neat(slope), -names.neat(-slope), key=length) if size(slope) < 400 else slope

    return {i: {j: entry(x) for j, x in at.gradient(model.written_equations[i]).items()} for i in model.compartments}


def linearise_disease_free(model: Model) -> Linearisation:
    """Raises NotDerivable if there is no disease-free state, or no derivative at it."""
    rows = disease_free_rows(model)
    names, matrix = notation(model), _matrix(model, rows)
    found = characteristic_factors(matrix, model.compartments, names.through_r0, names.write_out)
    return Linearisation(
        model.compartments, matrix, tuple(map(tuple, blocks(sparse_rows(matrix, model.compartments)))), found
    )


def linearise_endemic(model: Model, equilibrium: Equilibrium | None = None) -> Linearisation:
    """In ee(x), with the coefficients through R0 where the closed form of `equilibrium` keeps them short."""
    names, labels = notation(model), model.compartments
    matrix = _balanced_jacobian(model)
    parts = tuple(map(tuple, blocks(sparse_rows(matrix, labels))))
    state = equilibrium.state if equilibrium else None
    found: list[Factor] = []
    entries: dict[sympy.Expr, str] = {}
    for block in parts:
        places = [labels.index(name) for name in block]
        part = matrix.extract(places, places)
        small = len(block) <= _MAX_EXPLICIT_ORDER
        own = characteristic_factors(part, block, names.neat, names.write_out) if small else ()
        if not own or sum(size(c) for f in own for c in f.coefficients) > _MAX_IN_STATE:
            own = characteristic_factors(_with_names(names, part, places, entries), block, _shorter)
        found += _merged(names, own, _explicit(names, part, block, state)) if small and state else own
    starred = tuple(Factor(f.block, f.degree, tuple(map(names.starred, f.coefficients))) for f in found)
    used = sympy.Tuple(*(c for factor in found for c in factor.coefficients)).free_symbols
    definitions = {name: names.starred(entry) for entry, name in entries.items() if sympy.Symbol(name) in used}
    return Linearisation(labels, names.starred(matrix), parts, starred, definitions)


def _shorter(expr: sympy.Expr) -> sympy.Expr:
    return min(expr, Grouping({}, ())(expr), key=length)


def _with_names(
    names: Notation, part: sympy.ImmutableMatrix, places: Sequence[int], entries: dict[sympy.Expr, str]
) -> sympy.ImmutableMatrix:
    """The block with a name for each compound entry. `entries` is extended with those names."""
    named, fresh = part.as_mutable(), names.names.copy().fresh
    for (i, j), entry in sorted(part.todok().items()):
        taken = all(term.could_extract_minus_sign() for term in sympy.Add.make_args(entry))
        sign = -1 if taken or i == j or -entry in entries else 1
        if size(sign * entry) > 3 or entry.is_Add:
            if sign * entry not in entries:
                entries[sign * entry] = fresh(indexed("j", places[i], places[j]))
            named[i, j] = sign * sympy.Symbol(entries[sign * entry])
    return named.as_immutable()


def _explicit(
    names: Notation, part: sympy.ImmutableMatrix, block: Sequence[str], state: Mapping[str, sympy.Expr]
) -> tuple[Factor, ...]:
    """The block's factors with the closed form put in, and not yet made neat."""
    known: dict[sympy.Basic, sympy.Expr] = {sympy.Symbol(name): x for name, x in state.items()}
    solved = part.applyfunc(lambda entry: substitute(entry.xreplace(names.varying), known))
    if max(map(size, solved)) > 3 * _MAX_CLOSED_FORM:
        return ()
    return characteristic_factors(solved.applyfunc(names.through_r0), block, lambda expr: expr, names.canonical)


def _merged(names: Notation, general: Sequence[Factor], explicit: Sequence[Factor]) -> Sequence[Factor]:
    """Both hold at the equilibrium, so the constant term may show R0 - 1 where the rest would be long."""

    def polished(c: sympy.Expr) -> sympy.Expr | None:
        short = min(size(c), size(tidy(names.canonical(c)))) <= 3 * _MAX_CLOSED_FORM
        return neat if short and length(neat := names.through_r0(c)) <= _MAX_CLOSED_FORM else None

    options = [[polished(c) for c in factor.coefficients] for factor in explicit]
    degrees = [factor.degree for factor in explicit]
    if options and all(option and None not in option for option in options):
        return [Factor(f.block, f.degree, tuple(option)) for f, option in zip(explicit, options, strict=True)]
    if degrees != [factor.degree for factor in general] or len(set(degrees)) < len(degrees) or not all(options):
        return general
    return [
        f if option[-1] is None else Factor(f.block, f.degree, (*f.coefficients[:-1], option[-1]))
        for f, option in zip(general, options, strict=True)
    ]


def _balanced_jacobian(model: Model) -> sympy.ImmutableMatrix:
    """At an equilibrium x'/x is 0. Taking it off the diagonal cancels new infections against the exit rate."""
    names, matrix = notation(model), named_jacobian(model).as_mutable()
    for i, name in enumerate(model.compartments):
        if name in model.infected and matrix[i, i].free_symbols & {*names.states, *names.varying}:
            reduced = names.neat(matrix[i, i] - model.written_equations[name] / sympy.Symbol(name))
            matrix[i, i] = min(reduced, matrix[i, i], key=length)
    return matrix.as_immutable()
