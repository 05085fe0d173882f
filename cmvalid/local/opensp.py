"""Converting SGML with omitted tags to XML, through OpenSP's osx.

osx could open files and URLs that a DTD names. So it gets none of the user's identifiers: it runs
in a scratch folder, on a DTD that we write out from what we have read through our own resolver.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from cmvalid.base.diagnostics import Code, Diagnostic, Span, error
from cmvalid.base.source import Source
from cmvalid.dtd.declarations import Attribute, AttributeType, Dtd, Entity, Presence
from cmvalid.dtd.entities import Allowance, OpenEntities
from cmvalid.dtd.loader import Loader
from cmvalid.dtd.prolog import Prolog
from cmvalid.resources.files import Unreadable
from cmvalid.validate.validator import Converted

_SECONDS = 60
_MESSAGE = re.compile(r"^[^:]*:(?:(?:\./)?([\w.]+):(\d+):(\d+):)?([EQX]): (.*)", re.MULTILINE)
_FIRST_MARKUP_IS_A_TAG = re.compile("[^<]*(<[^!?]|$)")
_FIRST_NAME = re.compile(r"[^<]*<([^\s>/]+)")
_REFERENCE = re.compile(r"&([\w.:-]+)")
_SECTION_KEYWORDS = re.compile(r"(\s*(INCLUDE|IGNORE|TEMP|R?CDATA))*\s*", re.IGNORECASE)
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_DECLARATION = """<!SGML "ISO 8879:1986 (WWW)"
CHARSET BASESET "ISO Registration Number 177//CHARSET
    ISO/IEC 10646-1:1993 UCS-4 with implementation level 3//ESC 2/5 2/15 4/6"
  DESCSET 0 9 UNUSED 9 2 9 11 2 UNUSED 13 1 13 14 18 UNUSED 32 95 32 127 1 UNUSED
    128 55168 128 55296 2048 UNUSED 57344 1056768 57344
CAPACITY NONE
SCOPE DOCUMENT
SYNTAX SHUNCHAR NONE
  BASESET "ISO Registration Number 177//CHARSET
    ISO/IEC 10646-1:1993 UCS-4 with implementation level 3//ESC 2/5 2/15 4/6"
  DESCSET 0 1114112 0
  FUNCTION RE 13 RS 10 SPACE 32 TAB SEPCHAR 9
  NAMING LCNMSTRT "" UCNMSTRT "" NAMESTRT 58 95 192-214 216-246 248-767 880-8191 12289-55295
    LCNMCHAR "-." UCNMCHAR "-." NAMECASE GENERAL YES ENTITY NO
  DELIM GENERAL SGMLREF HCRO "&#38;#x" SHORTREF SGMLREF
  NAMES SGMLREF
  QUANTITY NONE
FEATURES MINIMIZE DATATAG NO OMITTAG YES RANK NO SHORTTAG YES
  LINK SIMPLE NO IMPLICIT NO EXPLICIT NO
  OTHER CONCUR NO SUBDOC NO FORMAL NO
APPINFO NONE>"""


def convert(document: Source, prolog: Prolog, loader: Loader) -> Converted:
    """Raises Unreadable, with the remedy as its text, if there is no conversion to be had."""
    import shutil
    import subprocess
    import tempfile

    dtd, osx = prolog.dtd, shutil.which("osx")
    assert dtd is not None
    body = document.text[prolog.end :]
    first_name = _FIRST_NAME.match(body)
    root = prolog.doctype.root if prolog.doctype else first_name and first_name[1]
    if osx is None:
        raise Unreadable("install OpenSP (Debian: apt install opensp), whose osx can convert it")
    if not _FIRST_MARKUP_IS_A_TAG.match(body) or not (
        prolog.doctype or dtd.syntax.key(root or "") in dtd.elements
    ):
        raise Unreadable("give it one DOCTYPE, followed by the document's elements")
    padding = re.sub("[^\n]", " ", document.text[: prolog.end])
    sources = {"document": document}
    declarations = "\n".join(_declarations(dtd, loader, sources))
    prolog_text = f"{dtd.syntax.declaration or _DECLARATION}<!DOCTYPE {root} [\n{declarations}\n]>"
    texts = {name: source.text for name, source in sources.items()}
    texts |= {"document": padding + body, "prolog": prolog_text}
    environment = {"SP_CHARSET_FIXED": "1", "SP_ENCODING": "utf-8", "SGML_CATALOG_FILES": ""}
    with tempfile.TemporaryDirectory() as folder:
        for name, text in texts.items():
            # Bytes that are not UTF-8 are Latin-1, as in most older SGML.
            latin_1 = _ESCAPED_BYTE.sub(lambda byte: chr(ord(byte[0]) & 0xFF), text)
            Path(folder, name).write_bytes(latin_1.encode(errors="replace"))
        command = [osx, "-R", "-D.", "-butf-8", f"-E{loader.limits.findings + 1}"]
        command += ["-xlower", "-xno-nl-in-tag", "prolog", "document"]
        try:
            run = subprocess.run(
                command,
                cwd=folder,
                env={**environment, "PATH": os.defpath},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_SECONDS,
                check=False,
            )
        except (OSError, subprocess.TimeoutExpired) as fault:
            raise Unreadable(f"osx could not convert it: {fault}") from None
    messages = run.stderr.decode(errors="replace")
    first_at: dict[Span, Diagnostic] = {}
    for each in _errors(messages, sources):
        first_at.setdefault(each.span, each)
    found = list(first_at.values())
    if run.returncode and not found:
        raise Unreadable(f"osx could not convert it: {messages.strip().partition(chr(10))[0]}")
    start = re.search(rb"<[^!?]", run.stdout)
    return Converted(run.stdout[start.start() :] if start else b"", found)


def _errors(messages: str, sources: dict[str, Source]) -> Iterator[Diagnostic]:
    for name, line, column, _, message in _MESSAGE.findall(messages):
        if message.startswith("reference to entity") and "no system identifier" in message:
            continue  # It follows the error that the entity is undeclared.
        if name not in sources:
            yield error(Code.SGML_ERROR, f"in the DTD: {message}", sources["document"].span(0, 0))
            continue
        source = sources[name]
        at = source.offset(min(int(line), source.text.count("\n") + 1), int(column) + 1)
        at = min(at, len(source.text))
        if source.text.startswith(">", at):  # OpenSP stands at the end of a tag.
            yield error(
                Code.SGML_ERROR, message, source.span(max(source.text.rfind("<", 0, at), 0), at + 1)
            )
        else:
            yield error(Code.SGML_ERROR, message, source.span(at, min(at + 1, len(source.text))))


def _declarations(dtd: Dtd, loader: Loader, sources: dict[str, Source]) -> Iterator[str]:
    """Adds the external entities that the document uses to `sources`."""
    files = _entity_files(dtd, loader, sources)
    for notation in dtd.notations.values():
        yield f'<!NOTATION {notation.name} SYSTEM "none">'
    for entity in dtd.parameter_entities.values():
        if entity.value and _SECTION_KEYWORDS.fullmatch(entity.value.value):
            yield f'<!ENTITY % {entity.name} "{entity.value.value}">'
    for entity in dtd.entities.values():
        if entity.value:
            kind = "CDATA " * entity.is_data
            yield f"<!ENTITY {entity.name} {kind}{_literal(entity.value.value, '%')}>"
        else:
            data = f" NDATA {entity.notation}" if entity.notation else ""
            yield f'<!ENTITY {entity.name} SYSTEM "{files.get(entity, "none")}"{data}>'
    yield from dict.fromkeys(each.text.value for each in dtd.elements.values() if each.model)
    for element, attributes in dtd.attributes.items():
        if attributes:
            yield f"<!ATTLIST {element} {' '.join(map(_definition, attributes.values()))}>"
    yield from dtd.short_references


def _entity_files(dtd: Dtd, loader: Loader, sources: dict[str, Source]) -> dict[Entity, str]:
    """Expanding every reference here keeps osx within our limits too."""
    entities = OpenEntities(
        loader.resolver, dtd.syntax, Allowance(loader.limits, len(sources["document"].text))
    )
    files: dict[Entity, str] = {}

    def follow(text: str) -> None:
        for name in _REFERENCE.findall(text):
            entity = dtd.entities.get(dtd.syntax.entity_key(name))
            if not entity or entity.is_data or entity.notation or f"&{name};" in entities.open:
                continue
            if inner := entities.text_of(entity, parameter=False):
                if isinstance(inner.parent, Source) and entity not in files:
                    files[entity] = f"entity{len(files)}"
                    sources[files[entity]] = inner.parent
                entities.enter(f"&{name};", len(inner.value))
                follow(inner.value)
                entities.leave()

    follow(sources["document"].text)
    return files


def _definition(attribute: Attribute) -> str:
    kind = "" if attribute.type is AttributeType.ENUMERATION else attribute.type
    group = f" ({'|'.join(attribute.values)})" if attribute.values else ""
    presence = "" if attribute.presence is Presence.DEFAULT else attribute.presence
    default = "" if attribute.default is None else _literal(attribute.default)
    return f"{attribute.name} {kind}{group} {presence} {default}"


def _literal(text: str, special: str = "") -> str:
    escaped = re.sub(f'["&{special}]', lambda found: f"&#{ord(found[0])};", text)
    return f'"{escaped}"'
