"""Phrases that many messages share."""

import unicodedata
from collections.abc import Iterable, Sequence

LONGEST_QUOTE = 60


def nearest(word: str, candidates: Iterable[str]) -> str | None:
    """The candidate that `word` is most likely a slip for, if any is close."""
    from difflib import get_close_matches  # Only a finding pays for the import.

    word = word[:LONGEST_QUOTE]
    by_lower_case = {name.lower(): name for name in candidates if name != word}
    close = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7)
    return by_lower_case[close[0]] if close else None


def listing(items: Sequence[str], conjunction: str = "or", most: int = 6) -> str:
    """`a, b or c`, with a long list cut to `a, b or 58 more`."""
    shown = list(items)
    if len(items) > most:
        shown[most - 1 :] = [f"{len(items) - most + 1} more"]
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} {conjunction} {shown[-1]}"


def quoted(text: str) -> str:
    """Users' text in quotes, on one line and cut short."""
    cut = text if len(text) <= LONGEST_QUOTE else text[: LONGEST_QUOTE - 3] + "..."
    return '"' + cut.replace("\n", "\\n").replace("\t", "\\t") + '"'


def character(char: str) -> str:
    """A character as a reader can recognise it, even an invisible one."""
    if char.isascii() and char.isprintable() and char != " ":
        return f"'{char}'"
    name = unicodedata.name(char, "").lower()
    return f"U+{ord(char):04X}" + (f" ({name})" if name else "")
