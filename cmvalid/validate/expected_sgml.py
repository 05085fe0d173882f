"""What may be typed next in an SGML document, where tags may have been omitted, and may be."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

from cmvalid.base.diagnostics import DiagnosticError
from cmvalid.base.limits import LimitExceeded
from cmvalid.base.selection import Rules
from cmvalid.dtd.entities import Allowance, OpenEntities
from cmvalid.dtd.loader import Loader
from cmvalid.dtd.prolog import Prolog
from cmvalid.instance.events import Halt
from cmvalid.instance.sgml.records import DocumentRecords
from cmvalid.instance.sgml.source import SgmlSource, names_under
from cmvalid.model.syntax.tree import TEXT
from cmvalid.resources.decoding import with_line_feeds
from cmvalid.validate.checker import Checker
from cmvalid.validate.expected import Expected
from cmvalid.validate.findings import Findings
from cmvalid.validate.tables import Mode, borrowed_tables


class Outlook(NamedTuple):
    path: list[str]
    """The open elements, from the root on, whether or not their start tags were typed."""
    expected: Expected
    """The open element's own children come first, then those that omitted tags lead to."""


def outlook(texts: Sequence[str], prolog: Prolog, loader: Loader) -> Outlook | None:
    """`texts` lead to the cursor: the start of a document, then that of each open entity's file.

    None if the document is not in SGML syntax, or if it cannot be read that far.
    """
    dtd, root, start, limits = prolog.dtd, prolog.root, prolog.end, loader.limits
    if dtd is None or not prolog.is_sgml or start is None:
        return None
    text = with_line_feeds("".join(each.removeprefix("\ufeff") for each in texts))
    if start > len(text):
        return None
    opened = OpenEntities(loader.resolver, dtd.syntax, Allowance(limits))
    mode = Mode(limits, content_only=True, sgml_names=names_under(dtd))
    try:
        with borrowed_tables(dtd.types, mode) as tables:
            checker = Checker(tables, Findings(Rules(), sys.maxsize), root, dtd)
            source = SgmlSource(checker, dtd, root, opened)
            source.read_part([text], DocumentRecords("", lambda: [text.encode()]), text[:start])
            elements = source.elements
            positions = list(elements.positions())
            keys = [key for position in positions for key in position.expected()]
            text_allowed = any(position.fits(TEXT) for position in positions)
    except (Halt, DiagnosticError, LimitExceeded, RecursionError):
        return None
    if not (elements.open or root):
        return None
    if root and not (elements.open or elements.finished):
        keys.insert(0, dtd.syntax.key(root))
    names = tuple(dtd.elements[key].name for key in dict.fromkeys(keys) if key in dtd.elements)
    return Outlook([each.type.name for each in elements.open], Expected(names, names, text_allowed))
