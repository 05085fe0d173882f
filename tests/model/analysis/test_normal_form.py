import random

import pytest

from cmvalid.base.limits import Budget, GaveUp
from cmvalid.model.analysis.glushkov import glushkov
from cmvalid.model.analysis.normal_form import normal_text
from cmvalid.model.syntax.dialects import SGML
from cmvalid.model.syntax.parser import parse_model
from tests.model.definitions import END, Marked, random_model


def automaton(text, steps=100_000):
    return glushkov(parse_model(text, SGML), Budget(steps))


def shape(automaton):
    names = [leaf.name for leaf in automaton.positions]
    return names, [sorted(targets) for targets in automaton.follow], automaton.final


@pytest.mark.parametrize(
    ("text", "normal"),
    [
        ("(a*,b*)*", "(a|b)*"),
        ("(a*|b*)*", "(a|b)*"),
        ("(a+,b?)*", "(a,b?)*"),
        ("(a?)+", "(a*)"),
        ("(a+)+", "(a+)"),
        ("(a*)?", "(a*)"),
        ("(a?|b*)", "(a|b+)?"),
        ("((a|b)*|c)+", "(a|b|c)*"),
        ("((a?,b?)|c?)", "((a?,b?)|c)"),
        ("(a?&b?)+", "(a|b)*"),
        ("((a&b)&c)", "((a&b)&c)"),
    ],
)
def test_normal_text(text, normal):
    assert normal_text(parse_model(text, SGML)) == normal


def test_the_papers_figure():
    assert shape(automaton("(a*,b*)*")) == (["a", "b"], [[1, 2]] * 3, {0, 1, 2})


def test_the_normal_form_keeps_the_automaton():
    rng = random.Random(31)
    for _ in range(2000):
        text = random_model(rng, rng.randint(1, 9))
        normal = normal_text(parse_model(text))
        assert shape(automaton(normal)) == shape(automaton(text)), text
        assert len(normal) <= len(text) + text.count("(")


def test_each_transition_of_the_definition_is_produced_once():
    rng = random.Random(39)
    for _ in range(1500):
        model = parse_model(random_model(rng, rng.randint(1, 8), text=0.1), SGML)
        ours, oracle = glushkov(model, Budget(100_000)), Marked(model)
        states, queue = {0: oracle.start}, [0]
        for state in queue:
            moves = oracle.moves(states[state])
            assert (END in moves) == (state in ours.final), model
            targets = sorted(model.positions.index(p) + 1 for p in oracle.places(states[state]))
            assert sorted(ours.follow[state]) == targets, model
            for target in set(targets) - set(states):
                states[target] = moves[model.positions[target - 1]]
                queue.append(target)


def test_a_position_in_an_and_group_has_several_states():
    assert shape(automaton("(a&b)")) == (list("abba"), [[1, 2], [3], [4], [], []], {3, 4})


def test_text_is_no_position_in_xml():
    mixed = glushkov(parse_model("(#PCDATA|a)*"), Budget(100))
    assert shape(mixed) == (["a"], [[1], [1]], {0, 1})


@pytest.mark.parametrize("connector", ",&")
def test_a_huge_automaton_is_given_up(connector):
    with pytest.raises(GaveUp):
        automaton("(" + connector.join(f"e{number}?" for number in range(500)) + ")", 10_000)
