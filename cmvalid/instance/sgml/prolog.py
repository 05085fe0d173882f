"""Where the prolog of an SGML document ends, so that only that much need be held and compared.

XML's scanner cannot tell: here a comment may stand inside a declaration, with quotes of its own,
and `>` ends a processing instruction.
"""

import re

from cmvalid.base.patterns import lazy_pattern

_PARAMETERS = r"""(?:[^-"'>\[]++|"[^"]*+"|'[^']*+'|--(?s:.*?)--|-(?!-))*+"""
_INSTRUCTION = r"<\?[^>]*+>"
_SUBSET = rf"\[(?:[^<\]]++|{_INSTRUCTION}|<!{_PARAMETERS}[>\[]|\]\]>)*+\]"
_BEFORE_DOCTYPE = rf"(?:\s++|{_INSTRUCTION}|<!(?=--|>|SGML){_PARAMETERS}>)*+"
_PROLOG = lazy_pattern(
    rf"{_BEFORE_DOCTYPE}(?P<doctype><!DOCTYPE{_PARAMETERS}(?:{_SUBSET}{_PARAMETERS})?>\s*+)?".encode(),
    re.IGNORECASE,
)


def sgml_prolog_length(head: bytes) -> int | None:
    """The offset after the DOCTYPE and the white space behind it.

    It is 0 if there is none, and None if `head` is too short.
    """
    found = _PROLOG.match(head)
    assert found is not None
    if found["doctype"]:
        return found.end()
    return None if head[found.end() : found.end() + 2] in (b"", b"<", b"<!", b"<?") else 0
