"""What the commands of LaTeX mean to a reader of equations."""

from __future__ import annotations

from compartmental.formats.letters import GREEK
from compartmental.formats.typeset.tokens import APART, SPACED


def _commands(names: str) -> frozenset[str]:
    return frozenset("\\" + name for name in names.split())


def _table(**spellings: str) -> dict[str, str]:
    return {"\\" + name: meaning for meaning, names in spellings.items() for name in names.split()}


BREAK = "\\\\"
RELATIONS = frozenset({"=", "<", ">", "<=", ">=", r"\approx", r"\neq", r"\in", r"\sim"})
OPERATORS = frozenset({"+", "-", "*", "/"})
OPENING, CLOSING = ("(", "[", r"\{"), (")", "]", r"\}")
FUNCTIONS = _table(exp="exp", log="ln log", min="min", max="max")

SAME = {
    **_table(**{"*": "cdot times ast star bullet centerdot * cdotp", "/": "div slash", "_": "_", "'": "prime"}),
    **_table(**{"<=": "le leq leqslant leqq", ">=": "ge geq geqslant geqq", "<": "lt", ">": "gt"}),
    **_table(**{"=": "equiv triangleq coloneqq coloneq eqqcolon doteq defeq", "(": "lparen", ")": "rparen"}),
    **_table(**{"[": "lbrack", "]": "rbrack", r"\{": "lbrace", r"\}": "rbrace", r"\neq": "ne"}),
    **_table(**{r"\frac": "dfrac tfrac cfrac nicefrac sfrac", r"\dots": "ldots cdots vdots dotsc dotsb"}),
    **_table(**{BREAK: "cr newline tabularnewline par Rightarrow implies Longrightarrow iff Leftrightarrow therefore"}),
    **{"·": "*", "≤": "<=", "≥": ">=", "≡": "=", "≈": r"\approx", "≠": r"\neq", "∈": r"\in", "∞": r"\infty"},
    **{"∂": r"\partial", "∇": r"\nabla", "∑": r"\sum", "∫": r"\int", "√": r"\sqrt", "→": r"\to"},
}
IGNORED = _commands(
    "displaystyle textstyle scriptstyle nonumber notag limits nolimits allowbreak displaybreak nobreak hline protect "
    "small footnotesize scriptsize normalsize large Large tiny strut mathstrut relax xspace boldmath centering "
    "medskip smallskip bigskip "
    "noindent ! / rm it bf sf em middle IEEEyesnumber IEEEnonumber IEEEyessubnumber MoveEqLeft "
    "scriptscriptstyle qedhere newpage pagebreak nopagebreak upshape"
) | {"$", "`"}
SIZES = _commands("left right mleft mright") | {
    rf"\{b}{s}" for b in ("big", "Big", "bigg", "Bigg") for s in ("", *"lrm")
}
SPACES = {
    **dict.fromkeys(_commands(", ; : > thinspace medspace thickspace enspace space") | {"\\ ", "~"}, SPACED),
    **dict.fromkeys(_commands("quad qquad hfill hfil") | {"&"}, APART),
}
DROPPED = _commands("label tag color vspace noalign vphantom ref eqref cite footnote setlength")
BLANKS = _commands("hspace phantom hphantom mspace")
TEXT = _commands("text textrm textit textbf textsf texttt textnormal textup mbox hbox emph intertext shortintertext")
# \oneword and \raised are what plain text is rewritten with: a name of several letters, and a certain power.
FONTS = {
    **dict.fromkeys(_commands("mathrm mathit mathsf mathtt mathnormal operatorname mathop"), ""),
    **_table(bold="mathbf boldsymbol bm pmb", cal="mathcal mathscr", frak="mathfrak", bb="mathbb", word="oneword"),
}
TRANSPARENT = _commands("boxed ensuremath smash mathclap mathrlap mathllap lefteqn shoveleft shoveright hl alert")
ACCENTS = _table(
    hat="hat widehat", bar="bar overline", tilde="tilde widetilde", check="check", dot="dot Dot", ddot="ddot", vec="vec"
)
LETTERS = {
    **_table(d="dd ud d rmd dif mathd", R="Re", kappa="varkappa"),
    **{rf"\{prefix}{name}": name for name in GREEK for prefix in ("up", "var") if prefix + name not in GREEK},
    **{rf"\Up{name.lower()}": name for name in GREEK if name[0].isupper()},
}
DERIVATIVES = {**dict.fromkeys(_commands("dv odv od diff derivative"), "d"), r"\pdv": r"\partial"}
ENVIRONMENT_ARGUMENTS = _commands("array alignat alignedat xalignat IEEEeqnarray empheq numcases subnumcases")
#: Words that join formulas, and are never names.
CONNECTIVES = frozenset(
    (
        "and where with for if or when at in on is are so then otherwise here all the of to be being by as let "
        "denotes represents which while whereas subject given since thus hence et avec où und mit wobei con donde "
        "onde"
    ).split()
)
