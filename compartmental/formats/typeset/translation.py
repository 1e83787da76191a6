"""Rewrites a line of plain or Unicode text as LaTeX, so that one reader serves both."""

from __future__ import annotations

import re

from compartmental.errors import InputError
from compartmental.formats.letters import GREEK, UNICODE_LETTERS
from compartmental.formats.typeset.commands import CONNECTIVES
from compartmental.formats.typeset.words import has_greek, readings

WORD = r"[^\W\d_](?:_\{[^{}]{0,40}\}|\w|\u0307)*"
_NAME = rf"{WORD}(?:\^\{{?(?:\w+|\*)\}}?)?"
OF_TIME = r"(?:\([a-zτ]\))?"
_DERIVATIVE = rf"(?<!\w)[d∂] ?({_NAME}|[(\[]{_NAME}[)\]]){OF_TIME} ?/ ?[d∂] ?([tτ])(?!\w)"
_LEFT_SIDES = (
    _DERIVATIVE,
    rf"d ?/ ?dt ?[(\[]? ?({_NAME})",
    rf"(?<!\w)({_NAME})'{OF_TIME}\s*=",
    r"(?<!\w)(\w\u0307\w*)",
)
_DEFINED = rf"(?:^|[,;:] ?|[a-z]{{2}} )({WORD})(?:\([\w, ]*\))? *:?="
_NUMBER = r"(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_PART = re.compile(rf"{_DERIVATIVE}|{_NUMBER}|{WORD}|\*\*|\s+|.")
_FUNCTIONS = frozenset(["exp", "log", "ln", "sqrt", "min", "max", "sin", "cos", "tan", "tanh", "abs"])
COMMAND = re.compile(r"\\[A-Za-z]|\\\\")
_SIGNS = {"{": r"\{", "}": r"\}", "%": r"\%", "$": "", "\\": ""}


def left_sides(line: str) -> list[str]:
    return [found[1].strip("()[]").replace("\u0307", "") for side in _LEFT_SIDES for found in re.finditer(side, line)]


def _name_latex(name: str) -> str:
    head, _, index = name.partition("_")
    dotted, head = "\u0307" in head, head.replace("\u0307", "")
    if head[0] in UNICODE_LETTERS and len(head) > 1:
        head, index = head[0], "_".join(filter(None, [head[1:], index]))
    letter = "\\" + head if head in GREEK else head if len(head) == 1 else rf"\oneword{{{head}}}"
    parts = index.strip("{}").replace("_", ",")
    return (rf"\dot{{{letter}}}" if dotted else letter) + (f"_{{{parts}}}" if parts else "")


class Translator:
    def __init__(self, lines: list[str]) -> None:
        equations = [line for line in lines if "=" in line and left_sides(line) and not COMMAND.search(line)]
        self.compartments = {name.partition("^")[0] for line in equations for name in left_sides(line)}
        defined = {name for line in lines for name in re.findall(_DEFINED, line) if name not in CONNECTIVES}
        endings = tuple(self.compartments)
        self.known = self.compartments | {
            n for n in defined - {"dt"} if "_" in n or not (has_greek(n) and n.endswith(endings))
        }
        self.tails = {name[1:] for name in self.compartments if name.isalnum() and 1 < len(name) < 5}
        self.labels = self.tails - self.compartments
        self.known -= self.labels
        right = " ; ".join(re.split(r"\s\s|[,;]", line.partition("=")[2].strip())[0] for line in equations)
        #: Whether every product has its *, so that a word is one name.
        self.starred = "*" in right and not re.search(r"[\w)] (?:[^\W\d]|\((?![0-9.]+\)))", right)
        self.losses = set(re.findall(rf"- ?({WORD})(?= ?(?:[-+;]|$))", right))
        self.splits: dict[str, None] = {}

    def is_prose(self, line: str) -> bool:
        words = [word for word in re.findall(rf"(?<![\\\w]){WORD}", line) if self.is_word(word)]
        formula = re.search(r"\w ?[*/] ?[\w(]|\\[A-Za-z]", line) and not CONNECTIVES.intersection(words)
        return ":" in line or (not formula and len(words) > (line[0] in "+-"))

    def has_words(self, line: str) -> bool:
        """Whether it holds a word that no * or / marks as a name."""
        return not re.search(r"[*/\\]", line) and any(map(self.is_word, re.findall(WORD, line)))

    def is_word(self, word: str) -> bool:
        if word in self.known or word in _FUNCTIONS or word in GREEK:
            return False
        spelled = word.lower() in CONNECTIVES and not all(letter in self.known for letter in word)
        return spelled or not readings(word, self.known, self.labels)

    def latex(self, line: str) -> str:
        parts = [found[0] for found in _PART.finditer(line)]
        text, index, named = "", 0, False
        while index < len(parts):
            part, before = parts[index], "".join(parts[max(0, index - 3) : index])
            after = "".join(parts[index + 1 : index + 4])
            index += 1
            if found := re.fullmatch(_DERIVATIVE, part):
                name, _, label = found[1].strip("()[]").partition("^")
                script = f"^{{{label.strip('{}')}}}" if label else ""
                text += rf" \frac{{d {_name_latex(name)}{script}}}{{d {found[2]}}}"
            elif part in ("^", "**"):
                exponent, index = self.exponent(parts, index)
                text += (r"\raised" if part == "**" else "^") + f"{{{exponent}}}"
            elif re.fullmatch(WORD, part):
                beside = re.search(r"[-+*/=] ?\(? ?$", before) or re.match(r" ?(?:[-+*/^=']|:=)", after)
                word = self.is_word(part)
                if word and (part.lower() in CONNECTIVES or not (beside or named)):
                    text += rf"\text{{{re.sub('[_{}]', ' ', part)} .}}"
                else:
                    named |= word and "=" in text
                    text += " " + self.product(part, after)
            elif part.isspace():
                text += r"\quad " if len(part) > 2 and re.match(r"[(\[]|\w{3}.*(?<![-+*/])$", after) else " "
            else:
                text += ";" if part == "." and after[:1] == " " and before[-1:] != " " else _SIGNS.get(part, part)
        self.check_repeats(line, text)
        self.check_signs(line)
        return text

    def exponent(self, parts: list[str], index: int) -> tuple[str, int]:
        """The exponent that begins at `index`, and where it ends."""
        index += parts[index : index + 1] == [" "]
        end, closing = index + 1, {"(": ")", "{": "}"}.get(parts[index] if index < len(parts) else "")
        if closing:
            depth = 1
            while end < len(parts) and depth:
                depth, end = depth + (parts[end] == parts[index]) - (parts[end] == closing), end + 1
            if depth or parts[index:end].count("^") + parts[index:end].count("**") > 20:
                raise InputError("an exponent's bracket is never closed, or it is nested too deep", "Simplify it.")
            return self.latex("".join(parts[index + 1 : end - 1])), end
        end += parts[index : index + 1] == ["-"]
        written = "".join(parts[index:end])
        exponent = self.latex(written)
        several = len(exponent.replace("-", "").split()) > 1
        if several or (written.startswith("-") and re.match(r" ?[^\W\d]", "".join(parts[end : end + 2]))):
            raise InputError(f"it is ambiguous where the exponent ^{written} ends", "Put the exponent in brackets.")
        return exponent, end

    def product(self, word: str, after: str) -> str:
        if word in _FUNCTIONS and word not in self.known:
            return rf"\mathrm{{{word}}}"
        apart = "_" in word and bool(re.match(r" ?\*| [^\W\d]", after)) and not has_greek(word[1:])
        whole = word in self.known or word in GREEK or "\u0307" in word or word in ("dt", "dW", "dB")
        whole |= (self.starred and not has_greek(word) and word not in self.losses) or (apart and word.count("_") == 1)
        splits = [] if whole else readings(word, self.known, self.labels)
        if len(splits) > 1:
            one, other = ("*".join(split) for split in splits)
            raise InputError(f"it is ambiguous whether {word} is {one} or {other}", "Separate the factors with *.")
        if splits and splits[0][-1] in self.tails and len(splits[0]) > 1 and re.match(rf" \w{splits[0][-1]}\b", after):
            cause = f"it is ambiguous whether the {splits[0][-1]} of {word} is a subscript or a factor"
            raise InputError(cause, "Write a subscript with _, and a product with *.")
        if splits and len(splits[0]) > 1 and not (self.starred and not self.compartments.intersection(splits[0])):
            self.splits[f"{word} = {'*'.join(splits[0])}"] = None
            return " ".join(map(_name_latex, splits[0]))
        return _name_latex(word)

    def check_signs(self, line: str) -> None:
        if "x" not in self.known and re.search(r"[\w)] x [\w(]", line):
            raise InputError("it is ambiguous whether x is a name or a multiplication sign", "Write products with *.")
        if found := re.search(r"\b(\w+)\* +[-+]|\b(\w+)\^\{\*\}(?=[^\W\d]|\((?!t\)))(?=.*\w\*\w)", line):
            name = found[1] or found[2]
            raise InputError(
                f"it is ambiguous whether the * after {name} is a star or a product", f"Write {name}_star."
            )

    def check_repeats(self, line: str, latex: str) -> None:
        """In βI S I the first I is more likely a lost subscript than a factor."""
        for term in re.split(r"[-+*/=(),;]|\\text|\\frac", latex):
            factors = term.split()
            for name in sorted(self.compartments) if len(set(factors)) < len(factors) else ():
                if factors.count(_name_latex(name)) > 1 and re.search(rf"\w{re.escape(name)}\b", line):
                    raise InputError(
                        f"{name} stands twice in one product: it is ambiguous whether one is a subscript",
                        f"Write a subscript as x_{name}, and a square as {name}^2.",
                    )
