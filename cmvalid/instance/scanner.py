"""The scanner of XML markup, for the prolog, the XML source and the editor.

It only finds where each piece of markup begins and ends. libxml2 judges whether that is
well-formed. A token is a match, with these groups:

| token | groups |
| --- | --- |
| a tag | `end` for the slash of an end tag, `name`, `attributes`, and `close` for `>` or `/>` |
| a comment or a processing instruction | `comment` |
| a CDATA section | `section` |
| a DOCTYPE | `doctype`, and `subset` with its brackets |
| a reference | `entity` for the name, or `character` |
| anything between markup | `space`, or else `text` |

The strict mode reads bytes that come in chunks, so an unclosed quote or instruction runs to the
end of the data, where it waits for more. The tolerant mode reads half-typed text, in which such a
thing ends at the next `<`. On well-formed markup the two agree.
"""

import re
from collections.abc import Iterator

from cmvalid.base.limits import Limits, checkpoint
from cmvalid.base.patterns import lazy_pattern

NAME = r"""[^\s<>/=&;%"'!?()\[\]|,*+\#]"""
"""One character of a name, loosely."""

# With this much in hand, a message does not depend on where a chunk happens to end.
LOOKAHEAD = 512

_COMMENT = r"!--[^-]*+(?:-(?!->)[^-]*+)*+(?:-->)?"
_SECTION = r"!\[CDATA\[[^\]]*+(?:\](?!\]>)[^\]]*+)*+(?:\]\]>)?"
_TEXT = r"(?P<text>[^<&\x20\t\n\r][^<&]*+)"
_SPACE = r"(?P<space>[\x20\t\n\r]++)|&\#(?P<character>[^;<&]*+);?"
_ATTRIBUTE = rf"""(?P<name>{NAME}++)(?:\s*+=\s*+(?:
    (?P<quote>["'])(?P<value>(?<=")[^<"]*+|(?<=')[^<']*+)(?P<closed>(?P=quote))?
    |(?P<bare>{NAME}*+)))?"""


def _markup(tolerant: bool) -> str:
    if tolerant:
        value, literal = r""" "[^<"]*+"|'[^<']*+'|["']""", r""" "[^"]*+"|'[^']*+'|["']"""
        instruction = r"\?(?:(?:(?!<\?).)*?\?>|[^<>]*+>?)"
    else:
        value = literal = r""" "[^"]*+"?|'[^']*+'?"""
        instruction = r"\?[^?]*+(?:\?(?!>)[^?]*+)*+(?:\?>)?"
    tag = rf"""(?P<end>/)?(?P<name>{NAME}*+)
        (?P<attributes>(?:[^<>"'/]++|{value}|/(?!>))*+)(?P<close>/?>)?"""
    subset = rf"""\[(?:[^\]"'<]++|{literal}|<{_COMMENT}|<{instruction}|\](?!\s*>)|<(?![^\W\d]))*+"""
    doctype = rf"""!(?i:DOCTYPE)(?:[^<>\["']++|{value})*+(?P<subset>{subset}\]?)?\s*>?"""
    return rf"""<(?:(?![!?]){tag}|(?P<comment>{_COMMENT}|{instruction})|(?P<section>{_SECTION})
        |(?P<doctype>{doctype})|![^<>]*+>?)|&(?P<entity>{NAME}++);?"""


_FLAGS = re.DOTALL | re.VERBOSE
_TOLERANT = lazy_pattern(_markup(tolerant=True), _FLAGS)
_TOLERANT_WITH_TEXT = lazy_pattern(f"{_markup(tolerant=True)}|{_TEXT}", _FLAGS)
_STRICT = lazy_pattern(f"{_markup(tolerant=False)}|{_SPACE}|{_TEXT}".encode(), _FLAGS)
_ATTRIBUTE_IN_TEXT = lazy_pattern(_ATTRIBUTE, _FLAGS)
_ATTRIBUTE_IN_BYTES = lazy_pattern(_ATTRIBUTE.encode(), _FLAGS)


def tolerant_tokens(
    text: str, with_text: bool = False, within: tuple[int, int] | None = None
) -> Iterator[re.Match[str]]:
    """The markup of half-typed text. White space and character references give no token."""
    pattern = _TOLERANT_WITH_TEXT if with_text else _TOLERANT
    return pattern.finditer(text, *within or (0, len(text)))


def tolerant_attributes(tag: re.Match[str]) -> list[re.Match[str]]:
    """Each has a `name`, and perhaps a `bare` value, or a `quote`, a `value` and `closed`."""
    return list(_ATTRIBUTE_IN_TEXT.finditer(tag.string, *tag.span("attributes")))


def attributes(tag: re.Match[bytes]) -> Iterator[re.Match[bytes]]:
    return _ATTRIBUTE_IN_BYTES.finditer(tag.string, *tag.span("attributes"))


def prolog_length(head: bytes) -> int | None:
    """The offset of the first tag, so that only the prolog need be decoded. None if none comes."""
    for token in _STRICT.finditer(head):
        if token["name"] is not None:
            return token.start() if token.start() + 1 < len(head) else None
        checkpoint()
    return None


class Window:
    """The part of a text that is being scanned: `data`, which begins at the offset `base`.

    Anyone may move `at` on past whole tokens. More chunks are taken as they are needed.
    """

    __slots__ = ("_limits", "_match", "_more", "at", "base", "data", "exhausted")

    def __init__(
        self, data: bytes, more: Iterator[bytes] | None, base: int, limits: Limits, at: int = 0
    ) -> None:
        self.data = data
        self.base = base
        self.at = at
        self.exhausted = False
        self._more = more
        self._limits = limits
        self._match = _STRICT.match

    def take(self) -> re.Match[bytes] | None:
        """The next token. None if the window had to move on first, or is now `exhausted`."""
        data, at = self.data, self.at
        token = self._match(data, at)
        if self._more is not None:
            if len(data) - at < LOOKAHEAD:
                self._move_on()
                return None
            if token and token.end() == len(data):
                if token.lastgroup not in ("text", "space"):
                    self._move_on()
                    return None
                token = self._match(data, at, _start_of_last_character(data))
        if token is None:
            self.exhausted = True
        else:
            self.at = token.end()
        return token

    def _move_on(self) -> None:
        """At least doubles what is left, so that a long comment is not scanned again and again."""
        assert self._more is not None
        rest, most = self.data[self.at :], self._limits.markup_size
        self.data, self.base, self.at = rest, self.base + self.at, 0
        if len(rest) > most:
            raise self._limits.exceeded("markup_size")
        parts, size = [rest] if rest else [], 0
        while size <= min(len(rest), most - len(rest)):
            if (chunk := next(self._more, None)) is None:
                self._more = None
                break
            parts.append(chunk)
            size += len(chunk)
        self.data = b"".join(parts)

    def drain(self) -> None:
        """Take the remaining chunks, so that their source may raise."""
        for _ in self._more or ():
            pass

    def __iter__(self) -> Iterator[re.Match[bytes]]:
        while not self.exhausted:
            if token := self.take():
                yield token


def _start_of_last_character(utf8: bytes) -> int:
    at = len(utf8) - 1
    while at > len(utf8) - 4 and 0x80 <= utf8[at] < 0xC0:
        at -= 1
    return at
