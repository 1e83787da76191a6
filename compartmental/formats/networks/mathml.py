"""Content MathML, to and from expression trees. A tree that is read may hold more than a spec can: see `freezing`."""

from __future__ import annotations

import math
from xml.etree import ElementTree
from xml.parsers import expat

from compartmental.errors import InputError
from compartmental.formats.trees import add, decimal_text, divide, multiply, negative, number, symbol
from compartmental.formats.typeset.meaning import checked
from compartmental.kernel.expression import Node

MAX_XML_DEPTH = 200
NAMESPACE = "http://www.w3.org/1998/Math/MathML"
TIME = Node("time")

_CONSTANTS = {
    "pi": checked(repr(math.pi)),
    "exponentiale": Node("exp", (number(1),)),
    "true": number(1),
    "false": number(0),
    "avogadro": checked("6.02214179e23"),
    "time": TIME,
}


def check_xml(text: str) -> None:
    """Refuse XML that is ill-formed, too deep, or has a DTD, by which it could name other files or swell."""
    parser, depth = expat.ParserCreate(), 0

    def refuse_doctype(*_: object) -> None:
        cause = "the XML has a DOCTYPE, which is never read"
        raise InputError(cause, "Remove the <!DOCTYPE ...> declaration.", line=parser.CurrentLineNumber)

    def step(change: int) -> None:
        nonlocal depth
        depth += change
        if depth > MAX_XML_DEPTH:
            cause = f"the XML is nested more than {MAX_XML_DEPTH} deep"
            raise InputError(cause, "Name the inner parts with assignment rules.", line=parser.CurrentLineNumber)

    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = (lambda *_: step(1)), (lambda _: step(-1))
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        raise InputError(cause, "Check that the file is complete.", line=error.lineno) from None


def read_mathml(text: str) -> Node:
    check_xml(text)
    try:
        return _read(ElementTree.fromstring(text))
    except (IndexError, ElementTree.ParseError):
        raise InputError("a formula's MathML is incomplete", "Give each operator its arguments.") from None


def _tag(element: ElementTree.Element) -> str:
    tag = element.tag.rpartition("}")[2]
    return element.get("definitionURL", "").rpartition("/")[2] if tag == "csymbol" else tag


def _read(element: ElementTree.Element) -> Node:
    tag, text = _tag(element), (element.text or "").strip()
    if tag in ("math", "semantics", "degree", "logbase", "bvar"):
        return _read(element[0])
    if tag == "ci":
        return symbol(text)
    if tag == "cn":
        second = (element[0].tail or "").strip() if len(element) else ""
        return checked(f"{text}{'/' if element.get('type') == 'rational' else 'e'}{second}" if second else text)
    if tag in _CONSTANTS:
        return _CONSTANTS[tag]
    if tag == "apply":
        arguments = [_read(child) for child in element[1:]]
        if _tag(element[0]) == "ci":
            return Node("call", tuple(arguments), name=(element[0].text or "").strip())
        return _applied(_tag(element[0]), arguments)
    return Node(tag, tuple(map(_read, element)))


def _applied(operator: str, arguments: list[Node]) -> Node:
    if operator in ("plus", "times"):
        return add(arguments) if operator == "plus" else multiply(arguments)
    first, last = arguments[0], arguments[-1]
    if operator == "minus":
        return negative(first) if len(arguments) == 1 else add([first, Node("neg", (last,))])
    if operator in ("divide", "power"):
        return divide(first, arguments[1]) if operator == "divide" else Node("^", (first, arguments[1]))
    if operator == "root":
        square = len(arguments) == 1 or first == number(2)
        return Node("sqrt", (last,)) if square else Node("^", (last, divide(number(1), first)))
    if operator == "log":
        return divide(Node("log", (last,)), Node("log", (first if len(arguments) > 1 else number(10),)))
    if operator == "abs":
        return Node("max", (first, negative(first)))
    if operator == "tanh":
        grown = Node("exp", (multiply([number(2), first]),))
        return divide(add([grown, number(-1)]), add([grown, number(1)]))
    if operator in ("min", "max") and len(arguments) == 1:
        return first
    return Node({"ln": "log"}.get(operator, operator), tuple(arguments))


def write_mathml(node: Node) -> ElementTree.Element:
    root = ElementTree.Element("math", xmlns=NAMESPACE)
    root.append(_written(node))
    return root


def _written(node: Node) -> ElementTree.Element:
    if node.op in ("name", "number"):
        leaf = ElementTree.Element("ci" if node.op == "name" else "cn")
        leaf.text = node.name or decimal_text(node.number) or repr(float(node.number))
        return leaf
    below = [factor.args[0] for factor in node.args if factor.op == "inv"] if node.op == "*" else []
    if below or node.op == "inv":
        above = [factor for factor in node.args if factor.op != "inv"] if below else []
        node = Node("divide", (multiply(above), multiply(below or node.args)))
    operators = {"+": "plus", "*": "times", "neg": "minus", "^": "power", "log": "ln", "sqrt": "root"}
    applied = ElementTree.Element("apply")
    applied.extend([ElementTree.Element(operators.get(node.op, node.op)), *map(_written, node.args)])
    return applied
