"""The SGML declarations of HTML, for a DTD to which no catalog gives one.

They hold only what differs from the defaults and matters here: the characters, the names and the
features.
"""

import re

from cmvalid.base.patterns import lazy_pattern
from cmvalid.dtd.prolog import Doctype

_BEFORE_UNICODE = lazy_pattern(r"//DTD ([\w. ]+ )?HTML( (?!4|i18n)|//)|^HTML$", re.IGNORECASE)
_DECLARATION = """<!SGML "ISO 8879:1986"
CHARSET DESCSET 0 9 UNUSED 9 2 9 11 2 UNUSED 13 1 13 14 18 UNUSED 32 95 32 127 33 UNUSED {beyond}
CAPACITY SYNTAX NAMING LCNMCHAR "{name_characters}" DELIM GENERAL SGMLREF {hex} SHORTREF SGMLREF
NAMES SGMLREF QUANTITY FEATURES OMITTAG YES SHORTTAG YES>"""


def html_declaration(doctype: Doctype | None) -> str:
    """The declaration of the version of HTML that a DOCTYPE names, or "" if it names none."""
    if doctype is None or doctype.identifier is None:
        return ""
    public = doctype.identifier.public or ""
    if _BEFORE_UNICODE.search(public):
        return _DECLARATION.format(beyond="160 96 160", name_characters="-.", hex="")
    if doctype.root.lower() == "html" or "//DTD HTML" in public.upper():
        unicode = "160 55136 160 55296 2048 UNUSED 57344 1056768 57344"
        return _DECLARATION.format(beyond=unicode, name_characters="-._:", hex='HCRO "&#38;#x"')
    return ""
