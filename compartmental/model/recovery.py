"""The flows behind a system of equations, found by matching each loss with a gain of the same size.

An amount is only ever moved from an equation's account to a flow, and what is left in the accounts becomes flows from
and to the outside. So the flows sum to the equations, however well or badly the terms were matched.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import product

import sympy

from compartmental.model.model import Flow
from compartmental.model.parameters import Parameter
from compartmental.model.terms import Amounts, Cutter, Term, gather, spell

_MAX_SHARES = 8


def recover_flows(
    equations: Mapping[str, sympy.Expr],
    cutter: Cutter,
    parameters: Mapping[str, Parameter],
    infected: Collection[str] = (),
) -> tuple[Flow, ...]:
    """Flows that sum to `equations`. Where two compartments lose the same term, the uninfected one is its source."""
    ledger = _Ledger(equations, cutter, infected)
    # A running total, such as the cases so far, repeats a gain of another compartment, which has the first call on it.
    acting = set().union(*map(cutter.depends_on, equations.values()))
    for names, shares in ((acting, None), (set(equations), _shares(equations, cutter, parameters))):
        ledger.match_equal_terms(names)
        ledger.match_shares(names, shares)
    return ledger.flows()


def _shares(
    equations: Mapping[str, sympy.Expr], cutter: Cutter, parameters: Mapping[str, Parameter]
) -> set[sympy.Expr]:
    """The parameters that lie between 0 and 1, by their range or because the model has 1 - p."""
    shares = {sympy.Symbol(name) for name, p in parameters.items() if p.range.high is not None and p.range.high <= 1}
    for expr in (*equations.values(), *cutter.let.values()):
        for total in expr.atoms(sympy.Add):
            if sympy.S.One in total.args:
                shares.update(-term for term in total.args if (-term).is_Symbol)
    return shares - cutter.states


class _Ledger:
    def __init__(self, equations: Mapping[str, sympy.Expr], cutter: Cutter, infected: Collection[str]) -> None:
        self.cutter, self.infected = cutter, infected
        self.terms = {name: cutter.terms(expr, name) for name, expr in equations.items()}
        #: What each equation still gains (above 0) or loses (below 0), by monomial.
        self.accounts: dict[str, Amounts] = {name: defaultdict(lambda: sympy.S.Zero) for name in equations}
        self.moved: dict[tuple[str, str], Amounts] = defaultdict(lambda: defaultdict(lambda: sympy.S.Zero))
        for name, terms in self.terms.items():
            for term in terms:
                for monomial, amount in term.amounts.items():
                    self.accounts[name][monomial] += term.sign * amount
            self._restore_complements(name)

    def _restore_complements(self, name: str) -> None:
        """Read beta*S*I - p*beta*S*I as the one gain (1 - p)*beta*S*I."""
        account, own = self.accounts[name], sympy.Symbol(name)
        for alike in self._by_shape({name: account}).values():
            for _, whole in alike if len(alike) <= _MAX_SHARES else ():
                parts = [part for _, part in alike if account[part] < 0 and _divides(whole, part) and not part.has(own)]
                if parts and account[whole] > 0:
                    share = 1 + sympy.Add(*(account[part] * part / (account[whole] * whole) for part in parts))
                    number, monomial = (account[whole] * whole * share).as_coeff_Mul()
                    account.update(dict.fromkeys([whole, *parts], sympy.S.Zero))
                    account[monomial] += number

    def _by_shape(self, accounts: Mapping[str, Amounts]) -> dict[sympy.Expr, list[tuple[str, sympy.Expr]]]:
        alike = defaultdict(list)
        for name, account in accounts.items():
            for monomial in (monomial for monomial, amount in account.items() if amount):
                alike[self.cutter.shape(monomial)].append((name, monomial))
        return alike

    def _likeliest_first(self, losses: list[tuple[str, sympy.Expr]]) -> list[tuple[str, sympy.Expr]]:
        def unlikelihood(loss: tuple[str, sympy.Expr]) -> tuple[bool, bool, bool]:
            name, monomial = loss
            fed_by_others = any(self.cutter.depends_on(term.rate) - {name} for term in self._signed(name, 1))
            return not monomial.has(sympy.Symbol(name)), name in self.infected, fed_by_others

        return sorted(losses, key=unlikelihood) if len(losses) > 1 else losses

    def _move(self, source: str, target: str, rate: sympy.Expr) -> None:
        amount, monomial = rate.as_coeff_Mul()
        self.moved[source, target][monomial] += amount

    def match_equal_terms(self, targets: Collection[str]) -> None:
        holders = defaultdict(list)
        for name, account in self.accounts.items():
            for monomial in account:
                holders[monomial].append(name)
        for monomial, names in holders.items():
            losses = self._likeliest_first([(name, monomial) for name in names if self.accounts[name][monomial] < 0])
            for (source, _), target in product(losses, [name for name in names if name in targets]):
                amount = min(-self.accounts[source][monomial], self.accounts[target][monomial])
                if amount > 0:
                    self.accounts[source][monomial] += amount
                    self.accounts[target][monomial] -= amount
                    self.moved[source, target][monomial] += amount

    def match_shares(self, targets: Collection[str], shares: set[sympy.Expr] | None) -> None:
        """A loss that is split among gains, as into rho and 1 - rho; then a gain that is the sum of such losses."""
        for shape, alike in self._by_shape(self.accounts).items():
            if shape == 1:
                continue
            losses = self._likeliest_first([entry for entry in alike if self._left(entry) < 0])
            gains = [entry for entry in alike if self._left(entry) > 0 and entry[0] in targets]
            for whole in losses:
                self._split(whole, gains, shares)
            for whole in gains:
                self._split(whole, losses, None)

    def _left(self, entry: tuple[str, sympy.Expr]) -> sympy.Rational:
        return self.accounts[entry[0]][entry[1]]

    def _split(
        self, whole: tuple[str, sympy.Expr], others: list[tuple[str, sympy.Expr]], shares: set[sympy.Expr] | None
    ) -> None:
        """Match `whole` with those of `others` that are parts of it. Without `shares`, they must make up all of it."""
        name, monomial = whole
        parts = [part for part in others if self._left(part) and _divides(monomial, part[1])]
        # A share that stays in an infected compartment is of its offspring, whose births equal its deaths by chance.
        if name in self.infected and any(part[0] == name for part in parts):
            return
        parts = [part for part in parts if part[0] != name]
        if not (parts and self._left(whole)):
            return
        total = self._left(whole) * monomial
        ratios = {part: -self._left(part) * part[1] / total for part in parts}
        rest = _remainder(list(ratios.values()))
        if rest != 0:
            if shares is None:
                return
            if not _never_negative(rest, shares):
                parts = [part for part in parts if ratios[part].free_symbols <= shares]
                rest = _remainder([ratios[part] for part in parts])
                if not (parts and _never_negative(rest, shares)):
                    return
        for other, part in parts:
            amount = self.accounts[other][part]
            self._move(*((name, other) if amount > 0 else (other, name)), abs(amount) * part)
            self.accounts[other][part] = sympy.S.Zero
        sign = sympy.sign(self._left(whole))
        self.accounts[name][monomial] = sympy.S.Zero
        amount, left = (sign * total * rest).as_coeff_Mul()
        self.accounts[name][left] += sign * amount

    def flows(self) -> tuple[Flow, ...]:
        """Inflows from outside, then transfers, then outflows, each in the order of the compartments."""
        inflows, transfers, outflows = [], [], []
        place = {name: index for index, name in enumerate(self.terms)}
        for source, target in sorted(self.moved, key=lambda ends: (place[ends[0]], place[ends[1]])):
            rate = spell(self.moved[source, target], [*self._signed(target, 1), *self._signed(source, -1)])
            transfers.append(Flow(source, target, rate))
        for name in self.terms:
            inflows += [Flow(None, name, rate) for rate in self._unmatched(name, 1)]
            outflows += [Flow(name, None, rate) for rate in self._unmatched(name, -1)]
        return (*inflows, *transfers, *outflows)

    def _signed(self, name: str, sign: int) -> list[Term]:
        return [term for term in self.terms[name] if term.sign == sign]

    def _unmatched(self, name: str, sign: int) -> list[sympy.Expr]:
        """One rate for each term as it was written; those of the same shape, such as mu*I and delta*I, are joined."""
        left = {monomial: sign * amount for monomial, amount in self.accounts[name].items() if sign * amount > 0}
        rates = []
        for term in self._signed(name, sign):
            if amounts := {monomial: left.pop(monomial) for monomial in term.amounts if monomial in left}:
                rates.append(spell(amounts, [term]))
        alike = defaultdict(list)
        for rate in (*rates, *(amount * monomial for monomial, amount in left.items())):
            alike[self.cutter.shape(rate)].append(rate)
        return [gather(alike[shape]) for shape in sorted(alike, key=sympy.default_sort_key)]


def _divides(whole: sympy.Expr, part: sympy.Expr) -> bool:
    return set(sympy.Mul.make_args(whole)) - {sympy.S.One} < set(sympy.Mul.make_args(part))


def _remainder(ratios: list[sympy.Expr]) -> sympy.Expr:
    """1 less the sum of the ratios, factored."""
    rest = 1 - sympy.Add(*ratios)
    if sympy.count_ops(rest) > 200 or any(abs(power.exp) > 4 for power in rest.atoms(sympy.Pow) if power.exp.is_Number):
        return rest
    if sympy.expand(rest) == 0:
        return sympy.S.Zero
    if len(ratios) == 1 and not ratios[0].is_Add:
        return rest
    coefficient, factors = sympy.factor(rest).as_coeff_mul()
    turned = [-factor if factor.is_Add and factor.as_coeff_Add()[0] < 0 else factor for factor in factors]
    return sympy.Mul(coefficient * (-1) ** sum(a != b for a, b in zip(factors, turned, strict=True)), *turned)


def _never_negative(rest: sympy.Expr, shares: set[sympy.Expr]) -> bool:
    """Whether `rest` is in shares alone, and not below 0 at the corners of their cube or of their simplex."""
    symbols = sorted(rest.free_symbols, key=str)
    if not rest.free_symbols <= shares or len(symbols) > _MAX_SHARES:
        return False
    corners = [corner for corner in product((0, 1), repeat=len(symbols)) if rest.is_Mul or sum(corner) <= 1]
    values = [rest.xreplace(dict(zip(symbols, map(sympy.Integer, corner), strict=True))) for corner in corners]
    return all(value.is_nonnegative for value in values)
