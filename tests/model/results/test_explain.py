"""Positions, follow sets and normal forms, against their definitions."""

import random

import pytest

import cmvalid
from cmvalid.model.analysis.normal_form import star_normal_form
from cmvalid.model.syntax.dialects import SGML
from cmvalid.model.syntax.parser import parse_model
from tests.model.definitions import END, Marked, random_model


def sets_by_definition(text):
    """Nullable, first, last and follow, read off every state of the marked automaton."""
    model = parse_model(text, SGML)
    oracle, number = Marked(model), {leaf: at for at, leaf in enumerate(model.positions, 1)}
    follow = {at: set() for at in range(len(number) + 1)}
    queue = [(0, oracle.start)]
    for at, state in queue:
        for place, following in oracle.moves(state).items():
            follow[at].add(number.get(place, END))
            if place != END and (number[place], following) not in queue:
                queue.append((number[place], following))
    ends = [at for at in follow if END in follow[at]]
    first, *rest = (tuple(sorted(places - {END})) for places in follow.values())
    return 0 in ends, first, tuple(at for at in ends if at), rest


def sets_of(explanation):
    follow = [position.follow for position in explanation.positions]
    return explanation.nullable, explanation.first, explanation.last, follow


@pytest.mark.parametrize(("connectors", "text"), [(",,|", 0), (",|&", 0.15)])
def test_the_sets_are_those_of_the_definition_and_both_normal_forms_keep_them(connectors, text):
    rng = random.Random(7)
    for _ in range(400):
        model = random_model(rng, rng.randint(1, 6), "abcd", connectors, text)
        found = cmvalid.explain(model, dialect="sgml")
        for form in (model, found.star_normal_form, found.epsilon_normal_form):
            assert sets_by_definition(form) == sets_of(found), (model, form)
        again = parse_model(found.star_normal_form, SGML)
        assert not any(node.occurrence for node in star_normal_form(again).covered), model


@pytest.mark.parametrize(
    ("model", "star", "epsilon"),
    [
        ("(a*,b*)*", "(a|b)*", "(a|b)*"),
        ("(a?|b*)", "(a?|b*)", "(a|b+)?"),
        ("(t, (a?)+)", "(t,(a)*)", "(t,a*)"),
        ("(#PCDATA | a)*", "(#PCDATA|a)*", "(#PCDATA|a)*"),
        ("(#PCDATA)", "(#PCDATA)", "(#PCDATA)"),
        ("ANY", "ANY", "ANY"),
    ],
)
def test_normal_forms(model, star, epsilon):
    found = cmvalid.explain(model)
    assert (found.star_normal_form, found.epsilon_normal_form) == (star, epsilon)


def test_each_verdict_has_its_reason():
    found = cmvalid.explain("(x,a?,a?)")
    assert (found.deterministic, found.weakly_unambiguous, found.status) == (False, False, "ok")
    assert found.reasons.deterministic == "after <x>, <a> fits positions 2 and 3"
    assert "x a[1] or as x a[2]" in found.reasons.weakly_unambiguous
    assert "(a+)+ is not in both" in cmvalid.explain("(x,(a+)+)").reasons.strongly_unambiguous
    unknown = cmvalid.explain("((a|b)*,a,(a|b))", limits=cmvalid.Limits(search_steps=5))
    assert unknown.weakly_unambiguous is None and "gave up" in unknown.reasons.weakly_unambiguous


@pytest.mark.parametrize(
    ("limit", "cut_at", "follow"),
    [(3, None, [(2, 3), (3,), ()]), (2, 2, [(2, 3), (), ()]), (1, 1, [(2,), (), ()])],
)
def test_follow_sets_are_cut_at_the_limit(limit, cut_at, follow):
    found = cmvalid.explain("(a?,b?,c?)", limits=cmvalid.Limits(follow_entries=limit))
    assert (found.follow_cut_at, [it.follow for it in found.positions]) == (cut_at, follow)


def test_a_long_or_deep_model_is_neither_written_out_nor_recursed_into():
    long = cmvalid.explain("(" + ",".join(f"e{number}?" for number in range(20_000)) + ")")
    assert sum(len(position.follow) for position in long.positions) == 100_000
    deep = cmvalid.explain("(" * 4000 + "a" + ")*" * 4000)
    assert (deep.epsilon_normal_form, deep.positions[0].follow) == ("(a*)", (1,))


def test_a_malformed_model_raises():
    with pytest.raises(cmvalid.ModelSyntaxError):
        cmvalid.explain("(a,")
