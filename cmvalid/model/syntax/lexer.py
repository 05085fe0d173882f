"""The tokens of a content model, as a classifier over the Unicode ranges."""

from collections.abc import Callable
from enum import IntEnum
from functools import lru_cache

from cmvalid.automata.acceptor import one_of, word
from cmvalid.automata.borders import characters
from cmvalid.automata.classifier import Classifier
from cmvalid.automata.scanner import scanner_for
from cmvalid.model.syntax.dialects import XML, Syntax
from cmvalid.model.syntax.names import name_acceptors


class Token(IntEnum):
    ERROR = 0
    SPACE = 1
    NAME = 2
    NMTOKEN = 3  # Name characters that do not start a name
    KEYWORD = 4  # '#' and a name
    OPEN = 5
    CLOSE = 6
    COMMA = 7
    BAR = 8
    AMPERSAND = 9
    QUESTION = 10
    STAR = 11
    PLUS = 12


_PUNCTUATION = {
    Token.OPEN: "(",
    Token.CLOSE: ")",
    Token.COMMA: ",",
    Token.BAR: "|",
    Token.AMPERSAND: "&",
    Token.QUESTION: "?",
    Token.STAR: "*",
    Token.PLUS: "+",
}


@lru_cache(maxsize=32)
def _splitter(
    extra_start: str, extra_characters: str
) -> Callable[[str, int], list[tuple[int, int, int]]]:
    name, nmtoken = name_acceptors(extra_start, extra_characters)
    rules = [
        (Token.SPACE, one_of(characters(" \t\r\n")).plus()),
        (Token.NMTOKEN, nmtoken),
        (Token.NAME, name),
        (Token.KEYWORD, word("#") + name),
        *((token, word(mark)) for token, mark in _PUNCTUATION.items()),
    ]
    return scanner_for(Classifier[int].of_rules(Token.ERROR, rules)).split


def tokenize(text: str, syntax: Syntax = XML) -> list[tuple[int, int, int]]:
    """Each (token, start, end) but white space. An ERROR token is one character."""
    return _splitter(syntax.extra_name_start, syntax.extra_name_characters)(text, Token.SPACE)
