"""The delimiter recogniser: one flat-automaton classifier for all that can interrupt text.

SGML takes the longest delimiter at each point, and that includes the short references which the
current map leaves out: with only "-" mapped, "--" is text. So the classifier knows them all, and a
mode is a selection of its tokens. The scanner passes over the rest, in time linear in the text.

De Nivelle and Muktubayeva, "Generating Tokenizers with Flat Automata", sections 5 and 6.
"""

from collections.abc import Iterator
from enum import IntEnum, auto

from cmvalid.automata.acceptor import Acceptor, one_of, word
from cmvalid.automata.borders import BorderFunction, characters
from cmvalid.automata.classifier import Classifier
from cmvalid.dtd.references import RE
from cmvalid.dtd.sgml_features import Features, Shorthand


class Markup(IntEnum):
    """The tokens other than short references. Most are only the start of their markup."""

    NONE = 0
    START_TAG = auto()
    """A whole one without attributes."""
    START_TAG_OPEN = auto()
    EMPTY_START_TAG = auto()
    END_TAG = auto()
    END_TAG_OPEN = auto()
    EMPTY_END_TAG = auto()
    NULL_END_TAG = auto()
    CONCURRENT_TAG = auto()
    ENTITY_REFERENCE = auto()
    GROUP_REFERENCE = auto()
    CHARACTER_REFERENCE = auto()
    COMMENT = auto()
    DECLARATION = auto()
    INSTRUCTION = auto()
    SECTION = auto()
    SECTION_END = auto()


Token = Markup | str
"""A short reference is its own token."""

END_TAGS = frozenset({Markup.END_TAG, Markup.END_TAG_OPEN, Markup.EMPTY_END_TAG})
REFERENCES = frozenset(
    {Markup.ENTITY_REFERENCE, Markup.GROUP_REFERENCE, Markup.CHARACTER_REFERENCE}
)
IN_CONTENT = frozenset(Markup) - {Markup.NONE, Markup.NULL_END_TAG}


def classifier(
    features: Features, first: BorderFunction[bool], later: BorderFunction[bool]
) -> Classifier[Token]:
    """`first` and `later` are the characters of names."""
    blank = one_of(characters(features.blanks))
    rules: list[tuple[Token, Acceptor]] = [
        (delimiter, _short_reference(delimiter, blank))
        for delimiter in sorted(features.short_references, key=lambda it: -it.count("B"))
    ]
    rules += _markup(features, one_of(first), one_of(later))
    return Classifier[Token].of_rules(Markup.NONE, rules)


def _short_reference(delimiter: str, blank: Acceptor) -> Acceptor:
    return sum((blank.plus() if char == "B" else word(char) for char in delimiter), Acceptor())


def _markup(
    features: Features, first: Acceptor, later: Acceptor
) -> Iterator[tuple[Token, Acceptor]]:
    name = first + later.star()
    yield Markup.START_TAG, word("<") + name + word(">")
    yield Markup.START_TAG_OPEN, word("<") + name
    yield Markup.END_TAG, word("</") + name + word(">")
    yield Markup.END_TAG_OPEN, word("</") + name
    yield Markup.NULL_END_TAG, word("/")
    yield Markup.ENTITY_REFERENCE, word("&") + name + one_of(characters(";" + RE)).optional()
    yield Markup.CHARACTER_REFERENCE, word("&#") + (first | one_of(characters("0123456789")))
    yield Markup.COMMENT, word("<!") + (word("--") | word(">"))
    yield Markup.DECLARATION, word("<!") + name
    yield Markup.INSTRUCTION, word("<?")
    yield Markup.SECTION, word("<![")
    yield Markup.SECTION_END, word("]]>")
    if Shorthand.EMPTY_START_TAG in features.shorthands:
        yield Markup.EMPTY_START_TAG, word("<>")
    if Shorthand.EMPTY_END_TAG in features.shorthands:
        yield Markup.EMPTY_END_TAG, word("</>")
    if features.concurrent:
        yield Markup.CONCURRENT_TAG, word("<(") | word("</(")
    if features.concurrent or features.linked:
        yield Markup.GROUP_REFERENCE, word("&(")
