import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html.parser import HTMLParser

import pytest

import compartmental
from compartmental import InputError, write_report
from compartmental.report.material import Derivation, Material, collect
from compartmental.report.writing import Style, write

TEXT = r"50% & #1 \input{x} <b> Dénes"
SPEC = f"""
title = '{TEXT}'
note = '<< 6*7 >> </style><script>alert(1)</script>'
[model]
flows = ["-> S : Lambda", "S => I : beta*S*I", "I -> : gamma*I", "S -> : mu*S", "I -> : mu*I"]
[parameters]
Lambda = {{ value = 1, about = '[a] {TEXT}' }}
beta = {{ value = 0.05, latex = '\\hat{{\\beta}}' }}
gamma = 0.45
mu = 0.1
spare = 1
[initial]
S = 9
I = 1
[[claim]]
id = "digits"
where = "Table 1"
kind = "value"
stated = {{ "dfe(S)" = "10.02" }}
[[claim]]
id = "threshold"
where = '* {TEXT}'
kind = "r0"
stated = "beta*Lambda/(mu*gamma)"
[[claim]]
id = "stable"
kind = "stability"
which = "dfe"
given = ["R0 < 1"]
[[figure]]
id = "course"
kind = "simulate"
until = 10
caption = '{TEXT}'
"""
NOTHING = Material(Derivation(), ())


class _Reader(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def spec():
    return compartmental.loads(SPEC)


@pytest.fixture(scope="module")
def audit(spec):
    return compartmental.check(spec)


@pytest.fixture(scope="module")
def analysis(spec):
    return compartmental.analyze(spec)


def test_page_one_ranks_the_discrepancies_and_keeps_text_as_text(spec, audit, tmp_path, pdflatex):
    (material,) = collect([spec], "tex", True, None, None)
    compiled = pdflatex(write(spec, audit, material, tmp_path, "paper", Style()), passes=2)
    assert compiled.overrun <= 10
    assert "undefined" not in compiled.log
    assert "paper-figures/course.pdf>" in compiled.log.replace("\n", "")
    summary = compiled.text.partition("The verdicts")[0]
    order = ["1 of 3 claims holds", "Changes a conclusion", "Slips that change nothing", "10.02", "spare"]
    assert [summary.index(words) for words in order] == sorted(summary.index(words) for words in order)
    assert r"50%&#1\input{x}<b>" in summary.replace(" ", "")
    assert "6*7" in summary
    assert "The likely slip" in compiled.text


def test_html_is_one_offline_file_in_which_text_stays_text(spec, tmp_path):
    with ThreadPoolExecutor(2) as executor:
        path = write_report(spec, tmp_path, format="html", executor=executor)
    assert list(tmp_path.iterdir()) == [path]
    page = _Reader(path.read_text(encoding="utf-8"))
    tags = {tag for tag, _ in page.tags}
    assert {"math", "mfrac", "svg", "img"} <= tags
    assert not {"script", "link", "ref"} & tags
    assert page.text.count(TEXT) >= 5
    ids = {"#" + attributes["id"] for _, attributes in page.tags if "id" in attributes}
    for _, attributes in page.tags:
        assert attributes.get("src", "data:").startswith("data:")
        assert "href" not in attributes or attributes["href"] in ids
    assert "\\" not in page.text.replace(TEXT, ""), "some LaTeX was not understood"


def test_the_appendix_names_a_valid_certificate_for_each_theorem(spec, analysis, tmp_path):
    page = _Reader(write(spec, analysis, NOTHING, tmp_path, "a", Style("html")).read_text(encoding="utf-8"))
    named = re.findall(r"Certificate: (\S+\.json)", page.text)
    assert len(named) == sum(attributes.get("class") == "theorem" for _, attributes in page.tags) >= 8
    for name in named:
        assert compartmental.verify(json.loads((tmp_path / "a-certificates" / name).read_text())) == "proved"


@pytest.mark.parametrize("verdict", ["undecided", "refuted"])
def test_what_is_not_proved_is_no_theorem(spec, analysis, tmp_path, verdict):
    doubted = replace(analysis, positivity=replace(analysis.positivity, verdict=verdict))
    assert "thm:positivity" in write(spec, analysis, NOTHING, tmp_path, "a", Style()).read_text()
    assert "thm:positivity" not in write(spec, doubted, NOTHING, tmp_path, "a", Style()).read_text()


def test_two_fragments_share_a_document_that_has_theorems_of_its_own(spec, analysis, tmp_path, pdflatex):
    first = write(spec, analysis, NOTHING, tmp_path, "first", Style(fragment=True)).read_text()
    write(spec, analysis, NOTHING, tmp_path, "second", Style(fragment=True, prefix="b:"))
    assert {label.partition(":")[0] for label in re.findall(r"\\label\{(.*?)\}", first)} == {"first"}
    (tmp_path / "main.tex").write_text(
        r"\documentclass[12pt]{article}"
        + re.search(r"\\usepackage.*", first)[0]
        + r"\newtheorem{theorem}{Theorem}\begin{document}See \eqref{b:eq:r0}."
        + r"\appendix\input{first}\input{second}\end{document}"
    )
    compiled = pdflatex(tmp_path / "main.tex", passes=2)
    assert compiled.overrun <= 10
    assert "See (4)." in compiled.text
    assert "multiply" not in compiled.log


def test_a_users_template_can_build_on_the_default(spec, audit, tmp_path):
    (tmp_path / "audit").mkdir()
    (tmp_path / "audit/summary.j2").write_text('Dear editor, $x$ << "<5%" >> <% include "default/audit/summary.j2" %>')
    text = write(spec, audit, NOTHING, tmp_path, "a", Style(templates=tmp_path)).read_text()
    assert r"Dear editor, $x$ \ensuremath{<}5\%" in text
    assert "1 of 3 claims holds" in text


@pytest.mark.parametrize("mistake", ["<< no_such_name >>", "<% if %>", '<% include "absent.j2" %>'])
def test_a_broken_template_is_named_and_leaves_the_old_report(spec, audit, tmp_path, mistake):
    (tmp_path / "audit.j2").write_text(f"first line\n{mistake}\n")
    (tmp_path / "a.tex").write_text("good")
    with pytest.raises(InputError, match=r"audit\.j2:2: the template fails"):
        write(spec, audit, NOTHING, tmp_path, "a", Style(templates=tmp_path))
    assert (tmp_path / "a.tex").read_text() == "good"


def test_pdf_without_tex_says_what_to_install_and_leaves_the_source(spec, audit, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="texlive-pictures"):
        write(spec, audit, NOTHING, tmp_path, "a", Style("pdf"))
    assert [path.name for path in tmp_path.iterdir()] == ["a.tex"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_pdf_is_repeatable_and_survives_a_failed_compilation(spec, audit, tmp_path):
    name = "Dénes 50% v1.2"
    good = write(spec, audit, NOTHING, tmp_path / "one", name, Style("pdf")).read_bytes()
    path = write(spec, audit, NOTHING, tmp_path / "two", name, Style("pdf"))
    (tmp_path / "audit.j2").write_text(r"\nosuchcommand")
    with pytest.raises(InputError, match="Undefined control sequence"):
        write(spec, audit, NOTHING, tmp_path / "two", name, Style("pdf", templates=tmp_path))
    assert good.startswith(b"%PDF")
    assert path.read_bytes() == good


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"format": "docx"}, "no format"),
        ({"format": "pdf", "fragment": True}, "fragment cannot be compiled"),
        ({"prefix": "a}"}, "cannot start a label"),
        ({"templates": "no-such-folder"}, "no template here"),
    ],
)
def test_bad_options(spec, tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        write_report(spec, tmp_path, **options)


def test_results_show_themselves_in_a_notebook(spec, audit, analysis):
    shown = {
        "2 compartments": (spec, spec.model),
        "1 of 3 claims holds": (audit,),
        "The likely slip": (audit["threshold"],),
        "locally asymptotically stable": (audit["stable"], analysis),
        "0.90909": (analysis.r0,),
    }
    for words, results in shown.items():
        for result in results:
            html = result._repr_html_()
            assert words in _Reader(html).text
            assert "<math" in html
            assert "<html" not in html
