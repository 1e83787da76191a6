"""LaTeX mathematics as MathML that browsers typeset by themselves."""

from __future__ import annotations

import html
import re
from functools import lru_cache
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

_KEPT = ("accent", "fence", "form", "linethickness", "lspace", "mathvariant", "rspace", "stretchy", "width")
_FUNCTIONS = ("ln", "log", "exp", "min", "max", "det", "diag", "sup", "lim")


@lru_cache(maxsize=4096)
def read_mathml(latex: str) -> Element:
    """The MathML tree of `latex`, which the caller must not change."""
    return convert_to_element(re.sub(r"\\\\\[[\d.]+ex\]", r"\\\\", latex))


def text_of(element: Element) -> str:
    # The converter leaves character references and TeX's escapes in its text.
    return re.sub(r"\\([&%#_$])", r"\1", html.unescape(element.text or ""))


def to_mathml(latex: str, display: bool = False) -> str:
    """Serialised here because the converter's own output passes `\\text{<b>}` through as markup."""
    # A bracket stretches to the tallest thing in its group, so each matrix gets a group of its own.
    grouped = latex.replace(r"\begin{pmatrix}", r"{\begin{pmatrix}").replace(r"\end{pmatrix}", r"\end{pmatrix}}")
    body = "".join(map(_serialise, read_mathml(grouped)))
    return f'<math displaystyle="true">{body}</math>' if display else f"<math>{body}</math>"


def _serialise(element: Element, tall: bool = True, before: Element | None = None) -> str:
    tag, text = element.tag, text_of(element)
    attributes = {key: value for key, value in element.attrib.items() if key in _KEPT}
    if tag == "mi" and len(text) == 1 and "Α" <= text <= "Ω":
        attributes["mathvariant"] = "normal"
    elif text in _FUNCTIONS and tag in ("mi", "mo"):
        tag, attributes = "mo", {"lspace": "0.167em", "rspace": "0.1em"}
    elif tag in ("mo", "mi") and text in ("*", "/"):
        tag, text, attributes = "mo", text.replace("*", "∗"), {"lspace": "0", "rspace": "0", "stretchy": "false"}
    elif text == "−" and before is not None and before.tag == "mo" and text_of(before) in tuple("([,=<>≤≥"):
        attributes["form"] = "prefix"
    elif text in ("∞", "∂", "."):
        tag, attributes = "mi", {"mathvariant": "normal"}
    elif "fence" in attributes and not tall:
        attributes["stretchy"] = "false"  # Chromium pads a bracket that may stretch and need not.
    elif attributes.get("mathvariant") == "italic":
        del attributes["mathvariant"]
    written = "".join(f' {key}="{html.escape(value)}"' for key, value in attributes.items())
    tall = any(part.tag in ("mfrac", "mtable", "msqrt") for part in element.iter())
    children = (_serialise(part, tall, earlier) for earlier, part in zip([None, *element], element, strict=False))
    return f"<{tag}{written}>{html.escape(text)}{''.join(children)}</{tag}>"
