import re

import pytest
from click.testing import CliRunner
from lxml import etree

from cmvalid.cli.main import cli
from tests.outside import PROJECT, program

DTD = """\
<!ENTITY % blocks "para | list">
<!ELEMENT chapter (title, (%blocks;)+)>
<!ELEMENT note ANY>
"""
PICTURED = "(title, para?, para, note*)"


def run(*arguments, input=None):
    return CliRunner().invoke(cli, ["automaton", *arguments], input=input, catch_exceptions=False)


def algebra(*arguments, input=None):
    return run("--syntax", "algebra", *arguments, input=input)


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        (["--syntax", "algebra", "a* (b a*)*"], ["Q1 = 1 | a Q1 | b Q1"]),
        (["--syntax", "algebra", "a - a"], ["Q0 = 0"]),
        (["--syntax", "algebra", '"if" [x]'], ['Q1 = "if" Q2', "Q2 = 1 | x Q3", "Q3 = 1"]),
        (
            ["--syntax=algebra", "--kind=glushkov", "a | a"],
            ["Q1 = a Q2 | a Q3", "Q2 = 1", "Q3 = 1"],
        ),
        (["--syntax=algebra", "--kind=derivative", "a b & a c"], ["Q1 = a Q2", "Q2 = 0"]),
        (["(a*,(b,a*)*)"], ["Q1 = 1 | a Q1 | b Q1"]),
        (["EMPTY"], ["Q1 = 1"]),
        (["(#PCDATA|x:b)*"], ["Q1 = 1 | x:b Q1"]),
        (["--kind=glushkov", "(a?,a)"], ["Q1 = a Q2 | a Q3", "Q2 = a Q3", "Q3 = 1"]),
        (["--kind=derivative", "(a+,a*)"], ["Q1 = a Q2", "Q2 = 1 | a Q3", "Q3 = 1 | a Q3"]),
        (["--dialect=sgml", "(A&b)"], ["Q1 = A Q2 | b Q3", "Q2 = b Q4", "Q3 = A Q4", "Q4 = 1"]),
        (
            ["--dialect=sgml", "--kind=glushkov", "CDATA"],
            ["Q1 = 1 | #PCDATA Q2", "Q2 = 1 | #PCDATA Q2"],
        ),
    ],
)
def test_equations(arguments, lines):
    result = run(*arguments)
    assert (result.exit_code, result.stdout.splitlines()) == (0, lines)


def test_table():
    assert run("--format", "table", "((a|b),c?,c)").stdout.splitlines() == [
        "state  final  next   on",
        "Q1     no     Q2     a | b",
        "Q2     no     Q3     c (conflict)",
        "Q3     yes    Q4     c",
        "Q4     yes",
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_standard_input(encoding):
    result = algebra("-", input='S = "é",\r\nS*\r\n'.encode(encoding))
    assert result.stdout == 'Q1 = 1 | "é" Q1\n'


@pytest.mark.parametrize(
    ("kind", "coloured"),
    [
        ("glushkov", ["Q2 -> Q3", "Q2 -> Q4"]),
        ("minimal", ["Q2 -> Q3"]),
        ("derivative", ["Q2 -> Q3"]),
    ],
)
def test_just_the_conflicting_transitions_are_coloured(kind, coloured):
    graph = run("--format=dot", f"--kind={kind}", PICTURED).stdout
    assert re.findall(r"(Q\d -> Q\d).*color=red", graph) == coloured
    assert "color" not in run("--format=dot", f"--kind={kind}", "(title,para,para?)").stdout


def test_a_long_label_is_cut_but_a_conflict_keeps_an_arrow_of_its_own():
    graph = run("--format=dot", f"({'|'.join('abcdefghijklm')}|m)").stdout
    assert '[label="a | b | c | d | e | (7 more)"]' in graph
    assert '[label="m", color=red' in graph


def svg_texts(svg):
    parser = etree.XMLParser(load_dtd=False, resolve_entities=False)
    texts = etree.fromstring(svg, parser).iter("{*}text")
    return sorted((text.text, text.get("fill", "")) for text in texts)


def test_the_picture_in_the_docs_is_current():
    program("dot")
    drawn = svg_texts(run("--format=svg", "--kind=glushkov", PICTURED).stdout_bytes)
    assert drawn == svg_texts((PROJECT / "docs/conflict.svg").read_bytes())
    assert [text for text, fill in drawn if fill] == ["para", "para"]


def test_symbols_stay_text_in_a_picture():
    program("dot")
    literal = r'"\"];x[label=<b>&lt; \\N é\u001b"'
    drawn = svg_texts(algebra("--format=svg", "--kind=glushkov", literal).stdout_bytes)
    assert [text for text, _ in drawn] == [literal, literal, "Q1", "Q2"]


def test_without_graphviz(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = run("--format=svg", "(a)")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "apt install graphviz" in result.stderr


def test_a_picture_that_takes_too_long_gives_up(monkeypatch):
    program("dot")
    monkeypatch.setattr("cmvalid.cli.automaton._GRAPHVIZ_SECONDS", 0.05)
    result = run("--format=svg", "((a|b)*,a" + ",(a|b)" * 9 + ")")
    assert result.exit_code == 2
    assert "gave up" in result.stderr


def test_cpp_is_the_same_for_a_glushkov_automaton_made_deterministic():
    assert (
        run("--format=cpp", "--kind=glushkov", "(a|a)").stdout == run("--format=cpp", "(a)").stdout
    )


@pytest.mark.parametrize(
    ("dtd", "element", "status", "output"),
    [
        (DTD, "chapter", 0, "Q1 = title Q2\nQ2 = para Q3 | list Q3\n"),
        (DTD, "note", 0, "Q1 = 1 | chapter Q1 | note Q1\n"),
        (DTD, "chaptre", 2, "declares no element chaptre; did you mean chapter?"),
        (DTD + "<!ELEMENT bad (a,)>", "bad", 1, "book.dtd:4:18"),
        (DTD + "<!ELEMENT bad (a,)>", "chapter", 1, "Q1 = title Q2"),
        ("<!ELEMENT UL - - (LI)+>", "ul", 0, "Q1 = LI Q2"),
        (None, "chapter", 2, "unreadable-file"),
    ],
)
def test_an_element_of_a_dtd(tmp_path, dtd, element, status, output):
    if dtd:
        (tmp_path / "book.dtd").write_text(dtd)
    result = run("--dtd", str(tmp_path / "book.dtd"), "--element", element)
    assert result.exit_code == status
    assert output in result.output


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["(a,|b)"], 1, "<expression>:1:4"),
        ([""], 1, "model is missing"),
        (["--syntax=algebra", "S = a,\nS | | b"], 1, "<expression>:2:5"),
        (["--syntax=algebra", "--kind=glushkov", "a ^ b"], 2, "no Glushkov automaton"),
        (["--limit=search-steps=9999", "((a|b)*,a" + ",(a|b)" * 30 + ")"], 2, "gave up"),
        (["--limit=model-depth=1", "((a))"], 2, "--limit model-depth=N"),
        (["ANY"], 2, "give --dtd"),
        ([], 2, "give an expression"),
        (["--dtd=book.dtd"], 2, "--element NAME"),
        (["(a)", "--element=a"], 2, "--dtd FILE"),
    ],
)
def test_bad_input(arguments, status, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr
