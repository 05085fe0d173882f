"""The three verdicts, the conflicts and the witnesses, against their definitions."""

import csv
import random

import pytest

from cmvalid.base.limits import GaveUp, Limits
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.analysis.routes import Routes
from cmvalid.model.analysis.strong_ambiguity import two_parses
from cmvalid.model.results.verdicts import Verdicts
from cmvalid.model.syntax.dialects import SGML
from cmvalid.model.syntax.parser import parse_model
from tests.model.definitions import Marked, every_model, parses, random_model
from tests.outside import shared


def verdicts_on(text, **limits):
    return Verdicts(parse_model(text, SGML), Limits(**limits))


def three(verdicts):
    return verdicts.deterministic, verdicts.weakly_unambiguous, verdicts.strongly_unambiguous


def assert_conflicts_hold(verdicts, oracle):
    pairs = oracle.conflicts()
    conflicts, complete = verdicts.conflicts
    assert complete
    assert verdicts.deterministic == (not pairs)
    shown = {place.start for places, _ in conflicts for place in places}
    assert shown == {one for one, _ in pairs}
    for places, prefix in conflicts:
        reached = oracle.after([leaf.name for leaf in prefix])
        assert set(places) <= {place for state in reached for place in oracle.places(state)}
        for place in places:
            assert len(prefix) in [pairs.get((place.start, other.start)) for other in places]
    if pairs:
        assert len(conflicts[0].prefix) == min(pairs.values())
    assert len({places for places, _ in conflicts}) == len(conflicts)


def assert_weak_verdict_holds(verdicts, oracle):
    assert verdicts.weakly_unambiguous == oracle.weakly_unambiguous()
    if witness := verdicts.weak_witness:
        assert oracle.count_readings(witness.children) > 1
        assert len(set(witness.readings)) == 2


def assert_strong_verdict_holds(verdicts, longest):
    model = verdicts.model
    if verdicts.strongly_unambiguous:
        assert max(parses(model.root, longest).values(), default=1) == 1
    for group in verdicts.ambiguous_groups:
        children, _, simpler = two_parses(model, group, verdicts.limits)
        assert parses(group, len(children))[children] > 1
        routes = Routes(model)
        before, after = (
            [leaf.name for leaf in way(group)] for way in (routes.before, routes.after)
        )
        assert Marked(model).count_readings([*before, *children, *after])
        if simpler:
            replacement = parse_model(simpler, SGML).root
            assert parses(replacement, 4).keys() == parses(group, 4).keys()


def assert_all_hold(text, longest=4):
    verdicts = verdicts_on(text)
    oracle = Marked(verdicts.model)
    try:
        assert_conflicts_hold(verdicts, oracle)
        assert_weak_verdict_holds(verdicts, oracle)
        if "#" not in text:
            assert_strong_verdict_holds(verdicts, longest)
    except AssertionError as failure:
        failure.add_note(text)
        raise


def test_every_model_of_two_names():
    for text in every_model(2):
        assert_all_hold(text)


def test_every_model_of_three_names():
    # Models that begin with b mirror those that begin with a.
    for text in every_model(3):
        if text.lstrip("(")[0] == "a":
            verdicts = verdicts_on(text)
            oracle = Marked(verdicts.model)
            assert verdicts.deterministic == (not oracle.conflicts()), text
            assert verdicts.weakly_unambiguous == oracle.weakly_unambiguous(), text
            if verdicts.weakly_unambiguous:
                has_one_parse = max(parses(verdicts.model.root, 4).values()) == 1
                assert verdicts.strongly_unambiguous == has_one_parse, text


@pytest.mark.parametrize(("connectors", "text"), [(",,|", 0), (",|&", 0), (",|&", 0.2)])
def test_random_models(connectors, text):
    rng = random.Random(1)
    for _ in range(500):
        assert_all_hold(random_model(rng, rng.randint(2, 6), "abc", connectors, text))


def test_shared_vectors():
    with shared("vectors/models.tsv").open() as table:
        rows = list(csv.reader(table, delimiter="\t"))[1:]
    assert len(rows) == 2000
    for text, *columns in rows:
        expected = tuple(column == "true" for column in columns[:3])
        assert three(Verdicts(parse_model(text))) == expected, text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # Brüggemann-Klein's examples
        ("(a*,b*)*", (True, True, False)),
        ("(a*|b*)*", (True, True, False)),
        ("(a|b)*", (True, True, True)),
        ("((a|b)*,a,(a,b)*)", (False, True, True)),
        # ? and +
        ("(a+)+", (True, True, False)),
        ("(a?)+", (True, True, False)),
        ("(a*)?", (True, True, False)),
        ("(a|a)+", (False, False, False)),
        ("(a,a*)+", (False, False, False)),
        # & and #PCDATA
        ("((a&b),a)", (True, True, True)),
        ("((a&b?),a)", (True, True, True)),
        ("(a&b?)*", (True, True, False)),
        ("(a?&b?)", (True, True, True)),
        ("((a&b?),b)", (False, True, True)),
        ("((a,b?)&b)", (False, True, True)),
        ("(#PCDATA,a,#PCDATA)", (True, True, True)),
        ("(#PCDATA,a?,#PCDATA)", (False, False, False)),
        ("(#PCDATA|a)*", (True, True, True)),
        ("(#PCDATA|a*)*", (True, True, False)),
        ("EMPTY", (True, True, True)),
    ],
)
def test_worked_examples(text, expected):
    assert three(verdicts_on(text)) == expected


def test_deep_nesting_needs_no_recursion():
    text = "(a?," * 4999 + "(a)" + ")*" * 4999
    verdicts = verdicts_on(text)
    assert three(verdicts) == (False, False, False)
    assert verdicts.conflicts[0][0].prefix == ()


def test_one_conflict_in_a_long_model():
    optional = ",".join(f"e{number}?" for number in range(5000))
    assert is_deterministic(parse_model(f"({optional},x,{optional})"))
    verdicts = verdicts_on(f"({optional},x,{optional},e4999)")
    [(places, prefix)], complete = verdicts.conflicts
    assert ([leaf.name for leaf in (*prefix, *places)], complete) == (["x", "e4999", "e4999"], True)
    assert verdicts.weakly_unambiguous is True


@pytest.mark.parametrize(
    ("template", "expected"),
    [
        ("({})", (True, True, True)),
        ("(({}),e0)", (True, True, True)),
        ("(({}),x?,x)", (False, True, True)),
        ("(({}),x?,x?)", (False, False, False)),
        ("({}&e0)", (False, False, False)),
    ],
)
def test_and_group_of_200_members(template, expected):
    members = "&".join(f"e{number}" for number in range(200))
    assert three(verdicts_on(template.format(members))) == expected


def test_conflicts_stop_at_the_limit():
    text = "(" + ",".join(f"e{number}?,e{number}" for number in range(2000)) + ")"
    conflicts, complete = verdicts_on(text, findings=7).conflicts
    assert ([len(prefix) for _, prefix in conflicts], complete) == (list(range(7)), False)


def test_a_search_without_budget_gives_no_verdict():
    assert three(verdicts_on("((a|b)*,a,(a|b),(a|b))", search_steps=5)) == (False, None, None)


@pytest.mark.parametrize(
    ("alternative", "last", "unambiguous"),
    [("(a,e{})", "(a,z)", True), ("(a,b*,e{})", "(a,z)", True), ("(a,e{})", "(a,e4999)", False)],
)
def test_a_wide_conflict_gets_its_weak_verdict_in_linear_work(alternative, last, unambiguous):
    text = f"({'|'.join(map(alternative.format, range(5000)))}|{last})+"
    verdicts = verdicts_on(text, search_steps=1_000_000)
    assert verdicts.weakly_unambiguous is unambiguous
    assert unambiguous or verdicts.weak_witness.children == ("a", "e4999")


def test_the_search_over_sets_agrees_with_the_definition(monkeypatch):
    def gives_up(*_):
        raise GaveUp

    monkeypatch.setattr("cmvalid.model.analysis.weak_ambiguity._search_pairs", gives_up)
    rng = random.Random(5)
    for _ in range(800):
        verdicts = verdicts_on(random_model(rng, rng.randint(2, 7), "abc", ",,|"))
        assert_weak_verdict_holds(verdicts, Marked(verdicts.model))
