"""The split into new infections and transfers, and its linearisation: F, V, V⁻¹ and FV⁻¹.

The method is that of van den Driessche and Watmough, Math. Biosci. 180 (2002) 29–48.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy

from compartmental.analysis.disease_free import MAX_WRITTEN_SIZE, DiseaseFreeState, disease_free_state
from compartmental.analysis.symbolic.definitions import Definitions, at_start, needed, write_out
from compartmental.analysis.symbolic.elimination import Elimination, Rows, Singular
from compartmental.analysis.symbolic.linearization import Gradient, Linearization, Undefined
from compartmental.analysis.symbolic.rational import factored_sum, shorter, size
from compartmental.analysis.symbolic.walks import Walks
from compartmental.errors import NotDerivable
from compartmental.model.expressions import to_text
from compartmental.model.infection import reachable
from compartmental.model.model import Model

#: A larger disease-free coordinate appears in formulas under a name; sooner where many routes would repeat it.
_MAX_INLINE_SIZE, _MAX_REPEATED_SIZE = 32, 14


@dataclass(frozen=True)
class Infection:
    """One flow of new infections, with its rate for each infected individual of each kind."""

    source: str | None
    target: str
    row: Gradient


@dataclass(frozen=True, eq=False, repr=False)
class NextGeneration:
    """The matrices' rows and columns follow `infected`, and their entries may use `definitions`."""

    model: Model
    state: DiseaseFreeState
    infections: tuple[Infection, ...]
    F_rows: Rows
    V_rows: Rows
    names: Definitions

    @property
    def infected(self) -> tuple[str, ...]:
        return self.model.infected

    @property
    def new_infections(self) -> Mapping[str, sympy.Expr]:
        return self.model.new_infections

    @cached_property
    def transfers(self) -> Mapping[str, sympy.Expr]:
        """The net rate of leaving each infected compartment: its derivative is `new_infections - transfers`."""
        terms: dict[str | None, list[sympy.Expr]] = {name: [] for name in self.infected}
        for flow in self.model.flows:
            terms.get(flow.source, []).append(flow.rate)
            if not flow.new_infection:
                terms.get(flow.target, []).append(-flow.rate)
        return {name: sympy.Add(*terms[name]) for name in self.infected}

    def _matrix(self, rows: Rows) -> sympy.ImmutableMatrix:
        return sympy.ImmutableMatrix([[rows[i].get(j, sympy.S.Zero) for j in self.infected] for i in self.infected])

    @cached_property
    def F(self) -> sympy.ImmutableMatrix:
        return self._matrix(self.F_rows)

    @cached_property
    def V(self) -> sympy.ImmutableMatrix:
        return self._matrix(self.V_rows)

    @cached_property
    def _inverse(self) -> tuple[Rows, Definitions]:
        names = self.names.copy()
        try:
            walks = Walks(self.V_rows, names, self.infected)
            if walks.are_few(self.infected, budget=400):
                columns = {j: walks.times(j) for j in self.infected}
            else:
                elimination = Elimination(self.V_rows, names)
                columns = {j: elimination.solve({j: sympy.S.One}, _namer(names, j)) for j in self.infected}
        except Singular as error:
            raise never_left(str(error)) from None
        return {i: {j: column[i] for j, column in columns.items() if i in column} for i in self.infected}, names

    @cached_property
    def V_inverse(self) -> sympy.ImmutableMatrix:
        return self._matrix(self._inverse[0])

    @cached_property
    def K(self) -> sympy.ImmutableMatrix:
        times = self._inverse[0]
        return self._matrix(
            {
                i: {j: factored_sum([f * times[k][j] for k, f in row.items() if j in times[k]]) for j in self.infected}
                for i, row in self.F_rows.items()
            }
        )

    @cached_property
    def definitions(self) -> Mapping[str, sympy.Expr]:
        """The names that F, V and, if V has one, its inverse use."""
        try:
            inverse, names = self._inverse
        except NotDerivable:
            inverse, names = {}, self.names
        entries = [entry for rows in (self.F_rows, self.V_rows, inverse) for r in rows.values() for entry in r.values()]
        return needed(entries, names.expressions)

    def write_out(self, expr: sympy.Expr) -> sympy.Expr:
        """An expression or a matrix in parameters and sizes alone."""
        plain = write_out(expr, self.names.expressions)
        known = self.model.parameters.keys() | self.state.sizes.keys()
        return (
            plain if all(symbol.name in known for symbol in plain.free_symbols) else write_out(plain, self.definitions)
        )

    def as_json(self) -> dict[str, list[list[str]]]:
        """F and V in parameters alone; an entry too long for that uses the definitions of R0."""

        def text(entry: sympy.Expr | None) -> str:
            if entry is None:
                return "0"
            plain = write_out(entry, self.names.expressions)
            return to_text(plain if size(plain) <= MAX_WRITTEN_SIZE else entry)

        return {
            key: [[text(rows[i].get(j)) for j in self.infected] for i in self.infected]
            for key, rows in (("F", self.F_rows), ("V", self.V_rows))
        }


def never_left(compartment: str) -> NotDerivable:
    return NotDerivable(
        f"There is no R0, because V has no inverse: those who reach {compartment} never leave the infected "
        "compartments. If it is only a count, such as the dead, take it out of model.infected."
    )


def _namer(names: Definitions, start: str) -> Callable[[str, sympy.Expr], sympy.Expr]:
    def name(compartment: str, time: sympy.Expr) -> sympy.Expr:
        short = size(time) <= 12
        return time if short else names.name(time, f"mean time in {compartment} after entering {start}", letters="Wtu")

    return name


@lru_cache(maxsize=16)
def next_generation(model: Model) -> NextGeneration:
    """F and V at the disease-free state. Raises NotDerivable if there is no such state, or no derivative at it."""
    if not model.infected:
        raise NotDerivable("The model has no infected compartment, and so no R0.")
    state = disease_free_state(model)
    names = state.names.copy()

    def polish(total: sympy.Expr) -> sympy.Expr:
        """A sum at the disease-free state: S + V is often just Lambda/mu."""
        if size(total) > 400:
            return total
        plain = shorter(total if state.definitions else write_out(total, names.expressions))
        return names.recognise(min(total, plain, key=size) if plain.has(sympy.Add) else plain)

    coordinates, limit = {}, _MAX_INLINE_SIZE if len(model.infected) <= 3 else _MAX_REPEATED_SIZE
    for name, value in state.named.items():
        inline = size(value) <= limit and all(power.exp.is_Integer for power in value.atoms(sympy.Pow))
        inline = inline and not any(value.has(c.lhs) and not c.lhs.as_coeff_Add()[0] for c in state.conditions)
        meaning = f"{name} without disease"
        coordinates[name] = names.recognise(value) if inline else names.name(value, meaning, called=at_start(name))
    at = Linearization(model, names, coordinates, model.infected, polish)
    try:
        infections = tuple(
            Infection(flow.source, flow.target, row)
            for flow in model.flows
            if flow.new_infection and flow.target in model.infected and (row := at.gradient(flow.rate))
        )
        infectious = {name for infection in infections for name in infection.row}
        return NextGeneration(
            model, state, infections, _F(model, infections, names), _V(model, at, names, infectious), names
        )
    except Undefined as error:
        raise NotDerivable(f"There is no R0, because at the disease-free state {error}.") from None


def _F(model: Model, infections: tuple[Infection, ...], names: Definitions) -> Rows:
    terms: dict[str, dict[str, list[sympy.Expr]]] = {name: {} for name in model.infected}
    for infection in infections:
        for name, rate in infection.row.items():
            terms[infection.target].setdefault(name, []).append(rate)
    return _totals({i: {j: factored_sum(parts) for j, parts in row.items()} for i, row in terms.items()}, model, names)


def _V(model: Model, at: Linearization, names: Definitions, infectious: set[str]) -> Rows:
    terms: dict[str | None, dict[str, list[sympy.Expr]]] = {name: {} for name in model.infected}
    for flow in model.flows:
        for end, sign in ((flow.source, 1), (None if flow.new_infection else flow.target, -1)):
            if end in terms:
                for name, rate in at.gradient(flow.rate).items():
                    terms[end].setdefault(name, []).append(sign * rate)
    rows = _totals({i: {j: sympy.Add(*parts) for j, parts in terms[i].items()} for i in model.infected}, model, names)
    # Those that R0 uses are numbered first, so that its definitions have no gaps.
    used = reachable(infectious, rows)
    for i, row in sorted(rows.items(), key=lambda item: item[0] not in used):
        if i in row:
            rate = _exit_rate(row[i])
            row[i] = names.name(rate, f"rate of leaving {i}", letters="kqah") if size(rate) > 3 or rate.is_Add else rate
    return {i: {j: x if i == j else -names.recognise(-x) for j, x in row.items()} for i, row in rows.items()}


def _exit_rate(total: sympy.Expr) -> sympy.Expr:
    """p*sigma + (1 - p)*sigma + mu is sigma + mu, but (1 - p)*sigma + mu stays as it is."""
    short = shorter(total)
    return short if short.free_symbols != total.free_symbols else total


def _totals(rows: Rows, model: Model, names: Definitions) -> dict[str, dict[str, sympy.Expr]]:
    """The rows in the model's order, without the entries that cancel."""
    return {
        i: {j: row[j] for j in model.infected if j in row and not names.fingerprints.is_zero(row[j])}
        for i, row in rows.items()
    }
