"""The difference between two DTDs as Markdown, for a pull request or release notes.

Whatever is more than a plain word goes into a code span. There, users' text cannot become markup,
a link, a mention or an emoji.
"""

import re
from collections.abc import Iterator
from itertools import groupby

from cmvalid.base.diagnostics import Span
from cmvalid.diff.changes import Difference, Subject
from cmvalid.report.entries import Entry, element_counts, entries, verdict
from cmvalid.report.text import plain

# A quoted value, or a word without the punctuation that follows it.
_WORD = re.compile(r'"[^"]*"(?=[,;:]?(?:\s|$))|\S+?(?=[,;:]?(?:\s|$))')
_PLAIN_WORD = re.compile(r"[A-Za-z]+|[0-9,]+")
_HEADINGS = {
    Subject.ELEMENT: "Elements",
    Subject.ATTRIBUTE: "Attributes",
    Subject.ENTITY: "Entities",
    Subject.NOTATION: "Notations",
    Subject.TAG_OMISSION: "Tag omission",
}


def difference_markdown(difference: Difference, verbose: bool, quiet: bool) -> Iterator[str]:
    found = entries(difference, verbose)
    summary = verdict(difference, found, code)
    yield f"## Changes from {code(difference.old)} to {code(difference.new)}\n\n"
    yield f"{summary[0].upper()}{summary[1:]}.\n"
    if counts := element_counts(difference):
        yield f"\nElements: {counts}.\n"
    if difference.diagnostics:
        yield "\n### Errors\n\n"
        yield from (f"- {_place(it.span)}: {prose(it.message)}\n" for it in difference.diagnostics)
    shown = (entry for entry in found if entry.change.breaking or not quiet)
    for heading, section in groupby(shown, _heading):
        yield f"\n### {heading}\n\n"
        for entry in section:
            place = f" ({_place(entry.change.span)})" if entry.change.breaking else ""
            yield f"- {entry.subject(verbose, code)}: {prose(entry.change.message)}{place}\n"


def _heading(entry: Entry) -> str:
    return "Breaking changes" if entry.change.breaking else _HEADINGS[entry.change.subject]


def _place(span: Span) -> str:
    return code(f"{span.file}:{span.line}")


def code(text: str) -> str:
    """A code span, with a fence longer than any run of backticks inside it."""
    text = plain(text)
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " * (not text or text[0] in "` " or text[-1] in "` ")
    return f"{fence}{padding}{text}{padding}{fence}"


def prose(message: str) -> str:
    return _WORD.sub(
        lambda it: it[0] if _PLAIN_WORD.fullmatch(it[0]) else code(it[0]), plain(message)
    )
