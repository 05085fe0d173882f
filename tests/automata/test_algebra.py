import random

import pytest

from cmvalid.automata import AlgebraSyntaxError, Terms, parse_algebra
from cmvalid.automata.algebra import quoted
from cmvalid.automata.printing import equations
from cmvalid.base.limits import GaveUp, Limits
from cmvalid.model.results.drawing import Kind, algebra_diagram


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a b* | c", "(a (b*)) | c"),
        ("a | b - c", "a | (b - c)"),
        ("a - b & c", "a - (b & c)"),
        ("a & b ^ c", "a & (b ^ c)"),
        ("a ^ b c", "a ^ (b c)"),
        ("a b ^ c & d - e | f", "((((a b) ^ c) & d) - e) | f"),
        ("a - b - c", "a - (b | c)"),
        ("[a b]", "(a b)?"),
        ("a(b)[c]", "a b c?"),
        ("S = a, S = S b, T = S*, T S", "(a b)* a b"),
        ("S = a S, S", "a S"),
        ('"S" = a,\r\n\tS', "a"),
        (r'"a" "\x61" "\141" "\u0061"', "a a a a"),
    ],
)
def test_meaning(text, meaning):
    terms = Terms()
    assert parse_algebra(text, terms).term is parse_algebra(meaning, terms).term


def test_a_string_is_one_symbol_whatever_it_holds():
    term, spellings = parse_algebra(r'"a | b" "(" "\"\\\n" x_1', Terms())
    assert [factor.symbol for factor in term.factors()] == ["a | b", "(", '"\\\n', "x_1"]
    assert list(spellings.values()) == ['"a | b"', '"("', r'"\"\\\u000a"', "x_1"]


def test_quoted_symbols_read_back_and_are_printable():
    rng = random.Random(1)
    for _ in range(200):
        symbol = "".join(rng.choices('a0 "\\\n\0\x1b\x85é\u202e\ud800\U000e0001😀', k=4))
        assert quoted(symbol).isprintable()
        assert parse_algebra(quoted(symbol), Terms()).term.symbol == symbol


@pytest.mark.parametrize(
    ("text", "start", "message"),
    [
        ("", 0, "missing at the end"),
        ("a | \n", 3, "missing at the end"),
        ("a | * b", 4, "missing before *"),
        ("a ()", 3, "missing before )"),
        ("a (b [c]", 2, "( is never closed"),
        ("(a]", 2, "] cannot close ("),
        ("a)", 1, "closes nothing"),
        ("a, b", 1, "comma ends no equation"),
        ("(a, b)", 2, "inside brackets"),
        ("S = a", 5, "no expression after the last equation"),
        ("S = a,", 6, "missing at the end"),
        ("S = a T = b, T", 8, "= must follow a label"),
        ("a 10", 2, "cannot start with a digit"),
        ('a "b\n"', 2, "never closed"),
        ('a ""', 2, "cannot be empty"),
        (r'"a\qb"', 2, "no C escape"),
        (r'"\UFFFFFFFF"', 1, "no C escape"),
        ("a!", 1, '"!" has no meaning'),
        ("\x1b", 0, r'"\u001b" has no meaning'),
    ],
)
def test_mistakes_are_located(text, start, message):
    with pytest.raises(AlgebraSyntaxError) as caught:
        parse_algebra(text, Terms())
    assert message in caught.value.message
    assert caught.value.start == start
    assert caught.value.help


def test_any_text_is_shown_or_refused_with_a_place():
    rng = random.Random(2)
    pieces = [*'aab01 ()[]?*+|&-^=,"\\é', "S", "S=", '"x"', "\\x", "\n"]
    outcomes = set()
    for _ in range(1500):
        text = "".join(rng.choices(pieces, k=rng.randrange(7)))
        try:
            shown = equations(algebra_diagram(text, Kind.MINIMAL, Limits()))
            outcomes.add(shown[:2])
        except AlgebraSyntaxError as mistake:
            assert 0 <= mistake.start <= mistake.end <= len(text)
            outcomes.add("refused")
    assert outcomes == {"Q0", "Q1", "refused"}


@pytest.mark.parametrize("kind", Kind)
def test_deep_nesting_needs_no_recursion(kind):
    diagram = algebra_diagram("(a " * 5000 + ")?" * 5000, kind, Limits())
    assert len(diagram.arcs) == 5001


@pytest.mark.parametrize(("operator", "states"), [(" ", 5002), ("|", 2)])
def test_idle_parentheses_cost_nothing(operator, states):
    left = "(" * 5000 + "a" + "".join(f"{operator}e{number})" for number in range(5000))
    right = "".join(f"(e{number}{operator}" for number in range(5000)) + "a" + ")" * 5000
    for text in (left, right):
        assert len(algebra_diagram(text, Kind.MINIMAL, Limits()).arcs) == states


@pytest.mark.parametrize("kind", Kind)
@pytest.mark.parametrize("step", ["S S", "S b | c S", "S ^ S"])
def test_labels_that_double_give_up(kind, step):
    with pytest.raises(GaveUp):
        algebra_diagram("S = a," + f"S = {step}," * 500 + "S", kind, Limits(search_steps=20_000))
