"""De Nivelle and Muktubayeva's worked examples, and flat automata against Python's re."""

import random
import re
from string import ascii_letters, digits

import pytest

from cmvalid import automata
from cmvalid.automata import (
    Acceptor,
    BorderFunction,
    Classifier,
    characters,
    listing,
    minimized,
    one_of,
    ranges,
    scanner_for,
    word,
)
from cmvalid.automata.acceptor import STUCK, State, advance, closure
from cmvalid.automata.hopcroft import reachability
from cmvalid.automata.scanner import Scanner
from tests.automata.languages import moore_classes, words


def state(epsilons, *pairs):
    """A state as the paper prints it, but with the next character in place of Z+1."""
    return State(epsilons, BorderFunction([(0, None), *((ord(c), move) for c, move in pairs)]))


IDENTIFIER = Acceptor(  # Example 3.3
    [
        state((), ("A", 1), ("[", None), ("a", 1), ("{", None)),
        state((1,), *zip("0:A[_`a{", [0, None] * 4, strict=True)),
    ]
)
WHILE_OR_IDENTIFIER = Classifier.of_rules("E", [("I", IDENTIFIER), ("W", word("while"))])
FOR_OR_IDENTIFIER = Classifier(  # Example 7.5
    [
        state((), ("a", 1), ("f", 2), ("g", 1), ("{", None)),
        state((), ("0", 2), (":", None), ("a", 3), ("{", None)),
        state((), ("0", 1), (":", None), ("a", 2), ("o", 3), ("p", 2), ("{", None)),
        state((), ("0", 0), (":", None), ("a", 1), ("{", None)),
        state((), ("0", -1), (":", None), ("a", 0), ("{", None)),
        state((), ("0", -2), (":", None), ("a", -1), ("r", 1), ("s", -1), ("{", None)),
        state((), ("0", -3), (":", None), ("a", -2), ("{", None)),
    ],
    "EIIIIIF",
)


def test_a_symbol_has_the_value_of_the_border_below_it():
    """The example after definition 2.4, moved up by 100.

    The paper gives -3 the value -1. By definition 2.3 it has the value of the border -4.
    """
    function = BorderFunction([(0, -1), (96, 3), (102, 8), (106, 4)])
    expected = {-100: -1, -5: -1, -4: 3, -3: 3, 1: 3, 2: 8, 5: 8, 6: 4, 100: 4}
    assert {symbol: function(symbol + 100) for symbol in expected} == expected


def test_border_functions_are_minimal():
    assert list(BorderFunction([(0, 0), (1, 4), (3, 4)])) == [(0, 0), (1, 4)]
    assert list(BorderFunction([(0, 1), (5, 3), (9, 2)]).apply(lambda n: n % 2)) == [(0, 1), (9, 0)]


def test_product_has_the_borders_of_both():
    product = BorderFunction([(0, "a"), (5, "b")]).product(BorderFunction([(0, 1), (3, 2)]))
    assert list(product) == [(0, ("a", 1)), (3, ("a", 2)), (5, ("b", 2))]


@pytest.mark.parametrize("pairs", [[], [(1, 0)], [(0, 0), (4, 1), (4, 2)], [(0, 0), (-1, 1)]])
def test_borders_must_rise_from_zero(pairs):
    with pytest.raises(ValueError, match="0"):
        BorderFunction(pairs)


def test_sets_of_symbols_agree_with_python_sets():
    rng = random.Random(1)

    def members(function):
        return {symbol for symbol in range(20) if function(symbol)}

    def sample():
        intervals = [sorted(rng.choices(range(18), k=2)) for _ in range(rng.randrange(4))]
        return ranges(intervals), {n for low, high in intervals for n in range(low, high + 1)}

    for _ in range(300):
        (left, lefts), (right, rights) = sample(), sample()
        assert members(left) == lefts
        assert members(left | right) == lefts | rights
        assert members(left & right) == lefts & rights
        assert members(left - right) == lefts - rights
        assert members(~left) == set(range(20)) - lefts


def test_identifiers_by_hand_and_by_operations_agree():
    """Example 3.3 and the end of section 4."""
    letter = characters(ascii_letters)
    built = one_of(letter) + one_of(letter | characters(digits + "_")).star()
    for text in words("aZ_9-", 3):
        expected = bool(re.fullmatch("[A-Za-z][A-Za-z0-9_]*", text))
        assert IDENTIFIER.accepts(text) == built.accepts(text) == expected


def test_a_word_is_a_row_of_states():
    """Example 3.4."""
    assert word("while").states == tuple(
        state((), (c, 1), (chr(ord(c) + 1), None)) for c in "while"
    )


def test_listing_has_absolute_states():
    """Example 5.3, but for the loop in its first state."""
    assert listing(WHILE_OR_IDENTIFIER).splitlines() == [
        "1: {2,5} {(⊥,#)} E",
        "2: {} {(⊥,#) (A,3) (Z+1,#) (a,3) (z+1,#)} E",
        "3: {4} {(⊥,#) (0,3) (9+1,#) (A,3) (Z+1,#) (_,3) (_+1,#) (a,3) (z+1,#)} E",
        "4: {} {(⊥,#)} I",
        *(f"{n}: {{}} {{(⊥,#) ({c},{n + 1}) ({c}+1,#)}} E" for n, c in enumerate("while", 5)),
        "10: {} {(⊥,#)} W",
    ]


def test_the_printed_loop_would_let_a_token_start_with_rubbish():
    """Definition 5.2 and example 5.3 print a loop on the first state; example 7.5 has none.

    Under definition 5.5, which we follow, the loop makes an identifier of "1 + x".
    """
    first, *others = WHILE_OR_IDENTIFIER.states
    loop = State(first.epsilons, BorderFunction([(0, 0)]))
    assert Classifier([loop, *others], WHILE_OR_IDENTIFIER.tokens).classify("1 + x") == ("I", 5)
    assert WHILE_OR_IDENTIFIER.classify("1 + x") == ("E", 0)


def test_the_longest_match_and_then_the_last_rule_wins():
    assert WHILE_OR_IDENTIFIER.classify("while(") == ("W", 5)
    assert WHILE_OR_IDENTIFIER.classify("whiles(") == ("I", 6)
    assert WHILE_OR_IDENTIFIER.classify("(whil", 1) == ("I", 5)
    swapped = Classifier.of_rules("E", [("W", word("while")), ("I", IDENTIFIER)])
    assert swapped.classify("while") == ("I", 5)


def test_closure_borders_and_classes():
    """The examples after definitions 6.2 and 6.3, with states counted from 0."""
    classifier = WHILE_OR_IDENTIFIER
    reached = closure(classifier.states, [0])
    assert reached == {0, 1, 4}
    assert classifier.borders(reached) == [0, *b"A[awx{"]
    assert classifier.token_of([]) == classifier.token_of([0, 1, 2, 4, 5, 6, 7, 8]) == "E"
    assert classifier.token_of([3, 5, 6]) == "I"
    assert classifier.token_of([2, 3, 9]) == "W"
    for character in b"while":
        reached = advance(classifier.states, reached, character)
    assert reached == {2, 3, 9}


def test_a_classifier_must_be_well_formed():
    with pytest.raises(ValueError, match="'I' matches empty text"):
        Classifier(WHILE_OR_IDENTIFIER.states, "EIEIEEEEEW")  # After definition 5.4.
    with pytest.raises(ValueError, match="'N' matches empty text"):
        Classifier.of_rules("E", [("N", one_of(characters(digits)).star())])
    with pytest.raises(ValueError, match="a token for each"):
        Classifier([STUCK], "EI")


def test_reachability_gives_the_final_partition():
    """Example 7.5. It prints (I,1) for states 3 and 6, which are I: definition 7.4 gives (I,0)."""
    assert reachability(FOR_OR_IDENTIFIER) == [
        {"I": 1, "F": 3},
        {"I": 0},
        {"I": 0, "F": 2},
        {"I": 0},
        {"I": 0},
        {"I": 0, "F": 1},
        {"I": 1, "F": 0},
    ]
    assert minimized(FOR_OR_IDENTIFIER).tokens == tuple("EIIIF")


def random_acceptor(rng, size):
    if size == 1:
        symbols = "".join(rng.sample("abc", rng.choice([1, 1, 2])))
        empty = rng.random() < 0.1
        acceptor, pattern = (
            (Acceptor(), "") if empty else (one_of(characters(symbols)), f"[{symbols}]")
        )
    else:
        split = rng.randrange(1, size)
        (left, one), (right, other) = (
            random_acceptor(rng, split),
            random_acceptor(rng, size - split),
        )
        options = [(left + right, one + other), (left | right, f"(?:{one}|{other})")]
        acceptor, pattern = rng.choices(options, [2, 1])[0]
    if rng.random() < 0.3:
        mark, method = rng.choice([("*", "star"), ("+", "plus"), ("?", "optional")])
        return getattr(acceptor, method)(), f"(?:{pattern}){mark}"
    return acceptor, pattern


def random_classifiers(count):
    """Each with a function that classifies by Python's re."""
    rng = random.Random(2)
    for _ in range(count):
        rules = [(rng.choice("XYZ"), *random_acceptor(rng, rng.randint(1, 6))) for _ in range(3)]
        rules = [rule for rule in rules if not re.fullmatch(rule[2], "")]

        def expected(text, rules=rules):
            for end in range(len(text), 0, -1):
                for token, _, pattern in reversed(rules):
                    if re.fullmatch(pattern, text[:end]):
                        return token, end
            return "E", 0

        yield Classifier.of_rules("E", [rule[:2] for rule in rules]), expected


def test_acceptors_agree_with_re():
    rng = random.Random(3)
    for _ in range(150):
        acceptor, pattern = random_acceptor(rng, rng.randint(1, 6))
        for text in words("abc", 4):
            assert acceptor.accepts(text) == bool(re.fullmatch(pattern, text)), (pattern, text)


def test_every_form_of_a_classifier_agrees_with_re():
    for classifier, expected in random_classifiers(80):
        forms = [classifier, classifier.determinized(), minimized(classifier)]
        assert forms[1].deterministic
        for text in words("abc", 4):
            assert {form.classify(text) for form in forms} == {expected(text)}


def test_no_two_states_of_a_minimised_classifier_are_equivalent():
    for classifier, _ in random_classifiers(300):
        minimal = minimized(classifier)
        dead = len(minimal)
        rows = [
            [dead if moves(symbol) is None else state + moves(symbol) for symbol in b"abc"]
            for state, (_, moves) in enumerate(minimal.states)
        ]
        classes = moore_classes([*minimal.tokens, "E"], [*rows, [dead] * 3])
        # The start state is kept even where it is as good as dead.
        assert len(minimal) == max(classes - 1, 1)


@pytest.mark.parametrize("pure", ["0", "1"])
def test_scanners_split_by_longest_match(monkeypatch, pure):
    monkeypatch.setenv("CMVALID_PURE_PYTHON", pure)
    rng = random.Random(4)
    for classifier, expected in random_classifiers(60):
        scanner = scanner_for(classifier)
        assert pure == "0" or isinstance(scanner, Scanner)
        for _ in range(10):
            text = "".join(rng.choices("aabbcc\0é\ud800\U0010ffff", k=rng.randrange(8)))
            tokens, start = [], 0
            while start < len(text):
                token, length = expected(text[start:])
                tokens.append((token, start, start + max(length, 1)))
                start = tokens[-1][2]
            assert scanner.split(text, "Z") == [token for token in tokens if token[0] != "Z"]
            assert scanner.whole(text) == (tokens[0][0] if len(tokens) == 1 else "E")
            limit, ending = rng.randrange(9), ("E", len(text), len(text) + 1)
            first = next((it for it in tokens if it[0] == "Z" or it[2] > limit), ending)
            assert scanner.find(text, 0, scanner.select({"Z"}), limit) == first


def test_the_package_exports_what_it_lists():
    assert all(getattr(automata, name).__name__ == name for name in automata.__all__)
    assert not hasattr(automata, "Regex")
