"""The markup around a cursor, in text that may be half typed.

An editor's text is seldom well-formed. Here a tag without its `>` has no content, an end tag closes
whatever is still open inside its element, and an end tag that closes nothing is passed over.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import chain

from cmvalid.dtd.declarations import Dtd
from cmvalid.instance.scanner import NAME, tolerant_tokens
from cmvalid.model.syntax.tree import TEXT, Content

Token = re.Match[str]

_WORD = re.compile(f"{NAME}*")
_LONGEST_WORD = 1000
_MOST_ENTITIES_OPENED = 1000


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


@dataclass(slots=True)
class Nesting:
    """The elements that are open after some tokens, and the children that each has so far."""

    dtd: Dtd | None
    open: list[tuple[str, Token, int]] = field(default_factory=list)
    """The name's key, the start tag, and where its children begin in `children`."""
    children: list[Token] = field(default_factory=list)
    on_close: Callable[[Token, Token], None] | None = None
    _counts: Counter[str] = field(default_factory=Counter)

    def read(
        self, stream: Iterable[Token], until: int, outer: "Nesting | None" = None
    ) -> Token | None:
        """Stop at the first token that reaches `until` or ends an `outer` element, and give it."""
        fold = bool(self.dtd and self.dtd.syntax.fold_case)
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
                if close == ">" and not self._is_empty(key):
                    opened.append((key, token, len(children)))
                    counts[key] += 1
            elif counts[key]:
                closed = None
                while closed != key:
                    closed, start, first_child = opened.pop()
                    counts[closed] -= 1
                del children[first_child:]
                if self.on_close:
                    self.on_close(start, token)
            elif outer and outer._counts[key]:
                return token
        return None

    def _is_empty(self, key: str) -> bool:
        """SGML gives an EMPTY element no end tag."""
        element = self.dtd and self.dtd.syntax.sgml and self.dtd.elements.get(key)
        return bool(element and element.model and element.model.content is Content.EMPTY)


class Surroundings:
    """Where a cursor stands. `token` is the markup that it is in, if any."""

    def __init__(self, text: str, offset: int, dtd: Dtd) -> None:
        self._dtd = dtd
        self._text = text
        self._rest = tolerant_tokens(text, dtd.syntax.sgml)
        self._nesting = Nesting(dtd)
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
        nesting = self._nesting
        return nesting.children[nesting.open[-1][2] if nesting.open else 0 :]

    def after(self) -> list[Token]:
        """The later siblings. The tag at the cursor is being replaced, so it is not one."""
        following = Nesting(self._dtd)
        own = [self.token] if self.token and self.token["name"] else []
        following.read(chain(own, self._rest), len(self._text) + 1, self._nesting)
        return following.children[len(own) :]


def child_names(children: list[Token], dtd: Dtd, text_of: Callable[[str], str | None]) -> list[str]:
    """Element names and #PCDATA, with each entity replaced by what it holds."""
    names, opened = [], 0
    pending = children[::-1]
    while pending:
        token = pending.pop()
        text = text_of(token["entity"]) if token["entity"] else None
        if text is None or not ("<" in text or "&" in text):
            if text is None or text.strip():
                names.append(token["name"] or TEXT)
        elif (opened := opened + 1) <= _MOST_ENTITIES_OPENED:
            inside = Nesting(dtd)
            inside.read(tolerant_tokens(text, dtd.syntax.sgml), len(text) + 1)
            pending += reversed(inside.children)
    return names
