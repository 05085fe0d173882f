"""An edit of a file as a unified diff."""

import os
from collections.abc import Iterator
from difflib import diff_bytes, unified_diff
from io import BytesIO

from cmvalid.report.text import plain

_COLOURS = {"-": "31", "+": "32", "@": "36"}


def patch(name: str, old: bytes, new: bytes) -> bytes:
    """In the file's own bytes, so that `patch -p0 --binary` and `git apply -p0` take it."""
    label = os.fsencode(plain(name)) + b"\t" * (" " in name)
    lines = diff_bytes(unified_diff, list(BytesIO(old)), list(BytesIO(new)), label, label)
    ending = b"\n\\ No newline at end of file\n"
    return b"".join(line if line.endswith(b"\n") else line + ending for line in lines)


def readable_patch(name: str, old: str, new: str, colour: bool) -> Iterator[str]:
    lines = (text.removesuffix("\n").split("\n") for text in (old, new))
    for line in unified_diff(next(lines), next(lines), name, name, lineterm=""):
        shown, style = "\t".join(map(plain, line.split("\t"))), _COLOURS.get(line[0])
        yield f"\x1b[{style}m{shown}\x1b[0m\n" if colour and style else f"{shown}\n"
