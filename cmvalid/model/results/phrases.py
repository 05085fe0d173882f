"""How messages speak of children and of child sequences."""

import re
from collections.abc import Sequence

from cmvalid.model.syntax.tree import TEXT

_ORDINALS = ("first", "second", "third")
_CHILDREN_SHOWN = 6
_LONGEST_MODEL = 200
_LONGEST_FIX = 2_000


def child(name: str) -> str:
    return "text" if name == TEXT else f"<{name}>"


def sequence(names: Sequence[str]) -> str:
    """`<a> <b>`. Of a long sequence, both ends and the count."""
    if len(names) <= _CHILDREN_SHOWN:
        return " ".join(map(child, names)) or "empty content"
    return f"{sequence(names[:2])} ... {sequence(names[-3:])} ({len(names):,} children)"


def point(prefix: Sequence[str]) -> str:
    return f"after {sequence(prefix)}" if prefix else "at the start"


def shortened(text: str, longest: int = _LONGEST_MODEL) -> str:
    if len(text) <= longest:
        return text
    return f"{text[: longest * 2 // 3]} ... {text[-longest // 4 :]}"


def as_written(text: str) -> str:
    """Model text for a message, spaced as it is, but on one line."""
    return shortened(re.sub(r"(?<![ \t])[ \t]*+[\r\n]\s*", " ", text.strip()), _LONGEST_FIX)


def respaced(text: str) -> str:
    """Model text for a message, without the spaces that surround each entity's expansion."""
    pieces = "".join(text.split())
    for connector, spaced in ((",", ", "), ("|", " | "), ("&", " & ")):
        if 2 * len(re.findall(rf"[{connector}]\s", text)) > text.count(connector):
            pieces = pieces.replace(connector, spaced)
    return shortened(pieces, _LONGEST_FIX)


def ordinal(number: int) -> str:
    if number <= len(_ORDINALS):
        return _ORDINALS[number - 1]
    suffixes = {} if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}
    return f"{number:,}{suffixes.get(number % 10, 'th')}"
