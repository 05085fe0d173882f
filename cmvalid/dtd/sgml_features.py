"""What an SGML declaration says about documents. Where it is silent, OpenSP's defaults hold."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

from cmvalid.automata.borders import BorderFunction, ranges
from cmvalid.base.source import Source
from cmvalid.dtd.cursor import Cursor
from cmvalid.dtd.references import FUNCTION_CHARACTERS, RE, RS
from cmvalid.dtd.sgml_declaration import (
    changed_delimiters,
    following,
    literal_text,
    section,
    take_tokens,
)
from cmvalid.dtd.text import Text
from cmvalid.model.syntax.dialects import Syntax

# In a short reference, B stands for one or more blanks.
_REFERENCE_SHORT_REFERENCES = (
    *("\t", " ", "BB", RE, RS, f"{RS}B", RS + RE, f"{RS}B{RE}", f"B{RE}", "--"),
    *"\"#%'()*+,-:;=@[]^_{|}~",
)
_SHUNNED = ranges([(0, 8), (11, 12), (14, 31), (127, 159), (255, 255)])
_BYTES = ranges([(0, 255)])
_UNICODE = ranges([(0, sys.maxunicode)])
_LONGEST_NUMBER = 10


class Shorthand(Enum):
    """What OMITTAG and SHORTTAG allow. Each value is the thing, as a message names it."""

    OMITTED_TAG = "an omitted tag"
    EMPTY_START_TAG = "an empty start tag"
    UNCLOSED_START_TAG = "a start tag without its '>'"
    NULL_END_TAG = "a start tag that ends with '/'"
    EMPTY_END_TAG = "an empty end tag"
    UNCLOSED_END_TAG = "an end tag without its '>'"
    DEFAULT_VALUE = "leaving out an attribute that has a default"
    OMITTED_NAME = "a value without its attribute's name"
    UNQUOTED_VALUE = "a value without quotes"


# The long form of SHORTTAG, from Annex K: the group and the keyword of each shorthand.
_SWITCHES = {
    Shorthand.EMPTY_START_TAG: ("STARTTAG", "EMPTY"),
    Shorthand.UNCLOSED_START_TAG: ("STARTTAG", "UNCLOSED"),
    Shorthand.NULL_END_TAG: ("STARTTAG", "NETENABL"),
    Shorthand.EMPTY_END_TAG: ("ENDTAG", "EMPTY"),
    Shorthand.UNCLOSED_END_TAG: ("ENDTAG", "UNCLOSED"),
    Shorthand.DEFAULT_VALUE: ("ATTRIB", "DEFAULT"),
    Shorthand.OMITTED_NAME: ("ATTRIB", "OMITNAME"),
    Shorthand.UNQUOTED_VALUE: ("ATTRIB", "VALUE"),
}


@dataclass(frozen=True, slots=True)
class Features:
    names: Syntax
    """The syntax with the names that the declaration allows. A DTD may also use XML's."""
    shorthands: frozenset[Shorthand]
    short_references: tuple[str, ...]
    functions: tuple[tuple[str, str], ...]
    """The name and the character of RS, RE and each kind of blank."""
    numbered: BorderFunction[bool]
    """The numbers that a character reference may have."""
    forbidden: BorderFunction[bool]
    """The characters that may not be typed."""
    hexadecimal: bool
    instruction_end: str
    concurrent: bool
    linked: bool
    is_xml: bool
    """It is the declaration that describes XML, in which `/>` ends an empty element."""
    unsupported: str
    """A feature that documents cannot be read under, if it is turned on."""

    @property
    def blanks(self) -> str:
        return "".join(char for _, char in self.functions if char not in (RS, RE))


@lru_cache(maxsize=32)
def features_of(syntax: Syntax) -> Features:
    cursor = Cursor(Text.of(Source("", syntax.declaration or ">")), syntax)
    tokens = take_tokens(cursor)
    switches = following(tokens, "FEATURES", len(tokens))
    delimiters = changed_delimiters(tokens)
    numbered, forbidden = _characters(section(tokens, "CHARSET", "CAPACITY"))
    return Features(
        _names(syntax, tokens),
        frozenset(_shorthands(switches)),
        _short_references(tokens),
        tuple(_functions(section(tokens, "FUNCTION", "NAMING")).items()),
        numbered,
        forbidden,
        hexadecimal="HCRO" in delimiters,
        instruction_end=delimiters.get("PIC") or ">",
        concurrent=following(switches, "CONCUR") == ["YES"],
        linked=not switches or "YES" in section(switches, "LINK", "OTHER"),
        is_xml=delimiters.get("NESTC", "") + delimiters.get("NET", "") == "/>",
        unsupported=next(_unsupported(tokens, switches, delimiters), ""),
    )


def _names(syntax: Syntax, tokens: Sequence[str]) -> Syntax:
    if "NAMESTRT" in tokens or "NAMECHAR" in tokens:
        return syntax  # They list the letters of other scripts, as XML does.
    extra = syntax.extra_name_characters if "LCNMCHAR" in tokens else "-."
    return syntax._replace(extra_name_characters=extra, xml_names=False)


def _shorthands(switches: Sequence[str]) -> Iterator[Shorthand]:
    short = following(switches, "SHORTTAG", len(switches))
    if following(switches, "OMITTAG") != ["NO"]:
        yield from (Shorthand.OMITTED_TAG, Shorthand.DEFAULT_VALUE)
    for shorthand, (group, keyword) in _SWITCHES.items():
        if (following(following(short, group, len(short)), keyword) or short[:1]) != ["NO"]:
            yield shorthand


def _short_references(tokens: Sequence[str]) -> tuple[str, ...]:
    public = following(tokens, "SYNTAX", 2)
    listed = section(tokens, "SHORTREF", "NAMES")
    none = listed[:1] == ["NONE"] or (public[:1] == ["PUBLIC"] and "Core" in public[-1])
    added = filter(None, map(literal_text, listed))
    return tuple(dict.fromkeys((*(() if none else _REFERENCE_SHORT_REFERENCES), *added)))


def _functions(tokens: Sequence[str]) -> dict[str, str]:
    added = zip(tokens, tokens[1:], map(_number, tokens[2:]), strict=False)
    return FUNCTION_CHARACTERS | {
        name: chr(code)
        for name, kind, code in added
        if kind == "SEPCHAR" and code is not None and code <= sys.maxunicode
    }


def _characters(tokens: Sequence[str]) -> tuple[BorderFunction[bool], BorderFunction[bool]]:
    """A character beyond one byte is forbidden only if it is declared UNUSED.

    An 8-bit character set describes the bytes of a file, whichever characters those encode.
    """
    described, unused = [], []
    at = 0
    while at + 2 < len(tokens):
        low, count = _number(tokens[at]), _number(tokens[at + 1])
        if low is not None and count:
            described.append((low, low + count - 1))
            unused += described[-1:] if tokens[at + 2] == "UNUSED" else []
            at += 2
        at += 1
    if not described:
        return _UNICODE, _SHUNNED
    return ranges(described) & _UNICODE, (ranges(unused) | (_BYTES - ranges(described))) & _UNICODE


def _number(token: str) -> int | None:
    is_number = token.isascii() and token.isdigit() and len(token) <= _LONGEST_NUMBER
    return int(token) if is_number else None


def _unsupported(
    tokens: Sequence[str], switches: Sequence[str], delimiters: dict[str, str]
) -> Iterator[str]:
    usual = {"NET": "/", "NESTC": "/", "HCRO": "&#x"}
    for name, text in usual.items():
        if delimiters.get(name, text).lower() != text:
            yield f"a changed {name} delimiter"
    yield from (kind for kind in ("MSOCHAR", "MSICHAR", "MSSCHAR") if kind in tokens)
    yield from (name for name in ("EMPTYNRM", "INTEGRAL") if following(switches, name) == ["YES"])
    if following(switches, "NETENABL") == ["IMMEDNET"]:
        yield "IMMEDNET"
    if set(section(switches, "IMPLYDEF", "LINK")) & {"YES", "ANYOTHER"}:
        yield "IMPLYDEF"
    if "ENTITIES" in section(tokens, "SYNTAX", "FEATURES"):
        yield "a predefined entity"
