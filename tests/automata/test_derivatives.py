"""The worked examples of Berry and Sethi and of the comp.compilers article, and an oracle."""

import random

import pytest

from cmvalid.automata import Continuations, Derivatives, Diagram, LazyAutomaton, Terms
from cmvalid.automata import equations as printed
from cmvalid.automata import parse_algebra as parse
from cmvalid.automata.continuations import Unmarkable
from cmvalid.automata.terms import MarkedTerms
from cmvalid.base.limits import Budget, GaveUp
from tests.automata.languages import moore_classes, random_expression, words


class Algebra:
    def __init__(self, steps=1_000_000):
        self.budget = Budget(steps)
        self.terms = Terms(self.budget)
        self.derivatives = Derivatives(self.terms, self.budget)

    def __call__(self, text):
        return parse(text, self.terms).term

    def after(self, text, word):
        return self.derivatives.derivative(self(text), *word)

    def automaton(self, text):
        return self.derivatives.automaton(self(text))

    def minimal(self, text):
        return self.automaton(text).minimized(self.budget)

    def equations(self, text):
        return printed(Diagram.of_dfa(self.minimal(text))).splitlines()


@pytest.fixture
def algebra():
    return Algebra()


@pytest.mark.parametrize(
    "same",
    [
        ["0", "x 0", "0 x", "x & 0", "0 & x", "x ^ 0", "0 ^ x"],
        ["x", "x 1", "1 x", "x ^ 1", "1 ^ x", "x | 0", "0 | x", "x & x", "x | x"],
        ["(a ^ b ^ d) ^ (b ^ c ^ e)", "a ^ b ^ b ^ c ^ d ^ e"],
        ["(a | b | d) | (b | c | e)", "a | b | c | d | e", "e | d | c | b | a"],
        ["(a & b) & (c & a)", "c & b & a"],
        ["(a b) (c d)", "a (b (c d))", "((a b) c) d"],
    ],
)
def test_terms_are_normalised_and_interned(algebra, same):
    """The article's rules (0) to (4), and its section on sorting terms."""
    assert len(set(map(algebra, same))) == 1


def test_interleave_is_not_idempotent_nor_sequence_commutative(algebra):
    assert algebra("a ^ a") is not algebra("a")
    assert algebra("a b") is not algebra("b a")


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        (
            "(a [b+ a*])+ | c* a b",
            ["Q1 = a Q2 | c Q3", "Q2 = 1 | a Q2 | b Q2", "Q3 = a Q4 | c Q3", "Q4 = b Q5", "Q5 = 1"],
        ),
        ("a* (b a*)*", ["Q1 = 1 | a Q1 | b Q1"]),
        ("(a | b)* - a* (b a*)*", ["Q0 = 0"]),
        (
            "a a (a | b)* & (a | b)* b b",
            [
                "Q1 = a Q2",
                "Q2 = a Q3",
                "Q3 = a Q3 | b Q4",
                "Q4 = a Q3 | b Q5",
                "Q5 = 1 | a Q3 | b Q5",
            ],
        ),
        (
            "S = 0," + " S = 1 | S ^ (a b)*," * 4 + " S",
            ["Q1 = 1 | a Q2", "Q2 = a Q3 | b Q1", "Q3 = a Q4 | b Q2", "Q4 = b Q3"],
        ),
    ],
)
def test_the_automata_of_the_article(algebra, text, lines):
    assert algebra.equations(text) == lines


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("a ^ b", "a b | b a"),
        ("a b ^ b a", "(a ^ b) (a ^ b)"),
        ("a ^ b ^ c", "a b c | a c b | b a c | b c a | c a b | c b a"),
        ("a b* & a", "a"),  # Berry and Sethi, remark 3.1
        ("a b* - a", "a b b*"),
    ],
)
def test_identities_of_the_papers(algebra, left, right):
    assert algebra.equations(left) == algebra.equations(right)


def test_the_reduction_in_section_4_of_the_article(algebra):
    whole = algebra("a* (b a*)*")
    expansion = algebra.derivatives.expansion
    assert expansion(algebra("b a*")) == {"b": algebra("a*")}
    assert expansion(algebra("(b a*)*")) == {"b": whole}
    assert expansion(whole) == {"a": whole, "b": whole}


def test_the_derivatives_of_berry_and_sethi(algebra):
    assert algebra.after("a b a | b b", "a") is algebra("b a")
    assert algebra.after("a b a | b b", "ab") is algebra("a")
    assert algebra.after("a b* & a", "a") is algebra("b* & 1")  # Remark 2.2
    assert algebra.after("a b* - a", "a") is algebra("b* - 1")
    assert len(algebra.automaton("a* (a a)*").moves) == 3  # Finite by proposition 2.4
    assert len(algebra.automaton("(a b | b)* b a").moves) == 4  # Figure 1


def test_continuations_and_follow_sets_of_figures_3_and_4(algebra):
    whole = "(a1 b2 | b3)* b4 a5"
    marked = Continuations(algebra.terms, algebra(whole))
    continuations = [f"b2 {whole}", whole, whole, "a5", "1"]
    assert [marked.terms[after] for after in marked.after] == list(map(algebra, continuations))
    follow = [[position + 1 for position in marked.first([after])] for after in marked.after]
    assert list(map(sorted, follow)) == [[2], [1, 3, 4], [1, 3, 4], [5], []]
    assert marked.after[1] == marked.after[2] == marked.start


def test_marking_does_not_extend_to_boolean_operators(algebra):
    """Remark 3.1."""
    assert algebra.equations("a1 b2* & a3") == ["Q0 = 0"]
    assert algebra.equations("a1 b2* - a3") == algebra.equations("a1 b2*")
    with pytest.raises(Unmarkable, match="&"):
        Continuations(algebra.terms, algebra("a b* & a"))


def test_every_derivative_by_a_position_is_its_continuation():
    """Theorem 3.4."""
    rng = random.Random(1)
    for _ in range(150):
        algebra = Algebra()
        text, _ = random_expression(rng, rng.randint(1, 7), "  |")
        text = "".join(f" {c}{n}" if c in "ab" else c for n, c in enumerate(text))
        marked = Continuations(algebra.terms, algebra(text))
        after = dict(zip(marked.symbols, marked.after, strict=True))
        states = [algebra(text)]
        for state in states:
            for symbol, derivative in algebra.derivatives.expansion(state).items():
                continuation = marked.terms[after[symbol]]
                one, other = map(algebra.derivatives.automaton, (derivative, continuation))
                assert one.minimized(algebra.budget) == other.minimized(algebra.budget)
                if derivative not in states:
                    states.append(derivative)


def test_automata_have_the_words_of_their_expressions():
    rng = random.Random(2)
    for _ in range(400):
        text, language = random_expression(rng, rng.randint(1, 6))
        algebra = Algebra()
        derived, minimal = algebra.automaton(text), algebra.minimal(text)
        assert set(filter(derived.accepts, words())) == language, text
        assert set(filter(minimal.accepts, words())) == language, text
        dead = len(minimal.moves)
        rows = [[moves.get(symbol, dead) for symbol in "ab"] for moves in (*minimal.moves, {})]
        classes = moore_classes([*minimal.accepting, False], rows)
        assert classes == dead + any(minimal.accepting), text


def run(automaton, word):
    state = automaton.start
    for symbol in word:
        if (state := automaton.step(state, symbol)) is None:
            return False
    return automaton.accepts(state)


def test_lazy_and_marked_automata_have_the_words_of_their_expressions():
    rng = random.Random(3)
    for _ in range(400):
        text, language = random_expression(rng, rng.randint(1, 8), "  |")
        terms, budget = rng.choice([Terms, MarkedTerms])(), Budget(100_000)
        term = parse(text, terms).term
        lazy = LazyAutomaton(Continuations(terms, term), cached_states=rng.choice([1, 3, 1000]))
        assert {word for word in words() if run(lazy, word)} == language, text
        subsets = Diagram.of_marked(terms, term, budget).determinized(budget)
        assert set(filter(subsets.accepts, words())) == language, text


def test_an_exponential_automaton_gives_up_but_runs_lazily_in_a_bounded_cache():
    text = "(a | b)* a" + " (a | b)" * 40
    with pytest.raises(GaveUp):
        Algebra(20_000).automaton(text)
    algebra = Algebra()
    lazy = LazyAutomaton(Continuations(algebra.terms, algebra(text)), cached_states=100)
    rng = random.Random(4)
    for decisive in "ab":
        word = [*rng.choices("ab", k=2000), decisive, *rng.choices("ab", k=40)]
        assert run(lazy, word) == (decisive == "a")
        assert len(lazy._steps) <= 100
