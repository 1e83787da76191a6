"""One peer's symbolic R0 for one case: `python peers.py PEER CASE.json`, run in the peers' own environment.

Prints the formula's length, its value, and the seconds that this evaluation took, which are not the peer's.
"""

import json
import sys
import time
from pathlib import Path


def _compartments(case):
    return list(dict.fromkeys(end for source, target, _ in case["flows"] for end in (source, target) if end))


def _equations(case):
    equations = dict.fromkeys(_compartments(case), "0")
    for source, target, rate in case["flows"]:
        for end, sign in ((source, "-"), (target, "+")):
            if end:
                equations[end] += f" {sign} {rate}"
    return equations


def plain_sympy(case):
    """The textbook recipe: solve, jacobian, inv, eigenvals."""
    import sympy

    symbols = {name: sympy.Symbol(name, positive=True) for name in case["values"]}
    symbols |= {name: sympy.Symbol(name) for name in _compartments(case)}
    rates = {name: sympy.parse_expr(text, symbols) for name, text in _equations(case).items()}
    infected = case["infected"]
    new = dict.fromkeys(infected, 0)
    for source, target, rate in case["flows"]:
        if target in infected and source not in infected:
            new[target] += sympy.parse_expr(rate, symbols)
    state = {symbols[name]: 0 for name in infected}
    others = [name for name in rates if name not in infected]
    state |= sympy.solve([rates[name].subs(state) for name in others], [symbols[name] for name in others], dict=True)[0]
    variables = [symbols[name] for name in infected]
    F = sympy.Matrix([new[name] for name in infected]).jacobian(variables).subs(state)
    V = sympy.Matrix([new[name] - rates[name] for name in infected]).jacobian(variables).subs(state)
    return [value for value in (F * V.inv()).eigenvals() if value != 0]


def pygom(case):
    from pygom import SimulateOde, Transition
    from pygom.model.epi_analysis import R0

    transitions = [
        Transition(
            origin=source or None,
            destination=target or None,
            equation=rate,
            transition_type="T" if source and target else "B" if target else "D",
        )
        for source, target, rate in case["flows"]
    ]
    found = R0(SimulateOde(_compartments(case), list(case["values"]), event=transitions), case["infected"])
    return found if isinstance(found, list) else [found]


def pyr0compute(case):
    from pyr0compute import R0Model

    return [R0Model(_equations(case), infected=case["infected"]).R0]


PEERS = {"SymPy": plain_sympy, "PyGOM": pygom, "pyR0compute": pyr0compute}

if __name__ == "__main__":
    case = json.loads(Path(sys.argv[2]).read_text())
    candidates = PEERS[sys.argv[1]](case)
    texts = [str(candidate) for candidate in candidates]
    finished = time.perf_counter()
    values = [
        abs(complex(candidate.evalf(30, subs={x: case["values"][x.name] for x in candidate.free_symbols})))
        for candidate in candidates
    ]
    # A peer that lists the eigenvalues is credited with the right one, and with that one's length.
    value, text = max(zip(values, texts, strict=True))
    print(json.dumps({"value": value, "length": len(text), "checking": time.perf_counter() - finished}))
