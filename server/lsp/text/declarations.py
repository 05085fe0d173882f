"""The declarations of a DTD as they are typed, and what each name in them stands for.

The reader sees only what is in force and well-formed. This also sees ignored sections, overridden
entities and the declaration that is being typed, but it replaces no reference.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from enum import StrEnum

from cmvalid.instance.scanner import NAME

from .buffers import Buffer, Kind, per_buffer
from .markup import Token, doctype_of

# Only the extent of a declaration matters here. One that is half typed ends at the next.
_DECLARATION = re.compile(
    r"""<!--.*?(?:-->|\Z)|<\?[^>]*+|<!(?P<keyword>[A-Za-z]++)
    (?P<body>(?:[^<>"'\[-]++|--[^<]*?--|-|"[^"]*+"|'[^']*+'|["'])*+)""",
    re.DOTALL | re.VERBOSE,
)
_OWNER = re.compile(rf"\s*+(?:\([^)]*+\)?|%?{NAME}*+;?)")
_ENTITY_HEAD = re.compile(rf"\s*+(?P<parameter>%\s++)?(?P<name>{NAME}*+)")
_ATTRIBUTE_DEFAULT = re.compile(r"""#(?:IMPLIED|REQUIRED|FIXED)|(?:\)|CDATA|TOKENS?)\s+["']\S""")
_GROUP_OR_LITERAL = re.compile(r"""\([^)]*+\)?|"[^"]*+"?|'[^']*+'?""")
_COMMENT_OR_LITERAL = re.compile(r"""(?P<comment>--.*?--)|"[^"]*+"|'[^']*+'""", re.DOTALL)
PARAMETER_REFERENCE = re.compile(f"%({NAME}++)")


class Role(StrEnum):
    """What a name is the name of."""

    ELEMENT = "element"
    ATTRIBUTE = "attribute"
    ENTITY = "entity"
    PARAMETER_ENTITY = "parameter entity"
    NOTATION = "notation"


@per_buffer
def declarations_range(buffer: Buffer) -> tuple[int, int]:
    """The whole of a DTD, or a document's DOCTYPE. It is empty for a file with neither."""
    if buffer.kind is Kind.DTD:
        return 0, len(buffer.text)
    doctype = doctype_of(buffer.text)
    return doctype.span() if doctype else (0, 0)


@per_buffer
def declarations_in(buffer: Buffer) -> list[Token]:
    """Each has a `keyword` and a `body`, unless it is a comment or a processing instruction."""
    return list(_DECLARATION.finditer(buffer.text, *declarations_range(buffer)))


def with_keyword(buffer: Buffer, keyword: str) -> Iterator[Token]:
    return (each for each in declarations_in(buffer) if keyword_of(each) == keyword)


def keyword_of(declaration: Token | None) -> str:
    return (declaration["keyword"] or "").upper() if declaration else ""


def declaration_at(buffer: Buffer, offset: int) -> Token | None:
    """The declaration or comment that holds the character at `offset`."""
    declarations = declarations_in(buffer)
    index = bisect_right(declarations, offset, key=lambda each: each.start()) - 1
    return declarations[index] if index >= 0 and offset < declarations[index].end() else None


def owner_of(declaration: Token) -> Token:
    """The name, the group or the reference that follows the keyword."""
    owner = _OWNER.match(declaration.string, *declaration.span("body"))
    assert owner
    return owner


def entity_head(declaration: Token) -> Token:
    """The `name` of an ENTITY declaration, and `parameter` if a % stands before it."""
    head = _ENTITY_HEAD.match(declaration.string, *declaration.span("body"))
    assert head
    return head


def parameter_entity_of(declaration: Token | None) -> str | None:
    """The name of the parameter entity that a declaration declares, if it declares one."""
    head = entity_head(declaration) if declaration and keyword_of(declaration) == "ENTITY" else None
    return head["name"] if head and head["parameter"] else None


def spaced(model: str) -> str:
    """A content model, or a piece of one, with the usual spaces around its connectors."""
    return re.sub("[|&]", r" \g<0> ", "".join(model.split())).replace(",", ", ")


def role_of(buffer: Buffer, start: int, end: int, sgml: bool) -> Role | None:
    """The role of the word in this range. In a parameter entity's value it is only a guess."""
    text, around = buffer.text, declaration_at(buffer, start)
    sign, keyword = text[start - 1 : start], keyword_of(around)
    if around and not (keyword and start >= around.start("body")):
        return None
    if around and sgml and _holds(_COMMENT_OR_LITERAL, around, start, "comment"):
        return None
    if sign == "%":
        return Role.PARAMETER_ENTITY
    if around is None or sign == "#":
        return None
    in_model = keyword == "ELEMENT" or (parameter_entity_of(around) and text[end : end + 1] != ";")
    if sign == "&" and not in_model:
        return Role.ENTITY
    after_owner = owner_of(around).end()
    if keyword == "ENTITY":
        return _role_in_entity(around, start)
    if keyword == "NOTATION":
        return Role.NOTATION if start < after_owner else None
    if start < after_owner:
        return Role.ELEMENT if keyword in ("ELEMENT", "ATTLIST", "DOCTYPE") else None
    if keyword == "USEMAP":
        return Role.ELEMENT
    if keyword == "SHORTREF":
        return None if _holds(_COMMENT_OR_LITERAL, around, start) else Role.ENTITY
    if keyword == "ATTLIST":
        return None if _holds(_GROUP_OR_LITERAL, around, start) else Role.ATTRIBUTE
    # Before its first group stand only keywords, and SGML's omitted-tag flags.
    return Role.ELEMENT if keyword == "ELEMENT" and "(" in text[after_owner:start] else None


def _role_in_entity(declaration: Token, start: int) -> Role | None:
    text, head = declaration.string, entity_head(declaration)
    if start == head.start("name"):
        return Role.PARAMETER_ENTITY if head["parameter"] else Role.ENTITY
    if not head["parameter"]:
        before = text[head.end() : start].upper()
        if before.split()[-1:] == ["NDATA"]:
            return Role.NOTATION
        is_tag = before.rstrip("\"' \t\r\n").endswith(("<", "</", "STARTTAG", "ENDTAG"))
        return Role.ELEMENT if is_tag else None
    value = text[head.end() : declaration.end()].strip()
    return Role.ELEMENT if value[:1] in "\"'" and not _ATTRIBUTE_DEFAULT.search(value) else None


def _holds(pattern: re.Pattern[str], declaration: Token, offset: int, group: str | int = 0) -> bool:
    """Does `offset` lie within a match in the declaration's body?"""
    matches = pattern.finditer(declaration.string, *declaration.span("body"))
    return any(each.start(group) < offset < each.end(group) for each in matches)
