"""A finding as a person reads it in a terminal."""

import unicodedata
from collections.abc import Iterator
from itertools import groupby

from cmvalid.base.diagnostics import Diagnostic, Related, Severity, Span
from cmvalid.base.patterns import lazy_pattern

_COLOURS = {Severity.ERROR: "1;31", Severity.WARNING: "1;33", Severity.NOTE: "1;36"}
_BOLD, _FRAME = "1", "1;34"
_SHOWN_CHARACTERS = 110
# What could move the cursor, reorder the line or fail to encode.
_UNSAFE = lazy_pattern(
    "[\0-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
)


def plain(text: str) -> str:
    """Users' text, on one line, with nothing in it that a terminal would obey."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)


def render(found: Diagnostic, colour: bool = False, verbose: bool = False) -> str:
    def paint(text: str, style: str) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if colour and text else text

    style = _COLOURS[found.severity]
    places = [Related(found.span, found.label), *found.related]
    gutter = " " * max(2, *(len(str(place.span.line)) for place in places))
    bar = paint(f"{gutter} |", _FRAME)
    lines = [
        paint(f"{found.severity}[{found.code}]", style) + paint(f": {plain(found.message)}", _BOLD)
    ]
    for index, (_, group) in enumerate(groupby(places, key=lambda place: _line_key(place, found))):
        marks = list(group)
        span = marks[0].span
        arrow = paint(f"{gutter}{':::' if index else '-->'}", _FRAME)
        if span == Span(span.file):
            if plain(span.file) not in lines[0]:
                lines.append(f"{arrow} {plain(span.file)}")
            continue
        lines.append(f"{arrow} {plain(span.file)}:{span.line}:{span.column}")
        if span.excerpt:
            shown, *underlines = _snippet(marks)
            lines += [bar, f"{paint(f'{span.line:>{len(gutter)}} |', _FRAME)} {shown}"]
            lines += [f"{bar} {paint(row, _FRAME if index else style)}" for row in underlines]
        else:
            lines += [f"{bar} {plain(mark.message)}" for mark in marks if mark.message]
    notes = [("fix", found.fix.message)] if found.fix else []
    notes += [("help", text) for text in found.help]
    notes += [("note", text) for text in found.details if verbose]
    lines += [f"{paint(f'{gutter} =', _FRAME)} {kind}: {plain(text)}" for kind, text in notes]
    return "\n".join(lines)


def _line_key(place: Related, found: Diagnostic) -> object:
    """Places share a snippet if they stand near the finding on its own line."""
    span, main = place.span, found.span
    near = abs(span.column - main.column) < _SHOWN_CHARACTERS // 2
    return None if near and (span.file, span.line) == (main.file, main.line) else span


def _snippet(marks: list[Related]) -> Iterator[str]:
    """The line, a row of carets, and a row for each label that does not fit beside them."""
    span = marks[0].span
    marks = sorted(marks, key=lambda mark: mark.span.column)
    first = marks[0].span.column - span.excerpt_column
    skipped = 0 if len(span.excerpt) <= _SHOWN_CHARACTERS else max(0, first - 40)
    text = span.excerpt[skipped : skipped + _SHOWN_CHARACTERS]
    lead = "..." if skipped or span.excerpt_column > 1 else ""

    def width_before(column: int) -> int:
        return len(lead) + _width(_shown(text[: max(0, column - span.excerpt_column - skipped)]))

    yield lead + _shown(text) + ("..." if skipped + len(text) < len(span.excerpt) else "")
    carets = ""
    for place in (mark.span for mark in marks):
        end = place.end_column if place.end_line == place.line else place.column + len(text)
        start = width_before(place.column)
        carets = carets.ljust(start).ljust(max(width_before(end), start + 1), "^")
    yield f"{carets} {plain(marks[-1].message)}".rstrip()
    for mark in reversed(marks[:-1]):
        if mark.message:
            yield " " * width_before(mark.span.column) + plain(mark.message)


def _shown(text: str) -> str:
    return plain(text.replace("\t", "    "))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(char) else 2 if unicodedata.east_asian_width(char) in "WF" else 1
        for char in text
    )
