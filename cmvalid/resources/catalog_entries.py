"""Reading one catalog file, in OASIS XML form or in TR9401's plain form."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple
from urllib.parse import quote, unquote

from cmvalid.base.diagnostics import Code, DiagnosticError, Span, error
from cmvalid.base.limits import checkpoint
from cmvalid.base.patterns import lazy_pattern
from cmvalid.base.source import Source
from cmvalid.resources.decoding import decode
from cmvalid.resources.locations import Url, join, normalised, unescaped

_NAMESPACE = "{urn:oasis:names:tc:entity:xmlns:xml:catalog}"
_XML_BASE = "{http://www.w3.org/XML/1998/namespace}base"
_LONGEST_TAG = 1000
_XML_ENTRIES = {
    "public": ("publicId", "uri"),
    "system": ("systemId", "uri"),
    "uri": ("name", "uri"),
    "rewriteSystem": ("systemIdStartString", "rewritePrefix"),
    "rewriteURI": ("uriStartString", "rewritePrefix"),
    "systemSuffix": ("systemIdSuffix", "uri"),
    "uriSuffix": ("uriSuffix", "uri"),
    "delegatePublic": ("publicIdStartString", "catalog"),
    "delegateSystem": ("systemIdStartString", "catalog"),
    "delegateURI": ("uriStartString", "catalog"),
    "nextCatalog": (None, "catalog"),
}
# For each TR9401 keyword: the kind of entry that it makes, if we use it, and its argument count.
_PLAIN_ENTRIES = {
    "PUBLIC": ("public", 2),
    "SYSTEM": ("system", 2),
    "DELEGATE": ("delegatePublic", 2),
    "CATALOG": ("nextCatalog", 1),
    "DTDDECL": ("dtdDeclaration", 2),
    "SGMLDECL": ("sgmlDeclaration", 1),
    "DOCTYPE": ("doctype", 2),
    "ENTITY": ("entity", 2),
    "LINKTYPE": (None, 2),
    "NOTATION": (None, 2),
    "DOCUMENT": (None, 1),
    "BASE": (None, 1),
    "OVERRIDE": (None, 1),
}
_PLAIN_TOKEN = lazy_pattern(
    r"""--.*?--|"(?P<double>[^"]*)"|'(?P<single>[^']*)'|(?P<unclosed>--|["'])|(?P<word>[^\s"']+)""",
    re.DOTALL,
)
_CATALOG_START = lazy_pattern(
    rf"""(?>\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>)*+
        <(?:\w+:)?catalog\s[^>]*{re.escape(_NAMESPACE[1:-1])}
    |(?>\s+|--.*?--)*+(?i:{"|".join(_PLAIN_ENTRIES)})[\s"']""",
    re.DOTALL | re.VERBOSE,
)
_KEYED_BY_URI = {kind for kind in _XML_ENTRIES if "system" in kind.lower() or "uri" in kind.lower()}
_SAFE_IN_URI = "!#$&'()*+,/:;=?@[]~"
_NORMAL_URI = lazy_pattern(rf"[\w.{re.escape(_SAFE_IN_URI)}-]*", re.ASCII)


class Entry(NamedTuple):
    """One entry of a catalog. Most are never used, so target and place are worked out late."""

    kind: str
    key: str
    base: str
    reference: str
    prefer_public: bool
    source: Source
    find_offset: Callable[[], int]

    @property
    def target(self) -> str:
        """A path, still with its percent escapes, or a Url."""
        return join(self.base, self.reference)

    @property
    def span(self) -> Span:
        start = self.find_offset()
        end = self.source.text.find("\n", start)
        return self.source.span(start, len(self.source.text) if end < 0 else end)

    def files(self, rest: str = "") -> tuple[str, ...]:
        """What its target may mean. `rest` is what follows the prefix that it rewrites."""
        target = self.target
        path = target + rest
        if isinstance(target, Url):
            return (Url(path),)
        return tuple(dict.fromkeys([unescaped(path), normalised(path.replace("%25", "%"))]))


def is_catalog(text: str) -> bool:
    """Tell a catalog of either form from a DTD and from any other document."""
    return _CATALOG_START.match(text) is not None


def normal_public(public: str) -> str:
    return " ".join(public.split())


def normal_system(system: str) -> str:
    return system if _NORMAL_URI.fullmatch(system) else quote(unquote(system), _SAFE_IN_URI)


def read_entries(name: str, data: bytes) -> list[Entry]:
    source = decode(data, name, fallback="latin-1")
    read = _xml_entries if source.text.lstrip().startswith("<") else _plain_entries
    return list(read(source))


def _normal_key(kind: str, key: str) -> str:
    return normal_system(key) if kind in _KEYED_BY_URI else normal_public(key)


def _refusal(span: Span, message: str, *help: str) -> DiagnosticError:
    return DiagnosticError(error(Code.BAD_CATALOG, message, span, *help))


def _own_base(source: Source) -> str:
    """Targets are unescaped later, so a % in the catalog's own path has to be escaped."""
    return source.name.replace("%", "%25")


def _xml_entries(source: Source) -> Iterator[Entry]:
    from lxml import etree  # Linting needs it for nothing else.

    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, no_network=True)
    try:
        root = etree.fromstring(source.text.encode(errors="replace"), parser)
    except etree.XMLSyntaxError as fault:
        line, column = (max(number, 1) for number in fault.position)
        span = Span(source.name, line, column, line, column)
        raise _refusal(span, f"the catalog is not well-formed XML: {fault.msg}") from None

    lines = source.text.count("\n") + 1

    def offset_of(last_line: int | None, name: str) -> int:
        """lxml knows the line on which a start tag ends, and nothing of columns."""
        line = min(last_line or 1, lines)
        end = source.offset(line + 1, 1) if line < lines else len(source.text)
        start, tag = source.offset(line, 1), f"<{name}"
        at = source.text.find(tag, start, end)
        at = at if at >= 0 else source.text.rfind(tag, max(start - _LONGEST_TAG, 0), start)
        return at if at >= 0 else start

    def span_of(element: etree._Element) -> Span:
        at = offset_of(element.sourceline, str(element.tag).rpartition("}")[2])
        return source.span(at, at)

    if root.tag != f"{_NAMESPACE}catalog":
        remedy = f'its root must be <catalog xmlns="{_NAMESPACE[1:-1]}">'
        raise _refusal(span_of(root), "this is not an OASIS XML catalog", remedy)
    pending = [(root, _own_base(source), True)]
    while pending:
        checkpoint()
        element, base, prefer_public = pending.pop()
        kind = str(element.tag).partition(_NAMESPACE)[2]
        if own_base := element.get(_XML_BASE):
            base = join(base, own_base)
        if kind in ("catalog", "group"):
            prefer_public = {"public": True, "system": False}.get(
                element.get("prefer", ""), prefer_public
            )
            pending += [(child, base, prefer_public) for child in reversed(element)]
        elif kind in _XML_ENTRIES:
            key_name, reference_name = _XML_ENTRIES[kind]
            key, reference = element.get(key_name) if key_name else "", element.get(reference_name)
            if key is None or reference is None:
                missing = key_name if key is None else reference_name
                raise _refusal(span_of(element), f"<{kind}> lacks its {missing} attribute")
            key, offset = _normal_key(kind, key), partial(offset_of, element.sourceline, kind)
            yield Entry(kind, key, base, reference, prefer_public, source, offset)


def _plain_entries(source: Source) -> Iterator[Entry]:
    base, override = _own_base(source), False
    tokens = _plain_tokens(source)
    for token in tokens:
        keyword = (token["word"] or "").upper()
        if keyword not in _PLAIN_ENTRIES:
            continue  # TR9401 has readers pass over what they do not know.
        kind, count = _PLAIN_ENTRIES[keyword]
        arguments = [
            found[found.lastindex or 0] for _, found in zip(range(count), tokens, strict=False)
        ]
        if keyword == "ENTITY" and arguments[:1] == ["%"] and (extra := next(tokens, None)):
            arguments = [f"%{arguments[-1]}", extra[extra.lastindex or 0]]
        if len(arguments) < count:
            raise _refusal(source.span(*token.span()), f"the {keyword} entry is cut short")
        if keyword == "BASE":
            base = join(base, arguments[0])
        elif keyword == "OVERRIDE":
            override = arguments[0].upper() == "YES"
        elif kind:
            key = _normal_key(kind, "".join(arguments[:-1]))
            yield Entry(kind, key, base, arguments[-1], override, source, token.start)


def _plain_tokens(source: Source) -> Iterator[re.Match[str]]:
    for token in _PLAIN_TOKEN.finditer(source.text):
        checkpoint()
        if token["unclosed"]:
            raise _refusal(source.span(*token.span()), f"this {token[0]} is never closed")
        if token.lastindex:
            yield token
