"""The encoding of an SGML document, which has no XML declaration to state it."""

import re

from cmvalid.base.patterns import lazy_pattern
from cmvalid.instance.document import Document
from cmvalid.resources.charsets import codec_named
from cmvalid.resources.decoding import Encoding, is_ascii_compatible

_SEARCHED_BYTES = 8192
_META = lazy_pattern(
    rb"""<!--.*?-->|<meta\s[^<>]*?charset\s*=\s*["']?([\w.:-]+)""", re.IGNORECASE | re.DOTALL
)


def settle_encoding(document: Document) -> bool:
    """Choose by HTML's `meta`, then by the user's word, then UTF-8 if it fits, and else Latin-1.

    A server's header overrides `meta`, so many a page in UTF-8 names an older encoding. Text in
    such an encoding is hardly ever valid UTF-8 by chance. True if the encoding has changed.
    """
    before = document.encoding
    if before.mark or not is_ascii_compatible(before.codec):
        return False
    labels = filter(None, _META.findall(document.head(_SEARCHED_BYTES)))
    stated = codec_named(next(labels, b"").decode())
    if stated and is_ascii_compatible(stated):
        is_utf_8 = document.is_in("utf-8") and not document.is_in("ascii")
        document.read_as(Encoding("utf-8" if is_utf_8 else stated))
    elif not before.stated and not document.is_in("utf-8"):
        document.read_as(before._replace(codec="latin-1"))
    return document.encoding.codec != before.codec
