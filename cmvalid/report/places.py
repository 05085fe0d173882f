"""What the formats of CI systems share: one text for a finding, and paths from the checkout."""

import os
from pathlib import Path

from cmvalid.base.diagnostics import Diagnostic
from cmvalid.report.text import plain


def from_here(file: str) -> Path:
    """Relative to the current folder if the file lies below it, and otherwise absolute."""
    path, here = Path(os.path.abspath(file)), Path.cwd()  # noqa: PTH100 - links are kept
    return path.relative_to(here) if path.is_relative_to(here) else path


def full_message(found: Diagnostic, with_related: bool = False) -> str:
    """A label that only tells the finding's place from the related ones is left out."""
    lines = [found.message]
    if found.label and not (found.related and found.label in ("this one", "again here")):
        lines.append(found.label)
    for other in found.related if with_related else ():
        lines.append(f"{other.span.file}:{other.span.line}:{other.span.column}: {other.message}")
    lines += [f"fix: {found.fix.message}"] if found.fix else []
    lines += [f"help: {text}" for text in found.help]
    return "\n".join(map(plain, lines))
