"""What may stand around declarations: the XML declaration, comments, processing instructions."""

import re
from contextlib import suppress

from cmvalid.base.diagnostics import Code, DiagnosticError
from cmvalid.base.patterns import lazy_pattern
from cmvalid.base.source import Source
from cmvalid.base.wording import character
from cmvalid.dtd.cursor import Cursor
from cmvalid.dtd.text import Place
from cmvalid.model.syntax.names import is_name

_XML_DECLARATION = lazy_pattern(r"<\?xml[ \t\n?]")
_PSEUDO_ATTRIBUTE = lazy_pattern(r"[ \t\n]+([a-z]+)[ \t\n]*=[ \t\n]*")
_PSEUDO_VALUES = {
    "version": (lazy_pattern(r"1\.[0-9]+"), "1.0"),
    "encoding": (lazy_pattern(r"[A-Za-z][A-Za-z0-9._-]*"), "the name of an encoding"),
    "standalone": (lazy_pattern("yes|no"), "yes or no"),
}
_NOT_A_CHARACTER = lazy_pattern("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NO_CONTROLS = bytes([*b"\t\n\r", *range(0x20, 0x100)])
_WEB_PAGE = lazy_pattern(
    r"(?>\s+|<\?.*?>|<!--(?:[^-]++|-(?!->))*+-->|<!DOCTYPE\s+html\b[^>\[]*>)*+"
    r"(<(?:html|head|body|meta|title))[\s>]",
    re.IGNORECASE | re.DOTALL,
)
_TARGET = lazy_pattern(r"[^ \t\n\r?]*")


def is_character(code: int) -> bool:
    return 0x20 <= code < 0xD800 or (code <= 0x10FFFF and not _NOT_A_CHARACTER.match(chr(code)))


def check_characters(source: Source, code: Code) -> None:
    text = source.text
    with suppress(UnicodeEncodeError):  # These tests are several times quicker than the pattern.
        if not (
            text.encode().translate(None, _NO_CONTROLS) or "\ufffe" in text or "\uffff" in text
        ):
            return
    if bad := _NOT_A_CHARACTER.search(text):
        message = f"XML does not allow the character {character(bad[0])}"
        raise DiagnosticError(Place(source, *bad.span()).finding(code, message, "remove it"))


def refuse_web_page(source: Source) -> None:
    """A download that met a redirect or an error leaves the server's page under the DTD's name."""
    if page := _WEB_PAGE.match(source.text):
        remedy = (
            "was it saved from a link that has moved? Get the DTD itself, and replace this file"
        )
        found = Place(source, *page.span(1)).finding(
            Code.DTD_SYNTAX, "this file is an HTML page, not a DTD", remedy
        )
        raise DiagnosticError(found)


def read_xml_declaration(cursor: Cursor, in_document: bool) -> dict[str, str]:
    """Take the XML declaration of a document, or the text declaration of an entity, if any."""
    if not _XML_DECLARATION.match(cursor.value):
        return {}
    cursor.at = len("<?xml")
    required = "version" if in_document else "encoding"
    form = 'the form is <?xml version="1.0" encoding="UTF-8"?>'
    form += ', with standalone="yes" last if at all' if in_document else ", without standalone"
    found = {}
    for name, (pattern, wanted) in _PSEUDO_VALUES.items():
        head = _PSEUDO_ATTRIBUTE.match(cursor.value, cursor.at)
        if head and head[1] == name and (in_document or name != "standalone"):
            cursor.at = head.end()
            start, end = cursor.literal(f"the {name}")
            found[name] = cursor.value[start:end]
            if not pattern.fullmatch(found[name]):
                raise cursor.fault(f"the value of {name} must be {wanted}", start, end)
        elif name == required:
            cursor.skip_space()
            raise cursor.expected(f'{name}="..." in the XML declaration', form)
    cursor.skip_space()
    if not cursor.take("?>"):
        raise cursor.expected("'?>' to end the XML declaration", form)
    return found


def read_comment(cursor: Cursor) -> str:
    """Take a comment, from its `<!`. A faulty one is passed over before the fault is raised."""
    value, start = cursor.value, cursor.at
    cursor.at += len("<!")
    parts = []
    while value.startswith("--", cursor.at):
        end = value.find("--", cursor.at + 2)
        if end < 0:
            cursor.at = len(value)
            raise cursor.fault("this comment is never closed", start, start + 4, "end it with -->")
        parts.append(value[cursor.at + 2 : end])
        cursor.at = end + 2
        if not cursor.syntax.sgml:
            break
        cursor.skip_space()
    if cursor.take(">"):
        return " ".join(parts)
    close = value.find("-->", end + 1)
    cursor.at = len(value) if close < 0 else close + 3
    raise cursor.fault("'--' cannot stand inside a comment", end, end + 2, "write '- -'")


def read_processing_instruction(cursor: Cursor) -> None:
    """Take one, from its `<?`. A faulty one is passed over before the fault is raised."""
    value, start = cursor.value, cursor.at
    close = ">" if cursor.syntax.sgml else "?>"
    end = value.find(close, start + 2)
    if end < 0:
        cursor.at = len(value)
        message = "this processing instruction is never closed"
        raise cursor.fault(message, start, start + 2, f"end it with {close}")
    cursor.at = end + len(close)
    if cursor.syntax.sgml:
        return
    target = _TARGET.match(value, start + 2)[0]  # type: ignore[index]
    after = start + 2 + len(target)
    if target == "xml":
        message = "the XML declaration must be the very first thing in the file"
        remedy = "remove what stands before it, even a blank line or a second byte-order mark"
        raise cursor.fault(message, start, after, remedy)
    if target.lower() == "xml":
        raise cursor.fault(f"the name {target} is reserved", start, after, "write <?xml")
    if not is_name(target) or (after < end and value[after] == "?"):
        raise cursor.fault("expected a name and a space after '<?'", start, after)
