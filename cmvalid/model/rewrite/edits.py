"""The fewest changes of tokens that turn a model's text into another model, in the same style.

Tokens that stay keep their spelling and the spaces beside them. New ones are spaced as most of
their kind are. Lining the tokens up takes O(nd) for d changes, and usually O(n + d²).

Myers, "An O(ND) difference algorithm and its variations".
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from cmvalid.model.syntax.lexer import Token, tokenize
from cmvalid.model.syntax.tree import TEXT, ContentModel, Name

Edit = tuple[int, int, str]

_MOST_CHANGES = 1500
_SPACED_AFTER = frozenset("(,|&")
_SPACED_BEFORE = frozenset("),|&")


def edits_to(model: ContentModel, keys: Sequence[str]) -> tuple[Edit, ...]:
    """`keys` are the tokens of the other model, with names in the form of Syntax.key."""
    text = model.text
    found = tokenize(text, model.syntax)
    old = [TEXT if it == Token.KEYWORD else model.syntax.key(text[a:b]) for it, a, b in found]
    gaps = ["", *(text[left[2] : right[1]] for left, right in pairwise(found)), ""]
    before, after = _style(old, gaps)
    spelled = model.spellings(keys)

    edits = []
    kept = [(-1, -1), *_common_tokens(old, keys), (len(old), len(keys))]
    for (left, new_left), (right, new_right) in pairwise(kept):
        if right == left + 1 and new_right == new_left + 1:
            continue
        written = []
        for index in range(new_left + 1, new_right + 1):
            if 0 < index < len(keys):
                previous, token = keys[index - 1], keys[index]
                if previous in _SPACED_AFTER:
                    written.append(gaps[left + 1] if index == new_left + 1 else after[previous])
                elif token in _SPACED_BEFORE:
                    written.append(gaps[right] if index == new_right else before[token])
            if index < new_right:
                written.append(spelled[index])
        start = found[left][2] if left >= 0 else found[0][1]
        end = found[right][1] if right < len(old) else found[-1][2]
        edits.append(_trimmed(text, start, end, "".join(written)))
    return tuple(edits)


def applied(text: str, edits: Sequence[Edit]) -> str:
    pieces: list[str] = []
    done = 0
    for start, end, replacement in edits:
        pieces += (text[done:start], replacement)
        done = end
    return "".join((*pieces, text[done:]))


def dropped_positions(model: ContentModel, edits: Sequence[Edit]) -> tuple[Name, ...]:
    """The positions that the edits delete, if they write nothing new but parentheses."""
    if any(replacement.strip("() \t\r\n") for _, _, replacement in edits):
        return ()
    starts = [leaf.start for leaf in model.positions]
    deleted = (
        slice(bisect_left(starts, start), bisect_left(starts, end)) for start, end, _ in edits
    )
    return tuple(leaf for stretch in deleted for leaf in model.positions[stretch])


def _trimmed(text: str, start: int, end: int, new: str) -> Edit:
    """Leaves the spaces at both ends alone where they stay."""
    while start < end and new[:1].isspace() and text[start] == new[0]:
        start, new = start + 1, new[1:]
    while start < end and new[-1:].isspace() and text[end - 1] == new[-1]:
        end, new = end - 1, new[:-1]
    return start, end, new


def _style(tokens: list[str], gaps: list[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The space before and after each mark. What is new goes on one line."""

    def usual(mark: str, side: int, otherwise: bool) -> str:
        seen = (gaps[index + side] for index, token in enumerate(tokens) if token == mark)
        spaced = Counter(bool(gap) for gap in seen if "\n" not in gap)
        return " " * (spaced[True] > spaced[False] if spaced else otherwise)

    connectors = [index for index, token in enumerate(tokens) if token in (",", "|", "&")]
    airy = 2 * sum(bool(gaps[index] or gaps[index + 1]) for index in connectors) > len(connectors)
    before = {mark: usual(mark, 0, airy and mark in "|&") for mark in _SPACED_BEFORE}
    after = {mark: usual(mark, 1, airy and mark != "(") for mark in _SPACED_AFTER}
    return before, after


def _common_tokens(old: Sequence[str], new: Sequence[str]) -> list[tuple[int, int]]:
    """The index pairs of a longest common subsequence; past _MOST_CHANGES, of the common ends."""
    # For each diagonal (index in old minus index in new): how far a path gets, and its runs.
    paths: dict[int, tuple[int, _Runs]] = {1: (0, None)}
    for changes in range(_MOST_CHANGES if abs(len(old) - len(new)) < _MOST_CHANGES else 0):
        for diagonal in range(-changes, changes + 1, 2):
            inserting, deleting = paths.get(diagonal + 1), paths.get(diagonal - 1)
            if deleting and (not inserting or deleting[0] >= inserting[0]):
                start, runs = deleting[0] + 1, deleting[1]
            elif inserting:
                start, runs = inserting
            end, stop = start, min(len(old), len(new) + diagonal)
            while end < stop and old[end] == new[end - diagonal]:
                end += 1
            paths[diagonal] = end, (runs, start, end, diagonal) if end > start else runs
            if (end, end - diagonal) == (len(old), len(new)):
                return _pairs(paths[diagonal][1])
    shortest = min(len(old), len(new))
    head = next((index for index in range(shortest) if old[index] != new[index]), shortest)
    tail = next((it for it in range(shortest - head) if old[~it] != new[~it]), shortest - head)
    return _pairs(((None, 0, head, 0), len(old) - tail, len(old), len(old) - len(new)))


_Runs = tuple["_Runs", int, int, int] | None
"""The earlier runs of equal tokens, then the last one's start and end in old, and its diagonal."""


def _pairs(runs: _Runs) -> list[tuple[int, int]]:
    pairs: list[tuple[int, int]] = []
    while runs:
        runs, start, end, diagonal = runs
        pairs += [(index, index - diagonal) for index in reversed(range(start, end))]
    return pairs[::-1]
