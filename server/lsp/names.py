"""Which declaration the name under a cursor means."""

import re
from typing import NamedTuple

from cmvalid.base.diagnostics import Span
from cmvalid.dtd.declarations import Declaration, Dtd, Element, Entity
from cmvalid.instance.scanner import NAME, tolerant_attributes

from .buffers import Buffer, Kind
from .markup import Token, token_at, word_at

# Only the extent of a declaration matters here. One that is half typed ends at the next.
_DECLARATION = re.compile(
    r"""<!--.*?(?:-->|\Z)|<\?[^>]*+|<!(?P<keyword>[A-Za-z]++)
    (?P<body>(?:[^<>"'\[-]++|--[^<]*?--|-|"[^"]*+"|'[^']*+'|["'])*+)""",
    re.DOTALL | re.VERBOSE,
)
_OWNER = re.compile(rf"\s*+(?:\([^)]*+\)?|%?{NAME}*+;?)")
_ENTITY_NAME = re.compile(rf"\s*+(?P<parameter>%\s++)?(?P<name>{NAME}*+)")
_ATTRIBUTE_DEFAULT = re.compile(r"""#(?:IMPLIED|REQUIRED|FIXED)|(?:\)|CDATA|TOKENS?)\s+["']\S""")
_VALUES = re.compile(r"""\([^)]*+\)?|"[^"]*+"?|'[^']*+'?""")


class Mention(NamedTuple):
    declaration: Declaration
    start: int
    end: int


def mention_at(buffer: Buffer, offset: int, dtd: Dtd) -> Mention | None:
    text = buffer.text
    start, end = word_at(text, offset)
    if start == end and text[offset : offset + 1] in ("%", "&", "<"):
        start, end = word_at(text, offset + 1)
    if start == end:
        return None
    if buffer.kind is Kind.DTD:
        found = _in_declarations(text, 0, start, end, dtd)
    elif (token := token_at(text, start)) and token["doctype"]:
        in_subset = token["subset"] and start > token.start("subset")
        first = token.start("subset") if in_subset else token.start()
        found = _in_declarations(text, first, start, end, dtd)
    else:
        found = _in_content(token, start, end, dtd) if token else None
    return Mention(found, start, end) if found else None


def declared_at(declaration: Declaration) -> Span:
    """For `<!ELEMENT %name; ...>` this is the reference, since the entity holds only a name."""
    place = declaration.place
    if isinstance(declaration, Element):
        inside = place.via[len(declaration.text.place(0, len("<!")).via) :]
        if inside:
            return inside[0].span
    return place.span


def entity_named(dtd: Dtd, name: str, parameter: bool = False) -> Entity | None:
    table = dtd.parameter_entities if parameter else dtd.entities
    return table.get(dtd.syntax.entity_key(name))


def _in_content(token: Token, start: int, end: int, dtd: Dtd) -> Declaration | None:
    word, key = token.string[start:end], dtd.syntax.key
    if token["entity"] or (token["name"] and token.string[start - 1] == "&"):
        return entity_named(dtd, word)
    if not token["name"]:
        return None
    if start == token.start("name"):
        return dtd.elements.get(key(word))
    if any(each.start() == start for each in tolerant_attributes(token)):
        return dtd.attributes.get(key(token["name"]), {}).get(key(word))
    return None


def _in_declarations(text: str, first: int, start: int, end: int, dtd: Dtd) -> Declaration | None:
    word, sign, key = text[start:end], text[start - 1 : start], dtd.syntax.key
    found = next((each for each in _DECLARATION.finditer(text, first) if each.end() > start), None)
    around = found if found and found.start() <= start else None
    if around and not around["keyword"]:
        return None
    if sign in ("%", "&"):
        return entity_named(dtd, word, parameter=sign == "%")
    if around is None or sign == "#" or start < around.start("body"):
        return None
    keyword, body = around["keyword"].upper(), around.start("body")
    head, owner = _ENTITY_NAME.match(text, body), _OWNER.match(text, body)
    assert head and owner
    if keyword == "ENTITY":
        if start == head.start("name"):
            return entity_named(dtd, word, bool(head["parameter"]))
        value = text[head.end() : around.end()].strip()
        if not head["parameter"] and sign not in ("<", "/"):
            return None
        if head["parameter"] and (value[:1] not in "\"'" or _ATTRIBUTE_DEFAULT.search(value)):
            return None
    elif keyword == "ATTLIST" and start >= owner.end():
        values = _VALUES.finditer(text, owner.end(), around.end())
        if any(each.start() < start < each.end() for each in values):
            return None
        return dtd.attributes.get(key(_first_name(owner[0], dtd)), {}).get(key(word))
    elif keyword == "DOCTYPE" and start >= owner.end():
        return None
    elif keyword == "NOTATION":
        return dtd.notations.get(key(word))
    elif keyword == "ELEMENT" and dtd.syntax.sgml and _is_flag(text, owner.end(), end):
        return None
    return dtd.elements.get(key(word))


def _first_name(owner: str, dtd: Dtd) -> str:
    """The element of an ATTLIST, which may be named by an entity or be one of a group."""
    owner = owner.strip("( \t\r\n")
    entity = owner.startswith("%") and entity_named(dtd, owner[1:].rstrip(";"), parameter=True)
    owner = entity.value.value.strip("( \t\n") if entity and entity.value else owner
    return owner[: word_at(owner, 0)[1]]


def _is_flag(text: str, after_name: int, end: int) -> bool:
    """SGML's omitted-tag flag `O` is no element."""
    return end > after_name and not text[after_name:end].strip("-oO \t\r\n")
