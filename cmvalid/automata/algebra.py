"""Reads the notation of "Converting Regular Expressions to Finite Automata" (comp.compilers, 1993).

    S = a [b], "end tag" | S+ - S S

Equations come first, each ended by a comma. A label stands for its latest equation; any other C
identifier or string literal is a symbol. From the tightest, the operators are the postfix ? * +,
then juxtaposition, ^, &, - and |. One pass, with the open brackets on a stack.
"""

import re
from collections.abc import Iterator
from enum import Enum, auto
from functools import cache
from string import ascii_letters, digits
from typing import NamedTuple

from cmvalid.automata.acceptor import one_of, word
from cmvalid.automata.borders import characters
from cmvalid.automata.classifier import Classifier
from cmvalid.automata.scanner import scanner_for
from cmvalid.automata.terms import ONE, ZERO, Term, Terms
from cmvalid.base.diagnostics import NotationError

_JUXTAPOSITION = " "
_LOOSEST_FIRST = ("|", "-", "&", "^", _JUXTAPOSITION)
_CLOSERS = {"(": ")", "[": "]"}
_ESCAPE = re.compile(r"\\([0-7]{1,3}|x[0-9A-Fa-f]{1,2}|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)", re.S)
_SIMPLE_ESCAPES = dict(zip("abfnrtv\\'\"?", "\a\b\f\n\r\t\v\\'\"?", strict=True))
_OPERANDS = "write a name, a string, 0, 1 or a bracket here"


class AlgebraSyntaxError(NotationError):
    """A malformed expression of the algebra."""


class Expression(NamedTuple):
    """`spellings` has each symbol as it was first written, made safe to print."""

    term: Term
    spellings: dict[str, str]


class _Kind(Enum):
    ERROR = auto()
    SPACE = auto()
    NUMBER = auto()
    IDENTIFIER = auto()
    UNCLOSED_STRING = auto()
    STRING = auto()
    MARK = auto()
    END = auto()


class _Token(NamedTuple):
    kind: _Kind
    text: str
    start: int
    end: int

    def mistake(self, message: str, *help: str) -> AlgebraSyntaxError:
        return AlgebraSyntaxError(message, self.start, self.end, *help)


class _Level:
    """An open bracket, with the operands that wait for each operator, loosest first."""

    def __init__(self, opener: _Token | None) -> None:
        self.opener = opener
        self.operands: list[list[Term]] = [[] for _ in _LOOSEST_FIRST]

    def bind(self, operator: str, terms: Terms) -> None:
        """Applies every operator that is tighter than `operator`."""
        for index in range(len(_LOOSEST_FIRST) - 1, _LOOSEST_FIRST.index(operator), -1):
            first, *others = self.operands[index]
            match _LOOSEST_FIRST[index] if others else "":
                case "-":
                    first = terms.difference(first, terms.union(*others))
                case "&":
                    first = terms.intersection(first, *others)
                case "^":
                    first = terms.interleave(first, *others)
                case " ":
                    first = terms.sequence(first, *others)
            self.operands[index].clear()
            self.operands[index - 1].append(first)

    def is_idle(self, outer: "_Level", following: _Token) -> bool:
        """Whether these parentheses change nothing, as in (a | b) | c."""
        loosest = next(index for index, operands in enumerate(self.operands) if operands)
        if _LOOSEST_FIRST[loosest] == _JUXTAPOSITION:
            return following.text not in ("?", "*", "+")
        return (
            _LOOSEST_FIRST[loosest] != "-"
            and not any(outer.operands[loosest + 1 :])
            and following.text in (*_LOOSEST_FIRST[: loosest + 1], ")", "]", ",", "")
        )

    def closed(self, terms: Terms) -> Term:
        self.bind("|", terms)
        return terms.union(*self.operands[0])


def parse_algebra(text: str, terms: Terms) -> Expression:
    """Raises AlgebraSyntaxError at the first mistake, or GaveUp past the budget of `terms`."""
    return _Parser(text, terms).expression()


class _Parser:
    def __init__(self, text: str, terms: Terms) -> None:
        self._terms = terms
        self._tokens = list(_tokens(text))[::-1]
        self._labels: dict[str, Term] = {}
        self._spellings: dict[str, str] = {}

    def expression(self) -> Expression:
        tokens = self._tokens
        while tokens[-1].kind in (_Kind.IDENTIFIER, _Kind.STRING) and tokens[-2].text == "=":
            label, _ = _name(tokens.pop()), tokens.pop()
            self._labels[label] = self._term()
            if (last := tokens.pop()).kind is _Kind.END:
                remedy = "end the equation with a comma, then give the expression to show"
                raise last.mistake("there is no expression after the last equation", remedy)
        term = self._term()
        if tokens[-1].kind is not _Kind.END:
            remedy = "only an equation, as in S = a b, ends in a comma; a sequence is written a b"
            raise tokens[-1].mistake("this comma ends no equation", remedy)
        return Expression(term, self._spellings)

    def _term(self) -> Term:
        """Reads up to a comma or the end, which stays unread."""
        terms, levels, wants_operand = self._terms, [_Level(None)], True
        indicators = {"?": terms.option, "*": terms.star, "+": terms.plus}
        while True:
            token, level = self._tokens.pop(), levels[-1]
            factors = level.operands[-1]
            if token.text in _CLOSERS:
                levels.append(_Level(token))
                wants_operand = True
            elif token.kind not in (_Kind.MARK, _Kind.END):
                factors.append(self._operand(token))
                wants_operand = False
            elif token.text == "=":
                remedy = "write an equation as Label = expression, and end it with a comma"
                raise token.mistake("= must follow a label at the start of an equation", remedy)
            elif wants_operand:
                where = f"before {token.text}" if token.text else "at the end"
                raise token.mistake(f"an expression is missing {where}", _OPERANDS)
            elif token.text in indicators:
                factors[-1] = indicators[token.text](factors[-1])
            elif token.text in _LOOSEST_FIRST:
                level.bind(token.text, terms)
                wants_operand = True
            elif level.opener:
                _check_closer(level.opener, token)
                levels.pop()
                self._close(level, token, levels[-1])
            elif token.text in _CLOSERS.values():
                raise token.mistake(f"this {token.text} closes nothing", "remove it, or open it")
            else:
                self._tokens.append(token)
                return level.closed(terms)

    def _close(self, level: _Level, closer: _Token, outer: _Level) -> None:
        if closer.text == "]":
            outer.operands[-1].append(self._terms.option(level.closed(self._terms)))
        elif level.is_idle(outer, self._tokens[-1]):
            # A term made now would be taken apart again at every level of nesting.
            for waiting, operands in zip(outer.operands, level.operands, strict=True):
                waiting += operands
        else:
            outer.operands[-1].append(level.closed(self._terms))

    def _operand(self, token: _Token) -> Term:
        if token.text in ("0", "1"):
            return ONE if token.text == "1" else ZERO
        if token.kind is _Kind.NUMBER:
            remedy = "0 is the empty set and 1 the empty string; put any other in double quotes"
            raise token.mistake("a symbol cannot start with a digit", remedy)
        if token.kind is _Kind.UNCLOSED_STRING:
            raise token.mistake("this string is never closed", 'end it with " on the same line')
        if token.kind is _Kind.ERROR:
            remedy = "a symbol that is no C identifier goes in double quotes"
            raise token.mistake(f"{quoted(token.text)} has no meaning here", remedy)
        name = _name(token)
        if name in self._labels:
            return self._labels[name]
        self._spellings.setdefault(name, quoted(name) if token.kind is _Kind.STRING else name)
        return self._terms.symbol(name)


def _check_closer(opener: _Token, token: _Token) -> None:
    closer = _CLOSERS[opener.text]
    if token.text == ",":
        remedy = f"a sequence is written a b; an equation needs its {closer} before the comma"
        raise token.mistake("a comma cannot stand inside brackets", remedy)
    if token.kind is _Kind.END:
        raise opener.mistake(f"this {opener.text} is never closed", f"add {closer}")
    if token.text != closer:
        raise token.mistake(f"{token.text} cannot close {opener.text}", f"write {closer}")


def _name(token: _Token) -> str:
    def unescaped(escape: re.Match[str]) -> str:
        code = escape[1]
        if code in _SIMPLE_ESCAPES:
            return _SIMPLE_ESCAPES[code]
        if code[0] in "01234567":
            return chr(int(code, 8))
        if len(code) > 1 and int(code[1:], 16) <= 0x10FFFF:
            return chr(int(code[1:], 16))
        start, end = (token.start + 1 + offset for offset in escape.span())
        raise AlgebraSyntaxError("this is no C escape", start, end, "a backslash is written \\\\")

    if token.kind is _Kind.IDENTIFIER:
        return token.text
    if token.text == '""':
        raise token.mistake("a symbol cannot be empty", "the empty string is written 1")
    return _ESCAPE.sub(unescaped, token.text[1:-1])


def quoted(symbol: str) -> str:
    """A string literal that reads back as `symbol`, and has only printable characters."""

    def escaped(character: str) -> str:
        if character.isprintable():
            return "\\" * (character in '\\"') + character
        code = ord(character)
        return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"

    return '"' + "".join(map(escaped, symbol)) + '"'


def _tokens(text: str) -> Iterator[_Token]:
    for kind, start, end in scanner_for(_classifier()).split(text, _Kind.SPACE):
        yield _Token(kind, text[start:end], start, end)
    yield _Token(_Kind.END, "", len(text.rstrip()), len(text.rstrip()))


@cache
def _classifier() -> Classifier[_Kind]:
    letter, digit = characters(ascii_letters + "_"), characters(digits)
    rest = one_of(letter | digit).star()
    escape = word("\\") + one_of(~characters("\r\n"))
    unclosed = word('"') + (one_of(~characters('"\\\r\n')) | escape).star()
    rules = [
        (_Kind.SPACE, one_of(characters(" \t\r\n\f\v")).plus()),
        (_Kind.NUMBER, one_of(digit) + rest),
        (_Kind.IDENTIFIER, one_of(letter) + rest),
        (_Kind.UNCLOSED_STRING, unclosed),
        (_Kind.STRING, unclosed + word('"')),
        (_Kind.MARK, one_of(characters("()[]?*+|&-^=,"))),
    ]
    return Classifier.of_rules(_Kind.ERROR, rules)
