import pickle

import pytest

from cmvalid.base.limits import Limits
from cmvalid.base.source import Source
from cmvalid.model.results.check import Conflict, Witness, analyze, check
from cmvalid.model.results.findings import model_findings
from cmvalid.model.results.match import match
from cmvalid.model.syntax.dialects import SGML, XML
from cmvalid.model.syntax.parser import ModelSyntaxError, parse_model


def findings(text, syntax=XML, **limits):
    model = parse_model(text, syntax)
    return model_findings(model, Source("book.dtd", text).span, "chapter", Limits(**limits))


def test_a_conflict_has_both_places_and_a_fix():
    [found] = findings("(title, para?, para, note*)")
    assert found.message == "in <chapter>, a <para> after <title> fits two places"
    assert (found.column, [other.span.column for other in found.related]) == (9, [16])
    assert found.fix.message == "(title, para, para?, note*) allows the same children"
    assert "weakly unambiguous, strongly unambiguous" in found.details[0]


def test_only_the_first_conflict_carries_the_fix():
    assert [found.fix is None for found in findings("(a?,a,b?,b)")] == [False, True]


def test_places_that_compete_at_one_point_are_one_conflict():
    assert analyze("(a|a|a)").conflicts == (Conflict("a", (), (1, 3, 5)),)


def test_a_looser_model_is_marked_as_looser():
    [found] = findings("((a,b)*,a?)")
    assert found.fix is None
    assert "no deterministic model" in found.help[0]
    assert "looser: it also allows" in found.help[1]


def test_a_cut_list_of_conflicts_says_so():
    found = findings("(a?,a,b?,b,c?,c)", findings=2)
    assert len(found) == 2
    assert "more conflicts" in found[-1].help[-1]


def test_a_name_twice_in_mixed_content_is_one_finding():
    [found] = findings("(#PCDATA|hot|cold|hot)*")
    assert (found.code, found.column) == ("duplicate-mixed-name", 19)
    assert found.related[0].span.column == 10


@pytest.mark.parametrize("text", ["EMPTY", "ANY", "(#PCDATA)", "(#PCDATA|a)*", "(a,(b|c)*,a?)"])
@pytest.mark.parametrize("syntax", [XML, SGML])
def test_a_clean_model_has_no_finding(text, syntax):
    assert findings(text, syntax) == []


def test_restricted_text():
    [found] = findings("(#PCDATA, Note)", SGML)
    assert (found.code, found.severity) == ("restricted-text", "warning")
    assert found.label == "text cannot always follow <Note>"


def test_strong_ambiguity_names_the_part_and_its_simpler_form():
    analysis = analyze("(x,(a*,b*)*,y)")
    assert (analysis.subexpression, analysis.simpler) == ("(a*,b*)*", "(a|b)*")
    assert analysis.strong_witness.readings == ("x (a b) y", "x (a) (b) y")
    assert [(found.severity, found.column) for found in analysis.diagnostics] == [("note", 4)]
    assert (analysis.status, analysis.rewrite_status) == ("ok", "not-needed")


def test_witnesses():
    rounds = Witness(("x", "a", "a", "a"), ("x (a) (a a)", "x (a a) (a)"))
    assert analyze("(x,(a+)+)").strong_witness == rounds
    analysis = analyze("(x,((a,a*))+)")
    assert analysis.weak_witness == Witness(("x", "a", "a"), ("x a[1] a[1]", "x a[1] a[2]"))
    assert analyze("(x,((a,a?))+)").subexpression == "((a,a?))+"


def test_sgml_names_are_compared_without_case_and_shown_as_typed():
    assert analyze("(Head,(P&q?),Q)", SGML).conflicts == (Conflict("q", ("Head", "P"), (9, 13)),)
    assert analyze("(p?,P)").deterministic


def test_a_keyword_in_place_of_a_name_is_pointed_out():
    [found] = analyze("(PCDATA|a)*").diagnostics
    assert (found.severity, found.help) == ("warning", ("text is written #PCDATA",))


def test_an_analysis_is_plain_data():
    analysis = analyze("(a?,a?)")
    assert pickle.loads(pickle.dumps(analysis)) == analysis


def test_a_model_that_cannot_be_read():
    with pytest.raises(ModelSyntaxError):
        analyze("(a,")
    malformed, too_big = check("(a,\n b c)"), check("(a,b)", limits=Limits(model_size=1))
    assert [(found.line, found.column) for found in malformed.diagnostics] == [(2, 4)]
    assert (malformed.deterministic, malformed.status) == (None, "failed")
    assert (too_big.deterministic, too_big.status) == (None, "unchecked")


@pytest.mark.parametrize(
    ("text", "syntax", "children", "index", "expected"),
    [
        ("(a,b?)", XML, "a", None, "b"),
        ("(a?,a)", XML, "a a", None, ""),
        ("(a,(b|c))", XML, "a", 1, "b c"),
        ("(a,b)", XML, "a a b", 1, "b"),
        ("(a,b)", XML, "a #PCDATA b", 1, "b"),
        ("(#PCDATA|a)*", XML, "#PCDATA a #PCDATA", None, "#PCDATA a"),
        ("EMPTY", XML, "", None, ""),
        ("EMPTY", XML, "#PCDATA", 0, ""),
        ("ANY", XML, "a #PCDATA", None, ""),
        ("ANY", XML, "a <b>", 1, ""),
        ("CDATA", SGML, "#PCDATA a", 1, "#PCDATA"),
        ("(A&B)", SGML, "b", 1, "A"),
        ("(#PCDATA,a)", SGML, "#pcdata A #PCDATA", 2, ""),
    ],
)
def test_match(text, syntax, children, index, expected):
    found = match(text, children.split(), syntax)
    assert (found.ok, found.index, found.expected) == (index is None, index, (*expected.split(),))
    assert len(found.diagnostics) == (index is not None)


@pytest.mark.parametrize(
    ("text", "child", "help"),
    [
        ("(para)", "praa", "did you mean <para>?"),
        ("(PCDATA)", "#PCDATA", "#PCDATA was probably meant"),
        ("(a,b)", "a,b", "one by one"),
    ],
)
def test_a_mismatch_gets_help(text, child, help):
    assert help in match(text, [child]).diagnostics[0].help[0]
