"""The characters on which XML 1.1 differs from XML 1.0, by whose rules it is otherwise read."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from cmvalid.base.diagnostics import Code, Diagnostic, DiagnosticError, Span, error
from cmvalid.base.patterns import lazy_pattern
from cmvalid.instance.document import Document
from cmvalid.instance.origins import locate
from cmvalid.resources.decoding import decode
from cmvalid.resources.resolver import Resource

# In UTF-8: references to control characters, and the two further line ends.
_ONLY_IN_1_1 = lazy_pattern(
    rb"&#(?:0*(?:[1-8]|1[124-9]|2[0-9]|3[01])|x0*(?i:[1-8bcef]|1[0-9a-f]));|\xc2\x85|\xe2\x80\xa8"
)
_ONLY_IN_1_0 = lazy_pattern(rb"\x7f|\xc2[\x80-\x84\x86-\x9f]")
_LONGEST_MATCH = 64


def beyond_1_0(document: Document, files: Iterable[Resource]) -> Diagnostic | None:
    """For a document with errors, which may be none by its own rules."""
    span = next(_places(_ONLY_IN_1_1, document, files), None)
    message = "only XML 1.1 gives this its meaning, and cmvalid checks by the rules of XML 1.0"
    remedy = "check it with a validator for XML 1.1, or write it in a form that XML 1.0 allows too"
    return error(Code.UNSUPPORTED_FEATURE, message, span, remedy) if span else None


def forbidden_in_1_1(document: Document, files: Iterable[Resource]) -> Diagnostic | None:
    span = next(_places(_ONLY_IN_1_0, document, files), None)
    message = "XML 1.1 allows this control character only as a reference"
    remedy = 'write it as &#N;, or declare version="1.0"'
    return error(Code.MALFORMED_XML, message, span, remedy) if span else None


def _places(
    pattern: re.Pattern[bytes], document: Document, files: Iterable[Resource]
) -> Iterator[Span]:
    data, base = b"", 0
    for chunk in document.readable_chunks():
        kept = data[-_LONGEST_MATCH:]
        data, base = kept + chunk, base + len(data) - len(kept)
        if found := pattern.search(data):
            yield from document.origin().spans([(base + found.start(), len(found[0]))]).values()
    for name, saved in files:
        with suppress(DiagnosticError):
            data = decode(saved, name).text.encode(errors="replace")
            if found := pattern.search(data):
                yield from locate(name, [data], [(found.start(), len(found[0]))]).values()
