"""The markup around a cursor, in text that may be half typed.

An editor's text is seldom well-formed. Here a tag without its `>` has no content, an end tag closes
whatever is still open inside its element, and an end tag that closes nothing is passed over.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain

from cmvalid.dtd.declarations import ElementTypes
from cmvalid.instance.scanner import NAME, tolerant_attributes, tolerant_tokens
from cmvalid.model.syntax.tree import Content

Token = re.Match[str]

_WORD = re.compile(f"{NAME}*")
_LONGEST_WORD = 1000
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", '"': "&quot;", "'": "&apos;"})


def token_at(text: str, offset: int) -> Token | None:
    """The markup that holds the character at `offset`."""
    found = next((token for token in tolerant_tokens(text) if token.end() > offset), None)
    return found if found and found.start() <= offset else None


def doctype_of(text: str) -> Token | None:
    for token in tolerant_tokens(text):
        if token["doctype"] or token["name"]:
            return token if token["doctype"] else None
    return None


def word_at(text: str, offset: int) -> tuple[int, int]:
    """The range of the name that touches `offset`. It is empty if there is none."""
    before = _WORD.match(text[max(offset - _LONGEST_WORD, 0) : offset][::-1])
    after = _WORD.match(text, offset)
    assert before and after
    return offset - before.end(), after.end()


def is_declared_empty(types: ElementTypes, key: str) -> bool:
    """Is the element's content EMPTY? In SGML it then has no end tag."""
    element = types.elements.get(key)
    return bool(element and element.model and element.model.content is Content.EMPTY)


@dataclass(slots=True)
class Nesting:
    """The elements that are open after some tokens, and the children that each has so far."""

    types: ElementTypes
    open: list[tuple[str, Token, int]] = field(default_factory=list)
    """The name's key, the start tag, and where its children begin in `children`."""
    children: list[Token] = field(default_factory=list)
    _counts: Counter[str] = field(default_factory=Counter)

    def read(
        self, stream: Iterable[Token], until: int, outer: "Nesting | None" = None
    ) -> Token | None:
        """Stop at the first token that reaches `until` or ends an `outer` element, and give it."""
        fold, sgml = self.types.syntax.fold_case, self.types.syntax.sgml
        opened, children, counts = self.open, self.children, self._counts
        for token in stream:
            if token.end() >= until:
                return token
            end, name, close = token.group("end", "name", "close")
            if not name:
                if token.lastgroup in ("entity", "text", "section"):
                    children.append(token)
                continue
            key = name.lower() if fold else name
            if not end:
                children.append(token)
                if close == ">" and not (sgml and is_declared_empty(self.types, key)):
                    opened.append((key, token, len(children)))
                    counts[key] += 1
            elif counts[key]:
                closed = None
                while closed != key:
                    closed, _, first_child = opened.pop()
                    counts[closed] -= 1
                del children[first_child:]
            elif outer and outer._counts[key]:
                return token
        return None


class Surroundings:
    """Where a cursor stands. `token` is the markup that it is in, if any."""

    def __init__(self, text: str, offset: int, types: ElementTypes) -> None:
        self._types = types
        self._text = text
        self._rest = tolerant_tokens(text, types.syntax.sgml)
        self._nesting = Nesting(types)
        self.token: Token | None = None
        reached = self._nesting.read(self._rest, offset)
        if reached is None:
            return
        if reached.start() >= offset:
            self._rest = chain([reached], self._rest)
        elif reached.lastgroup == "text" or (
            reached.end() == offset and reached[0].endswith((">", ";"))
        ):
            self._nesting.read([reached], len(text) + 1)
        else:
            self.token = reached

    @property
    def path(self) -> list[str]:
        """The open elements, from the root on."""
        return [tag["name"] for _, tag, _ in self._nesting.open]

    def before(self) -> list[Token]:
        """The earlier siblings."""
        nesting = self._nesting
        return nesting.children[nesting.open[-1][2] if nesting.open else 0 :]

    def after(self) -> list[Token]:
        """The later siblings. The tag at the cursor is being replaced, so it is not one."""
        following = Nesting(self._types)
        own = [self.token] if self.token and self.token["name"] else []
        following.read(chain(own, self._rest), len(self._text) + 1, self._nesting)
        return following.children[len(own) :]


def element_tokens(text: str) -> Iterator[Token]:
    """The tags and references of a document, with those in the entities of its internal subset."""
    for token in tolerant_tokens(text):
        if token["subset"]:
            yield from tolerant_tokens(text, within=token.span("subset"))
        else:
            yield token


def attribute_values(tag: Token) -> dict[str, str]:
    return {each["name"]: each["value"] or each["bare"] or "" for each in tolerant_attributes(tag)}


def value_span(attribute: Token) -> tuple[int, int]:
    """The range of an attribute's value, without its quotes. It is (-1, -1) if there is none."""
    return attribute.span("value" if attribute["quote"] else "bare")


def escaped(value: str) -> str:
    """Text as it must be typed in an attribute value."""
    return value.translate(_ESCAPES)


def indentation_at(text: str, offset: int) -> str | None:
    """The white space between the start of a line and `offset`. None if there is anything else."""
    before = text[max(offset - _LONGEST_WORD, 0) : offset]
    rest = before.rstrip(" \t")
    return before[len(rest) :] if rest.endswith(("\n", "\r")) else None
