"""The texts that are being read: the document, and the entities that are open inside it."""

import re
from collections.abc import Iterator

from cmvalid.base.limits import Limits
from cmvalid.instance.events import Extent, Origin

# With this much in hand, neither a token nor a message depends on where a chunk happens to end.
_LOOKAHEAD = 512


class Input:
    """One text in records, which has been read as far as `at`."""

    __slots__ = (
        "at",
        "base",
        "delimiters",
        "depth",
        "ignored",
        "limit",
        "origin",
        "section",
        "text",
    )

    def __init__(self, text: str, origin: Origin, depth: int = 0) -> None:
        self.text = text
        self.origin = origin
        self.depth = depth
        """How many elements were open at its start."""
        self.at = 0
        self.base = 0
        """The offset of `text` in its origin."""
        self.limit = len(text)
        """What ends after this may go on in text that is not yet in hand."""
        self.delimiters = b""
        """Those that count, if the open element's do not: in a marked section, or within RCDATA."""
        self.section: Extent | None = None
        """The start of an open section in which there is no other markup."""
        self.ignored = 0
        """How many ignored sections are open."""

    def extent(self, start: int, end: int) -> Extent:
        return tuple.__new__(
            Extent, (self.origin, self.base + start, end - start)
        )  # It is quicker.

    def take(self, pattern: re.Pattern[str]) -> re.Match[str]:
        """Move past a match of one of the lexicon's patterns."""
        found = pattern.match(self.text, self.at)
        while found and found.end() > self.limit and self.extend():
            found = pattern.match(self.text, self.at)
        assert found is not None
        self.at = found.end()
        return found

    def extend(self) -> bool:
        """Put more text in hand, if there is any. Offsets into `text` stay as they are."""
        return False

    def move_on(self) -> bool:
        """As `extend`, but drop what has been read."""
        return False


class Window(Input):
    """An input that comes in chunks."""

    __slots__ = ("_limits", "_more")

    def __init__(self, chunks: Iterator[str], origin: Origin, limits: Limits) -> None:
        super().__init__("", origin)
        self._more: Iterator[str] | None = chunks
        self._limits = limits

    def extend(self) -> bool:
        """At least doubles the text, so that a long comment is not scanned again and again."""
        if self._more is None:
            return False
        if self.limit - self.at > self._limits.markup_size:
            raise self._limits.exceeded("markup_size")
        parts, size = [self.text], 0
        while self._more is not None and size <= max(len(self.text), _LOOKAHEAD):
            if (chunk := next(self._more, None)) is None:
                self._more = None
            else:
                parts.append(chunk)
                size += len(chunk)
        self.text = "".join(parts)
        self.limit = len(self.text) - (0 if self._more is None else _LOOKAHEAD)
        return True

    def move_on(self) -> bool:
        if self._more is not None:
            read = min(self.at, len(self.text))
            self.text = self.text[read:]
            self.base += read
            self.at -= read
            self.limit -= read
        return self.extend()
