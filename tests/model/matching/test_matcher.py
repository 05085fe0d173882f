import random
from itertools import product

import pytest

from cmvalid.automata.diagram import Diagram
from cmvalid.automata.terms import MarkedTerms
from cmvalid.base.limits import Budget, Limits
from cmvalid.model.matching.compare import automaton_of
from cmvalid.model.matching.matcher import matcher_for
from cmvalid.model.matching.terms import term_of
from cmvalid.model.results.drawing import Kind, model_diagram
from cmvalid.model.syntax.dialects import SGML, XML
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import TEXT
from tests.model.definitions import Marked, random_model
from tests.outside import shared


def state_after(matcher, names):
    state = matcher.start
    for name in names:
        if (state := matcher.step(state, name)) is None:
            break
    return state


def matches(text, names, syntax=XML):
    matcher = matcher_for(parse_model(text, syntax))
    state = state_after(matcher, names)
    return state is not None and matcher.accepts(state)


def test_matching_agrees_with_the_definition():
    rng = random.Random(1)
    for _ in range(250):
        model = parse_model(random_model(rng, rng.randint(1, 7), "ab", text=0.1), SGML)
        matcher, marked = matcher_for(model, Limits(cached_states=4)), Marked(model)
        for length in range(4):
            for names in product(["a", "b", TEXT], repeat=length):
                state, ends = state_after(matcher, names), marked.after(names)
                assert (state is not None) == bool(ends), (model, names)
                if ends:
                    assert matcher.accepts(state) == bool(marked.count_readings(names))
                    expected = {place.name for end in ends for place in marked.places(end)}
                    assert sorted(matcher.expected(state)) == sorted(expected)


def test_continuations_give_the_glushkov_automaton():
    rng = random.Random(2)
    for _ in range(500):
        model = parse_model(random_model(rng, rng.randint(1, 12)))
        terms = MarkedTerms()
        marked = Diagram.of_marked(terms, term_of(model, terms), Budget(10_000))
        glushkov = model_diagram(model, Kind.GLUSHKOV, Limits())
        assert (marked.accepting, marked.arcs) == (glushkov.accepting, glushkov.arcs), model


def test_minimal_states_agree_with_the_vectors():
    rows = [line.split("\t") for line in shared("vectors/models.tsv").read_text().splitlines()[1:]]
    assert len(rows) == 2000
    for text, *_, states in rows:
        for kind in (Kind.MINIMAL, Kind.DERIVATIVE):
            diagram, budget = model_diagram(parse_model(text), kind, Limits()), Budget(100_000)
            if kind is Kind.DERIVATIVE:
                diagram = Diagram.of_dfa(diagram.determinized(budget).minimized(budget))
            assert len(diagram.arcs) == int(states), (text, kind)


def test_expected_names_come_once_in_the_order_of_the_model():
    matcher = matcher_for(parse_model("(a,(z?,(y|b)*,z,a)+)"))
    assert matcher.expected(state_after(matcher, "a")) == ["z", "y", "b"]


def test_text_is_a_symbol_only_in_sgml():
    assert matches("(#PCDATA|a)*", "aa")
    assert matches("(#PCDATA)", [])
    assert not matches("(#PCDATA|a)*", [TEXT])
    assert not matches("EMPTY", "a")
    assert matches("(#PCDATA,A)", [TEXT, TEXT, "a"], SGML)
    assert not matches("(#PCDATA,A)", ["a", TEXT], SGML)
    assert matches("CDATA", [TEXT], SGML)


NAMES = [f"e{number}" for number in range(4000)]


@pytest.mark.parametrize(
    ("text", "states"),
    [
        (f"({'|'.join(NAMES)})*", 1),
        (f"(#PCDATA|{'|'.join(NAMES)})*", 1),
        (f"({'|'.join(f'({name},end)' for name in NAMES)})", 3),
    ],
    ids=["choice", "mixed", "same ending"],
)
def test_positions_with_the_same_continuation_share_a_state(text, states):
    assert len(automaton_of(matcher_for(parse_model(text)), Budget(100_000)).moves) == states


@pytest.mark.parametrize(
    "text",
    [
        f"({'?,'.join(NAMES)}?)",
        "(" * len(NAMES) + "x?" + "".join(f",{name}?)?" for name in NAMES),
        "(" * len(NAMES) + "x" + "".join(f"|{name})" for name in NAMES) + "*",
        "".join(f"({name}," for name in NAMES) + "x?" + ")" * len(NAMES),
    ],
    ids=["optional", "nested to the left", "nested choices", "nested to the right"],
)
def test_long_and_deep_models(text):
    assert matches(text, NAMES)
    assert not matches(text, [*NAMES, "y"])
