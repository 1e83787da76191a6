import csv
import io
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from compartmental import InputError
from compartmental.formats.data import read_counts
from compartmental.formats.data_writer import csv_text

KNOWN = ["S", "I_C", "A", "lambda", "Ab", "AB", "incidence"]


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "counts.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_counts(path, KNOWN)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "t,I_C,A\n0.5,1200,\n1,7,3\n",
        "t;I_C;A\r\n0,5;1200;\r\n1,0;7,0;3\r\n",
        "t;I_C;A\n0,5;1.200;NA\n1;7;3",
        "t\tI_C\tA\n0,5\t1\u202f200\t#N/A\n1\t7\t3\n".encode("utf-16"),
        "Année 2020, cas de A et S;;\n;;\nAnnée;i_c;a\n0,5;1200;–\n;;\n1;7;3\n;;\n".encode("cp1252"),
        '\ufeff"t","I C"," A "\n"0,5","1200"\n"1","7","3"\n',
        't,I_C,A,\n0.5,"1,200",-,\n1,7,3,\nTotal,1207,3\nSource: made up\n',
        "sep=;\nt;I_C;A\n1;7;3\n0.5;1.2E+03;\n",
        ",,,\n,t,I_C,A\n,0.5,1200\n,1,7,3\n",
        ",I_C,A\n0.5,1200,\n1,7,3\n",
        "# made up\nt  I_C   A\n0.5  1200  NA\n1    7     3\n",
    ],
)
def test_files_as_spreadsheets_save_them(read, content):
    counts = read(content)
    assert counts.times == (0.5, 1)
    assert counts.columns == {"I_C": (1200, 7), "A": (None, 3)}


def test_thousands_are_told_from_the_counts_around_them(read):
    assert read("t;A\n1;950\n2;1.200\n").columns["A"] == (950, 1200)


def test_the_title_is_kept_and_greek_is_spelled(read):
    counts = read("Synthetic, not observed\n\nweek,λ,AB\n1,2,3\n")
    assert (counts.title, counts.clock, list(counts.columns)) == ("Synthetic, not observed", "week", ["lambda", "AB"])


@pytest.mark.parametrize(
    ("content", "line", "message"),
    [
        ("t,I_C,Deaths\n1,2,3\n", 1, "unknown column 'Deaths'"),
        ("Title\nt;Cases\n1;2\n", 2, "unknown column 'Cases'"),
        ("t,ab\n1,2\n", 1, "could be Ab or AB"),
        ("t,A,a\n1,2,3\n", 1, "two columns hold A"),
        ("S,A\n1,2\n", 1, "not time"),
        ("t,A\n1,2\n\n2,−3\n", 4, "−3 in column A is negative"),
        ("t,A\n1,2.5\n", 2, "not a whole number"),
        ("t,A\n1,<5\n", 2, "in column A, '<5' is not a number"),
        ("t;A\n1;1.200\n", 2, "could be 1200 or 1.2"),
        ("t,A\n1,1,200\n", 2, "no heading"),
        ("t,A\n2020-03-01,4\n", 2, "not a date"),
        ("t,A\n01.03.2020,4\n", 2, "not a number"),
        ("t;A\n1;1200\n2;1,250\n", 3, "could be 1250 or 1.25"),
        ("t,A\n#REF!,2\n2,3\n", 2, "#REF!"),
        ("t,A\n1,2\n,3\n", 3, "no time"),
        ("t,A\n1,2\n1,3\n", 3, "also on line 2"),
        ("t,A\n", 1, "no counts"),
        ("1,2\n3,4\n", None, "no header"),
        ("", None, "no header"),
    ],
)
def test_errors_name_the_place(read, content, line, message):
    with pytest.raises(InputError, match=message) as caught:
        read(content)
    assert caught.value.line == line and caught.value.path.endswith("counts.csv")


@settings(derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(["", "t,A\n", "t;A;S\n"]), st.text('tAS012e.,;"- \t\n', max_size=30))
def test_any_text_gives_counts_or_an_input_error(read, header, body):
    with suppress(InputError):
        counts = read(header + body)
        assert all(count is None or count >= 0 for column in counts.columns.values() for count in column)


def test_text_stays_text_in_a_spreadsheet():
    text = csv_text([["=1+1", "-mu/k", "@A1", " +2", "2024-01", "a;=b", 'a,"b"', "beta"], [-1.5, float("nan"), None]])
    assert list(csv.reader(io.StringIO(text))) == [
        ["'=1+1", "'-mu/k", "'@A1", "' +2", "'2024-01", "a;'=b", 'a,"b"', "beta"],
        ["-1.5", "", ""],
    ]
