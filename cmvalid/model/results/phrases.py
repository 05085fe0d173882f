"""How messages speak of children and of child sequences."""

from collections.abc import Sequence

from cmvalid.model.syntax.tree import TEXT

_CHILDREN_SHOWN = 6
_LONGEST_MODEL = 200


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
