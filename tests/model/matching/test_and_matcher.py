import random

import pytest

from cmvalid.base.limits import LimitExceeded, Limits
from cmvalid.model.analysis.determinism import is_deterministic
from cmvalid.model.analysis.text_gaps import first_text_gap
from cmvalid.model.matching.and_matcher import AndMatcher
from cmvalid.model.syntax.dialects import SGML
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import TEXT, Content
from tests.model.definitions import END, Marked, random_model


def accepts(text, children, **limits):
    matcher = AndMatcher(parse_model(text, SGML), Limits(**limits))
    state = matcher.start
    for name in children:
        if (state := matcher.step(state, name)) is None:
            return False
    return matcher.accepts(state)


@pytest.mark.parametrize(
    ("text", "children", "expected"),
    [
        ("((a,b)&c)", "cab", True),
        ("((a,b)&c)", "acb", False),
        ("(a&b+)*", "abab", True),
        ("(a&b+)*", "abba", False),
        ("((a&b?),b)", "ab", True),
        ("((a&b?),b)", "abb", True),
    ],
)
def test_examples(text, children, expected):
    assert accepts(text, children) == expected


def test_200_members_in_any_order():
    names = [f"e{number}" for number in range(200)]
    text = f"({'&'.join(names)})"
    random.Random(200).shuffle(names)
    assert accepts(text, names)
    assert not accepts(text, names[1:])
    assert not accepts(text, [*names[1:], names[1]])


def test_an_ambiguous_model_accepts_by_any_reading():
    rng = random.Random(5)
    for _ in range(800):
        model = parse_model(random_model(rng, rng.randint(2, 6), "abc", ",|&&", 0.1), SGML)
        if is_deterministic(model):
            continue
        matcher, oracle = AndMatcher(model), Marked(model)
        state, children = matcher.start, []
        while len(children) < 5:
            reached = oracle.after(children)
            places = sorted({p for s in reached for p in oracle.places(s)}, key=lambda p: p.start)
            expected = tuple(dict.fromkeys(place.name for place in places))
            assert matcher.expected(state) == expected, (model, children)
            assert matcher.accepts(state) == any(END in oracle.moves(s) for s in reached)
            if not expected:
                break
            children.append(rng.choice(expected))
            state = matcher.step(state, children[-1])


def test_too_many_readings_are_refused():
    with pytest.raises(LimitExceeded):
        accepts("(" + "&".join("a" * 30) + ")", "a" * 30, cached_states=500)


def test_a_text_gap_is_a_state_that_takes_no_text():
    rng = random.Random(6)
    for _ in range(1500):
        model = parse_model(random_model(rng, rng.randint(1, 5), "abcde", ",|&", 0.4), SGML)
        if model.content is not Content.MIXED or not is_deterministic(model):
            continue
        oracle = Marked(model)
        states = [oracle.start]
        for state in states:
            states += {oracle.moves(state)[place] for place in oracle.places(state)} - set(states)
        everywhere = all(any(p.name == TEXT for p in oracle.places(state)) for state in states)
        assert (first_text_gap(model) is None) == everywhere, model
