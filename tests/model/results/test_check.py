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


def test_without_a_rewrite_the_nearest_models_are_marked_as_such():
    [found] = findings("((a, b)*, a?)")
    assert found.fix is None
    assert found.help == (
        "no deterministic model allows exactly the same children",
        "drop the second <a>? (a, b)* is deterministic, but narrower: it no longer allows <a>",
        "(a, b?)* is deterministic, but looser: it also allows <a> <a>",
    )


def test_a_rewrite_that_is_hard_to_read_is_data_but_only_its_size_is_told():
    analysis = analyze("(a?,b?,c?,d?,e?,a?,b?,c?,d?,e?)")
    [found] = analysis.diagnostics
    assert analysis.rewrite_status == "found" and analysis.looser == "(a|b|c|d|e)*"
    size = f"{len(parse_model(analysis.rewrite).positions)} names nested"
    assert size in found.fix.message and "(" not in found.fix.message
    assert found.help[0].startswith("drop the second <a>, <b>, <c>, <d> and <e>? (a?,b?,c?,d?,e?)")


def test_one_overlap_is_one_finding_that_lists_its_names():
    analysis = analyze("(t,(meta|link|script)*,base?,(meta|link|script)*,x,y?,y)")
    assert [found.message for found in analysis.diagnostics] == [
        "<meta>, <link> and <script> after <t> each fit two places",
        "a <y> after <t> <x> fits two places",
    ]
    assert [conflict.name for conflict in analysis.conflicts] == ["meta", "link", "script", "y"]
    assert len(findings("(a|a|b|b)")) == 2


def test_an_overlap_of_more_names_than_the_limit_is_still_one_finding():
    names = "|".join(f"e{number}" for number in range(150))
    [found] = findings(f"(({names})*,x?,({names})*)")
    assert "and 136 more" in found.message and found.details[-1].endswith("<e148> and <e149>")
    assert found.help == ()


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("(t,(col*|colgroup*))", ("t (no col)", "t (no colgroup)")),
        ("((a?,b?)|c*)", ("(no a or b)", "(no c)")),
        ("(a?)+", ("(no a)", "(no a) (no a)")),
        ("(a*)?", ("[(a*) skipped]", "(no a)")),
    ],
)
def test_two_ways_to_match_nothing_are_told_by_the_names_left_out(text, readings):
    assert analyze(text).strong_witness.readings == readings


def test_a_cut_list_of_conflicts_says_so():
    found = findings("(a?,a,b?,b,c?,c)", findings=2)
    assert len(found) == 2
    assert "more conflicts" in found[-1].help[-1]


def test_a_name_twice_in_mixed_content_is_one_finding():
    [found] = findings("(#PCDATA|b|i|u|b|i)*")
    assert found.message == "in <chapter>, <b> and <i> stand twice in mixed content"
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


def test_a_simpler_form_gives_text_no_star():
    assert analyze("((#PCDATA)*)*", SGML).simpler == "(#PCDATA)"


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
