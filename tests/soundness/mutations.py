"""The slips that an author makes, in a claim or in a model; and damage to a certificate."""

import ast
import copy
import re
from dataclasses import replace

from .models import names_in
from .oracle import FUNCTIONS, tree

RELATION = r"(<=|>=|==|<|>)"
WORDS = [
    ["stable", "unstable"],
    ["local", "global"],
    ["dfe", "endemic"],
    ["none", "one", "some"],
    ["forward", "backward"],
    ["H1", "H2"],
    ["F", "V", "V^-1", "K"],
    ["J", "J(dfe)", "J(endemic)"],
]


def expression(rng, text, names):
    """One term or factor dropped, scaled, negated or misnamed, or one operator changed."""
    root = tree(text)
    spared = [node.func for node in ast.walk(root) if isinstance(node, ast.Call)]
    spared += [node.args[1] for node in ast.walk(root) if isinstance(node, ast.Call) and node.func.id == "diff"]
    chosen = rng.choice([node for node in ast.walk(root) if isinstance(node, ast.expr) and node not in spared])
    old, name = f"({ast.unparse(chosen)})", rng.choice(names)
    options = [f"2*{old}", f"{old}/2", f"-{old}", f"{old}*{name}", f"{old} + {name}", f"{old}**2", name, f"1.01*{old}"]
    if isinstance(chosen, ast.BinOp):
        left, right = f"({ast.unparse(chosen.left)})", f"({ast.unparse(chosen.right)})"
        options += [left, right, left, right, *(f"{left}{operator}{right}" for operator in "+-*/")]
    if isinstance(chosen, ast.Call) and chosen.func.id in FUNCTIONS:
        others = ["min", "max"] if len(chosen.args) > 1 else ["exp", "log", "sqrt"]
        options += [ast.unparse(chosen).replace(chosen.func.id, other, 1) for other in others]

    class Change(ast.NodeTransformer):
        def visit(self, node):
            return tree(rng.choice(options)).body if node is chosen else self.generic_visit(node)

    return ast.unparse(Change().visit(root)).replace(" ** ", "^")


def relation(rng, text, names):
    parts = re.split(RELATION, text)
    k = rng.randrange(len(parts))
    parts[k] = rng.choice(["<", "<=", ">", ">=", "=="]) if k % 2 else expression(rng, parts[k], names)
    return " ".join(part.strip() for part in parts)


def places(value, path=()):
    """The path of everything inside a JSON value."""
    children = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, child in children:
        yield (*path, key)
        yield from places(child, (*path, key))


def _holder(value, path):
    for key in path[:-1]:
        value = value[key]
    return value


def claim_slip(rng, model, claim):
    claim, parameters = copy.deepcopy(claim), list(model.document["parameters"])
    texts = [path for path in places(claim) if isinstance(_holder(claim, path)[path[-1]], str)]
    editable = [path for path in texts if path[0] not in ("kind", "scenario", "parameter", "order")]
    if not editable or (claim["kind"] != "value" and rng.random() < 0.05):
        extra = f"{rng.choice(parameters)} {rng.choice(['<', '>', '=='])} {rng.choice(['1', *parameters])}"
        return claim | {"given": [*claim.get("given", ()), extra]}
    path = rng.choice(editable)
    holder, key = _holder(claim, path), path[-1]
    words = [group for group in WORDS if len(path) == 1 and holder[key] in group]
    if words:
        holder[key] = rng.choice([word for word in words[0] if word != holder[key]])
    elif path[0] == "zero" or (path[0] in ("given", "region") and rng.random() < 0.35):
        del holder[key]
    elif re.search(RELATION, holder[key]):
        holder[key] = relation(rng, holder[key], parameters)
    elif claim["kind"] == "value" or path[0] == "at":
        holder[key] = f"{float(holder[key]) * rng.choice([0.1, 0.5, 0.98, 0.997, 1.003, 1.02, 2]):.3f}"
    else:
        holder[key] = expression(rng, holder[key], parameters)
    return claim


def model_slip(rng, model):
    """A changed, lost, added or misdirected flow, a wider range, or a lost assumption."""
    edges, compartments = [list(edge) for edge in model.edges], model.compartments
    parameters, infected = list(model.document["parameters"]), model.infected.split()
    edge, way = rng.choice(edges), rng.randrange(9)
    if way == 0 or not set(names_in(model.flows)) & set(parameters):
        name, wider = rng.choice(parameters), rng.choice(["[0, inf)", "(0, inf)", "(-inf, inf)", "[0, 1]", "(0, 2)"])
        return replace(model, ranges=model.ranges | {name: wider}, assume=model.assume[rng.randrange(2) :])
    x, y = rng.choice(infected), rng.choice(compartments)
    if way == 1 and len(edges) > 1:
        edges.remove(edge)
    elif way == 2:
        edge[:3] = edge[0], "->", rng.choice(["", *compartments])
    elif way in (3, 4):
        source, target = rng.sample(["", *compartments], 2)
        rate = rng.choice([f"z*{source or x}", f"z*{x}*{y}", f"z*{x}^2", f"z*{x}/(1 + {x})", "z", f"z*{x}^2*{y}"])
        edges.append([source, "->", target, rate])
    elif way in (5, 6):
        edge = rng.choice([edge, *(other for other in edges if other[1] == "=>")])
        edge[3] = f"({edge[3]})" + rng.choice([f"*(1 + z*{x})", f"/(1 + z*{x})", f"*(1 + z*{x}^2)", f"*(1 - z*{x})"])
    else:
        edge[3] = expression(rng, edge[3], [*parameters, *compartments])
    flows = "; ".join("{} {} {}: {}".format(*edge) for edge in edges)
    changed = replace(
        model, flows=flows, ranges=dict.fromkeys(parameters, "(0, inf)") | model.ranges, values=dict(model.values)
    )
    if model.values and "z" in names_in(flows):
        changed.values["z"] = rng.choice(["0.1", "2", "30"])
    return changed if changed.compartments == compartments else model_slip(rng, model)


def mutants(rng, model, claim, count):
    """Distinct neighbours of a claim about a model. Some are two slips away."""
    seen = [(model, claim)]
    for _ in range(10 * count):
        pair = rng.choice(seen) if rng.random() < 0.2 else seen[0]
        if rng.random() < 0.45 or claim["kind"] in ("positivity", "well-posed"):
            pair = model_slip(rng, pair[0]), pair[1]
        else:
            pair = pair[0], claim_slip(rng, *pair)
        if pair not in seen and len(seen) <= count:
            seen.append(pair)
    return seen[1:]


JUNK = [
    None,
    True,
    0,
    -1,
    7,
    1.5,
    float("nan"),
    "",
    "(",
    "1/0",
    "0",
    "-1",
    "nobody",
    "R0",
    "log(0)",
    [],
    {},
    [[]],
    [{}],
]


def damaged(rng, value, junk=0.2):
    """A copy with one part lost, repeated, swapped for another part, misspelt or replaced by junk."""
    value = copy.deepcopy(value)
    paths = list(places(value))
    path, other = rng.choice(paths), rng.choice(paths)
    holder, key = _holder(value, path), path[-1]
    if rng.random() < junk:
        holder[key] = copy.deepcopy(rng.choice(JUNK))
    elif isinstance(holder[key], str) and rng.random() < 0.6:
        old = holder[key]
        holder[key] = rng.choice([f"-({old})", f"2*({old})", f"{old} + 1", f"1/({old})", "0", "1", "<", ">=", "=="])
    elif rng.random() < 0.5:
        del holder[key]
    elif isinstance(holder, list) and rng.random() < 0.5:
        holder.insert(rng.randrange(len(holder)), copy.deepcopy(holder[key]))
    else:
        holder[key] = copy.deepcopy(_holder(value, other)[other[-1]])
    return value
