import random
import re
import subprocess
from itertools import accumulate

import pytest

from cmvalid.automata.derivatives import Derivatives
from cmvalid.automata.terms import Terms
from cmvalid.base.limits import Budget, Cancelled, Limits, cancellable
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.matching.compare import automaton_of, differences
from cmvalid.model.matching.matcher import matcher_for
from cmvalid.model.matching.terms import term_of
from cmvalid.model.rewrite import Rewrite, RewriteStatus, rewrite
from cmvalid.model.rewrite.edits import applied, edits_to
from cmvalid.model.rewrite.orbits import has_deterministic_model
from cmvalid.model.rewrite.parts import PartFactory
from cmvalid.model.rewrite.repair import LocalRepair
from cmvalid.model.rewrite.search import Search
from cmvalid.model.syntax.dialects import SGML, XML
from cmvalid.model.syntax.parser import parse_model
from tests.model.definitions import Marked, random_model
from tests.outside import program, shared


def fixed(text, syntax=XML):
    result = rewrite(parse_model(text, syntax))
    assert result.status is RewriteStatus.FOUND
    edited = applied(text, result.edits)
    assert "".join(edited.split()) == str(result.model)
    return edited


def names(start, stop, connector="|"):
    return connector.join(f"e{number}" for number in range(start, stop))


def only_in(model, other):
    """The automaton of the difference, by derivatives, which the rewriter does not use."""
    terms = Terms()
    difference = terms.difference(term_of(model, terms), term_of(other, terms))
    return Derivatives(terms, Budget(10**7)).automaton(difference)


def depth(model):
    return max(accumulate((mark == "(") - (mark == ")") for mark in model.text))


def assert_readable(model, new):
    assert len(new.positions) <= 2 * len(model.positions), model
    assert depth(new) <= depth(model) + 2, model


def assert_only_adds(smaller, larger, example):
    assert not any(only_in(smaller, larger).accepting), smaller
    added = only_in(larger, smaller)
    assert added.accepts(example), smaller
    states = {0}
    for _ in example:
        assert not any(added.accepting[state] for state in states), smaller
        states = {target for state in states for target in added.moves[state].values()}


def check(model, result):
    """Each model of the result is what it claims to be."""
    if new := result.model:
        assert not any([*only_in(model, new).accepting, *only_in(new, model).accepting]), model
        assert not Marked(new).conflicts(), model
    if result.edits:
        assert applied(model.text, result.edits) == new.text
        assert_readable(model, new)
    for alternative in filter(None, (result.narrower, result.looser)):
        assert not result.edits and not Marked(alternative.model).conflicts(), model
        assert_readable(model, alternative.model)
    if result.narrower:
        assert_only_adds(result.narrower.model, model, result.narrower.example)
    if result.looser:
        assert_only_adds(model, result.looser.model, result.looser.example)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("((a,b)|(a,c))", "(a,(b|c))"),
        ("(a?,a)", "(a,a?)"),
        ("(a*,a)", "(a+)"),
        ("(a|a)*", "(a)*"),
        ("((a,b)*,a)", "(a,(b,a)*)"),
        ("((a?,b)|(a?,c))", "(a?,(b|c))"),
        ("(a|(a,b)|(a,b,c))", "(a,(b,c?)?)"),
        ("(a*,b?,a*)", "(a*,(b,a*)?)"),
        ("((a|b)*,b?)", "(a|b)*"),
        ("(head,(para|list)*,para,foot?)", "(head,(list*,para)+,foot?)"),
        ("((dt,dd)|(dt,dd,dd)|dt)+", "(dt,(dd,dd?)?)+"),
        ("(#PCDATA|a|b|a)*", "(#PCDATA|a|b)*"),
        ("((a,b)*,a?,(a|b)*)", "(a|b)*"),
        (
            "(nut*,((lid?,nut*,tag?)|(tag?,nut*,lid?)),nut*)",
            "(nut*,((lid,nut*,(tag,nut*)?)|(tag,nut*,(lid,nut*)?))?)",
        ),
    ],
)
def test_rewrites_read_as_a_maintainer_would_write_them(text, expected):
    assert fixed(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(title, para?, para, note*)", "(title, para, para?, note*)"),
        (" ( t , ( ( a , b ) | ( a , c ) ) ) ", " ( t , a , ( b | c ) ) "),
        ("(a*, b?, a*)", "(a*, (b, a*)?)"),
        ("(t,\n  p?,\n  p,\n  n)", "(t,\n  p,\n  p?,\n  n)"),
        ("(#PCDATA\n | a\n | b\n | a\n | c)*", "(#PCDATA\n | a\n | b\n | c)*"),
        ("(((x)),(y?)*,(p,(q,a?,a)),(u|(v|w)))", "(((x)),(y?)*,(p,(q,a,a?)),(u|(v|w)))"),
        ("((a,(p?|q*)+,r)|(a,s))", "(a,(((p?|q*)+,r)|s))"),
    ],
)
def test_only_the_fault_changes_and_the_spacing_stays(text, expected):
    assert fixed(text) == expected


def test_edits_are_the_smallest():
    edits = rewrite(parse_model("(title, para?, para, note*)")).edits
    assert edits == ((12, 13, ""), (19, 19, "?"))


def test_edits_reach_any_other_model():
    rng = random.Random(1)
    for _ in range(300):
        old, new = (random_model(rng, rng.randint(1, 8)) for _ in range(2))
        old = re.sub("[,|(]", lambda mark: mark[0] + rng.choice(["", " ", "\n "]), old)
        edited = applied(old, edits_to(parse_model(old), list(new)))
        assert str(parse_model(edited)) == new


def test_very_many_changes_become_one_edit(monkeypatch):
    monkeypatch.setattr("cmvalid.model.rewrite.edits._MOST_CHANGES", 3)
    assert rewrite(parse_model("(x,a?,a,b?,b,y)")).edits == ((4, 12, ",a?,b,b?"),)


def test_models_of_the_size_that_real_dtds_have():
    assert fixed(f"(({names(0, 100)})|({names(60, 160)}))*") == (
        f"(({names(0, 100)})|({names(100, 160)}))*"
    )
    assert fixed(f"(t,({names(0, 100)})*,({names(60, 160)})?)") == (
        f"(t,({names(0, 100)})*,({names(100, 160)})?)"
    )
    assert fixed(f"((t,({names(0, 100)})+,s*)|(t,s+))").count("e99") == 1
    long = names(0, 150, "?,")
    assert fixed(f"({long},a?,a,{long})") == f"({long},a,a?,{long})"
    assert rewrite(parse_model(f"({long},(a,b)*,a?,z)")).status is RewriteStatus.IMPOSSIBLE


def test_deep_nesting_needs_no_recursion():
    closing = "".join(f",e{number})" for number in range(4990))
    assert fixed("(" * 4990 + "a?,a" + closing) == "(" * 4990 + "a,a?" + closing


def in_words(alternative):
    return f"{alternative.model.text} {' '.join(alternative.example)}"


@pytest.mark.parametrize(
    ("text", "status", "narrower", "looser"),
    [
        ("((a,b)*,a?)", "impossible", "(a,b)* a", "(a,b?)* a a"),
        ("((a|b)*,a,(a|b))", "impossible", "(b*,a,(a|b)) a a a", "(b*,a,(a|b)+) a b a"),
        (
            "(t,(w,b)*,w?,(x|y))",
            "impossible",
            "(t,(w,b)*,(x|y)) t w x",
            "(t,(w,b?)*,(x|y)) t w w x",
        ),
        (
            "(l?, t?, s?, a?, l?, p+)",
            "found",
            "(l?, t?, s?, a?, p+) l l p",
            "((l | t | s | a)*, p+) t t p",
        ),
        (
            "(x?,x,a?,b?,c?,a?,b?,c?)",
            "found",
            "(x,x?,a?,b?,c?) x a a",
            "(x,x?,(a|b|c)*) x a a a",
        ),
    ],
)
def test_without_a_readable_rewrite_the_nearest_models_are_offered(text, status, narrower, looser):
    result = rewrite(parse_model(text))
    assert (result.status, result.edits) == (status, ())
    assert (in_words(result.narrower), in_words(result.looser)) == (narrower, looser)


def test_depth_counts_as_well_as_names():
    assert depth(rewrite(parse_model("(l?,t?,s?,a?,l?,p+)")).model) == 4
    assert fixed("(f?,b?,k?,f?)") == "(((f,b?,k?)|(b,k?)|k),f?)?"


@pytest.mark.parametrize("around", ["({},{},z)", "(({},{}),z)*", "(({})|({})|z)", "(({},{})+&z)"])
def test_a_long_model_cannot_hide_a_stretch_that_grows(around):
    padding = f"{names(0, 60, ',')},((((((((x,y),y),y),y),y),y),y),y)"
    grown, small = (
        rewrite(parse_model(around.format(padding, fault), SGML))
        for fault in ("a?,b?,c?,a?,b?,c?,w", "a?,a,w")
    )
    assert (grown.status, grown.edits) == ("found", ())
    assert len(grown.model.positions) < 2 * 70
    assert small.edits


def test_a_choice_with_many_equal_beginnings():
    alternatives = "|".join(f"(a,e{number})" for number in range(5000))
    assert fixed(f"({alternatives})") == f"(a,({names(0, 5000)}))"


@pytest.mark.parametrize("text", ["EMPTY", "ANY", "(#PCDATA)", "(a*,b*)*"])
def test_a_deterministic_model_needs_none(text):
    assert rewrite(parse_model(text)) == Rewrite(RewriteStatus.NOT_NEEDED)


def vectors():
    return [line.split("\t") for line in shared("vectors/models.tsv").read_text().splitlines()[1:]]


@pytest.fixture
def without_nearest_models(monkeypatch):
    """They take most of the time, and have tests of their own."""
    monkeypatch.setattr(Search, "_alternative", lambda *_, **__: None)


def test_the_vectors(without_nearest_models):
    readable = 0
    for text, deterministic, _, _, has_form, _ in vectors():
        model = parse_model(text)
        result = rewrite(model)
        expected = "found" if has_form == "true" else "impossible"
        assert result.status == ("not-needed" if deterministic == "true" else expected), text
        check(model, result)
        readable += bool(result.edits)
    assert readable > 1250


def test_the_nearest_models_of_the_vectors():
    both = 0
    for text, *_ in vectors()[::8]:
        model = parse_model(text)
        result = rewrite(model)
        check(model, result)
        assert result.status == "not-needed" or result.edits or result.looser, text
        both += bool(result.narrower and result.looser)
    assert both > 25


def test_local_verdicts_agree_with_the_orbit_test_on_the_whole():
    rng = random.Random(2)
    for _ in range(150):
        first, second = random_model(rng, 4, "ab"), random_model(rng, 3, rng.choice(["bc", "cd"]))
        model = parse_model(f"({first}{rng.choice(',,|')}{second}){rng.choice(['', '', '+'])}")
        budget, result = Budget(10**6), rewrite(model)
        minimal = automaton_of(matcher_for(model), budget).minimized(budget)
        assert (result.status == "impossible") != has_deterministic_model(minimal, budget), model
        if result.status != "not-needed":
            check(model, result)


def test_parts_know_whether_they_are_deterministic():
    rng = random.Random(3)
    for _ in range(2000):
        model = parse_model(random_model(rng, rng.randint(1, 6), "abcd", ",,|&", 0.1), SGML)
        assert PartFactory(Budget(10_000)).of_model(model).deterministic == is_deterministic(
            model
        ), model


SGML_REWRITES = {
    "((a&b?),b)": "((a,b,b?)|(b,a,b))",
    "((a,b?)&b)": "((a,b,b?)|(b,a,b?))",
    "((a?,a)&b)": "((a,a?)&b)",
    "(#PCDATA,a?,#PCDATA)": "(#PCDATA,(a,#PCDATA)?)",
    "((#pcdata,a)|(#pcdata,b))": "(#pcdata,(a|b))",
    "(Title?,TITLE,(x&y))": "(Title,TITLE?,(x&y))",
    f"((a,({names(0, 30, '&')}))|(a,b))": f"(a,(({names(0, 30, '&')})|b))",
}


def test_sgml_rewrites():
    assert {text: fixed(text, SGML) for text in SGML_REWRITES} == SGML_REWRITES


def test_opensp_finds_no_ambiguity_in_a_rewrite(without_nearest_models):
    rng = random.Random(4)
    rewrites = []
    for _ in range(150):
        model = parse_model(random_model(rng, rng.randint(2, 5), "abc", ",,|&", 0.1), SGML)
        result = rewrite(model)
        if result.model:
            new = matcher_for(result.model)
            assert not any(differences(matcher_for(model), new, Limits().budget()))
            rewrites.append(str(result.model))
    models = ["(a?,a)", *rewrites]
    declarations = "".join(f"<!ELEMENT m{n} - - {text}>\n" for n, text in enumerate(models))
    document = f"<!DOCTYPE r [{declarations}<!ELEMENT (r|a|b|c) - O EMPTY>]><r>"
    command = [program("onsgmls"), "-s"]
    complaints = subprocess.run(command, input=document, text=True, capture_output=True).stderr
    assert len(rewrites) > 50
    assert re.findall(r":(\d+):\d+:E: content model is ambiguous", complaints) == ["1"]


@pytest.mark.parametrize("text", ["((a&b)*,a?)", "((#PCDATA,a)|(a,b))"])
def test_what_sgml_might_still_express_is_not_called_impossible(text):
    assert rewrite(parse_model(text, SGML)).status is RewriteStatus.GAVE_UP


def test_text_in_a_repeated_group_gets_no_indicator_of_its_own():
    assert rewrite(parse_model("(((#PCDATA)?,a)&a?)", SGML)).looser


def test_a_wrong_answer_is_never_shown(monkeypatch):
    def wrongly_repaired(self, part):
        yield from ()
        return self._parts.name("a")

    monkeypatch.setattr(LocalRepair, "repaired", wrongly_repaired)
    result = rewrite(parse_model("(a?,a)"))
    assert (result.status, result.model, result.looser) == ("gave-up", None, None)


@pytest.mark.parametrize(("answer", "status"), [("a,a?", "found"), ("a,a*", "gave-up")])
def test_a_model_too_long_to_compare_whole_is_still_checked(monkeypatch, answer, status):
    around = f"({names(0, 600, '?,')}?,{{}},z)"

    def repaired(self, part):
        yield from ()
        return self._parts.of_model(parse_model(around.format(answer)))

    monkeypatch.setattr(LocalRepair, "repaired", repaired)
    assert rewrite(parse_model(around.format("a?,a"))).status == status


@pytest.mark.parametrize(
    ("text", "verdict"), [("((a|b)*,a,(a,b)*)", "found"), ("((a|b)*,a,(a|b))", "impossible")]
)
def test_a_small_budget_gives_up_or_is_right(text, verdict):
    model = parse_model(text)
    statuses = {rewrite(model, Limits(search_steps=3**power)).status for power in range(12)}
    assert statuses == {"gave-up", verdict}


def test_an_exponential_search_gives_up_and_can_be_cancelled():
    model = parse_model("((a|b)*,a" + ",(a|b)" * 30 + ")")
    assert rewrite(model, Limits(search_steps=100_000)).status is RewriteStatus.GAVE_UP
    with cancellable(lambda: True), pytest.raises(Cancelled):
        rewrite(model)
