import json

import pytest

from tests.cli.running import run, write


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_json_has_a_result_for_each_model():
    result = run("explain", "--format", "json", "(a*,b*)*", "(a,")
    sound, malformed = json.loads(result.stdout)["models"]
    expected = {
        "model": "(a*,b*)*",
        "star_normal_form": "(a|b)*",
        "nullable": True,
        "first": [1, 2],
        "last": [1, 2],
        "positions": [{"name": "a", "follow": [1, 2]}, {"name": "b", "follow": [1, 2]}],
    }
    assert {key: sound[key] for key in expected} == expected
    assert (result.exit_code, malformed["diagnostics"][0]["code"]) == (1, "model-syntax")


def test_text_gives_runs_by_their_ends_and_says_where_it_is_cut():
    text = run("explain", "(a?,b?,c?,d?,e?,f?)", "--limit", "follow-entries=7").stdout
    assert "1  a     2-6\n" in text and "2  b     3 4 ...\n" in text
    assert "cut from position 2 on; raise --limit follow-entries=N" in text


def test_an_element_of_a_dtd_is_explained_in_its_dialect():
    write("x.dtd", '<!ENTITY % m "A & b?"><!ELEMENT r - - ((%m;), B)><!ELEMENT (a|b) - O EMPTY>')
    result = run("explain", "--dtd", "x.dtd", "--element", "R")
    assert result.exit_code == 0 and "no: after <A>, <b> fits positions 2 and 3" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "give models in quotes"),
        ("(a) --element r", "give models in quotes"),
        ("--dtd x.dtd --element rooot", "did you mean root?"),
        ("--dtd gone.dtd --element r", "no such file"),
        ("(a,b) --limit model-size=1", "--limit model-size=N"),
    ],
)
def test_what_cannot_be_explained_says_why(arguments, words):
    write("x.dtd", "<!ELEMENT root EMPTY>")
    result = run("explain", *arguments.split())
    assert result.exit_code == 2 and words in result.output
