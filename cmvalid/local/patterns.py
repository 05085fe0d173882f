"""Patterns for files, as in .gitignore."""

import os
from collections.abc import Sequence
from fnmatch import fnmatchcase


def parts_below(folder: str, path: str) -> list[str] | None:
    """The names on the way from a folder down to a file. None if it does not lie below."""
    for absolute in (os.path.abspath, os.path.realpath):
        top, file = os.path.join(absolute(folder), ""), absolute(path)
        if file.startswith(top):
            return file[len(top) :].split(os.sep)
    return None


def matches(pattern: str, parts: Sequence[str] | None) -> bool:
    """A pattern without a slash matches at any depth, and a folder with all that it holds."""
    return bool(_ends(pattern, parts))


def names_file(pattern: str, parts: Sequence[str] | None) -> bool:
    """Does it match the file by its own name, and not only as one of all that a folder holds?"""
    is_general = not pattern.rpartition("/")[2].strip("*")
    return parts is not None and not is_general and len(parts) in _ends(pattern, parts)


def _ends(pattern: str, parts: Sequence[str] | None) -> set[int]:
    """How many of the parts each match of the pattern takes."""
    if parts is None:
        return set()
    segments = [segment for segment in pattern.split("/") if segment not in ("", ".")]
    matched = {0} if "/" in pattern.rstrip("/") else set(range(len(parts)))
    for segment in segments:
        if segment == "**":
            matched = set(range(min(matched, default=len(parts) + 1), len(parts) + 1))
        else:
            left = (at for at in matched if at < len(parts))
            matched = {at + 1 for at in left if fnmatchcase(parts[at], segment)}
    return matched
