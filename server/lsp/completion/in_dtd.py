"""Completion in a DTD or an internal subset: keywords, element names and entities."""

import re
from collections.abc import Iterable

from cmvalid.dtd.declarations import AttributeType, Dtd, Presence
from cmvalid.model.syntax.names import is_name
from cmvalid.model.syntax.tree import TEXT, children_of

from ..text.buffers import Kind
from ..text.declarations import (
    declaration_at,
    declarations_range,
    entity_head,
    keyword_of,
    owner_of,
    parameter_entity_of,
    with_keyword,
)
from ..text.markup import Token, word_at
from ..workspace.parts import Part
from .offers import Icon, Offer, Offers, entity_details, reference_offers

TRIGGERS = ["!", "%", "#", "(", "|", ",", "["]

_DECLARATIONS = {
    "ELEMENT": "ELEMENT ${1:name} ($0)>",
    "ATTLIST": "ATTLIST ${1:element} ${2:name} ${3:CDATA} ${4:#IMPLIED}>",
    "ENTITY": 'ENTITY ${1:name} "$0">',
    "NOTATION": 'NOTATION ${1:name} SYSTEM "$0">',
}
_TYPES = [str(each) for each in AttributeType if each is not AttributeType.ENUMERATION]
_XML_TYPES = _TYPES[: _TYPES.index(AttributeType.NOTATION) + 1]
_DEFAULTS = [str(each) for each in Presence if each is not Presence.DEFAULT]
_XML_DEFAULTS = _DEFAULTS[: _DEFAULTS.index(Presence.FIXED) + 1]
_PARAMETER = re.compile(r""" "[^"]*+"?|'[^']*+'?|\([^)]*+\)?|--.*?--|[^\s("']++""", re.S | re.X)


def is_among_declarations(part: Part, offset: int) -> bool:
    start, end = declarations_range(part.buffer)
    return part.buffer.kind is Kind.DTD or start < offset < end


def complete(part: Part, offset: int, trigger: str | None) -> Offers | None:
    buffer, text = part.buffer, part.buffer.text
    start, end = word_at(text, offset)
    around = declaration_at(buffer, offset - 1)
    keyword = keyword_of(around)
    if around and not keyword:
        return None
    if text.endswith("<!", 0, start):
        is_new = text[end : end + 1] in "\r\n<]"
        offers = [
            Offer(word, Icon.Keyword, word, snippet if is_new else None)
            for word, snippet in _DECLARATIONS.items()
        ]
        return Offers(start, end, offers)
    if text.endswith("%", 0, start):
        is_declaring = (
            around and keyword == "ENTITY" and not text[around.start("body") : start - 1].strip()
        )
        return None if is_declaring else reference_offers(text, offset, _parameter_entities(part))
    dtd = part.subject.dtd()
    if text.endswith("&", 0, start) and keyword in ("ENTITY", "ATTLIST") and dtd:
        return reference_offers(text, offset, entity_details(dtd.entities.values()))
    start -= text.endswith("#", 0, start)
    if around is None:
        in_section = text[max(start - 80, 0) : start].rstrip().endswith("<![")
        offers = _keywords(["INCLUDE", "IGNORE"] * in_section)
    elif trigger in (" ", '"', "'") and keyword == "ENTITY":
        offers = []  # Its value may be any text.
    else:
        offers = _in_declaration(part, dtd, around, start)
    return Offers(start, end, offers)


def _in_declaration(part: Part, dtd: Dtd | None, declaration: Token, start: int) -> list[Offer]:
    text, keyword, sgml = declaration.string, keyword_of(declaration), part.types.syntax.sgml
    head = entity_head(declaration) if keyword == "ENTITY" else owner_of(declaration)
    if start == head.end() and head[0].strip("% \t\r\n"):
        return []
    if start <= head.end():
        if keyword == "ELEMENT":
            return _offers(_undeclared(part), Icon.Class)
        return _elements(part) if keyword in ("ATTLIST", "DOCTYPE") else []
    typed = text[head.end() : start]
    earlier = [each for each in _PARAMETER.findall(typed) if not each.startswith("--")]
    last = earlier[-1] if earlier else ""
    in_literal = last[:1] in ("'", '"') and last.count(last[0]) == 1
    if keyword == "ELEMENT":
        if "(" not in typed:
            return _keywords(["EMPTY", "ANY", *["CDATA", "RCDATA"] * sgml])
        return _in_model(part, typed) if typed.count("(") > typed.count(")") else []
    if keyword == "ATTLIST":
        if last.startswith("(") and not last.endswith(")"):
            return _notations(dtd) if earlier[-2:-1] == ["NOTATION"] else []
        return [] if in_literal else _keywords(_in_attribute_definition(earlier, sgml))
    if not earlier:
        return _keywords(["SYSTEM", "PUBLIC"])
    if parameter_entity_of(declaration):
        return _in_model(part, typed) if in_literal and len(earlier) == 1 else []
    if last == "NDATA":
        return _notations(dtd)
    is_external = keyword == "ENTITY" and len(earlier) > 1 and last[0] in "\"'" and not in_literal
    return _keywords(["NDATA"] * is_external)


def _in_model(part: Part, typed: str) -> list[Offer]:
    """XML has #PCDATA only at the beginning."""
    if not typed.rstrip().endswith(("(", "|", ",", "&", '"', "'")):
        return []
    takes_text = part.types.syntax.sgml or not typed.strip("(\"' \t\r\n")
    return _keywords([TEXT] * takes_text) + _elements(part)


def _in_attribute_definition(earlier: list[str], sgml: bool) -> list[str]:
    """The keywords that can follow. A definition is a name, a type and a default."""
    wanted = "name"
    for each in earlier:
        if wanted == "name":
            wanted = "name" if each.startswith("%") else "type"
        elif wanted == "type":
            wanted = "notations" if each.upper() == "NOTATION" else "default"
        elif wanted == "notations":
            wanted = "default"
        else:
            wanted = "value" if each.upper() == Presence.FIXED else "name"
    if wanted == "type":
        return _TYPES if sgml else _XML_TYPES
    return (_DEFAULTS if sgml else _XML_DEFAULTS) if wanted == "default" else []


def _elements(part: Part) -> list[Offer]:
    """With those typed in this buffer, which the reader may have passed over after a fault."""
    names = [element.name for element in part.types.elements.values()]
    names += (owner_of(each)[0].strip() for each in with_keyword(part.buffer, "ELEMENT"))
    return _offers((name for name in names if is_name(name, part.types.syntax)), Icon.Class)


def _undeclared(part: Part) -> list[str]:
    """The elements that models mention and that have no declaration yet."""
    elements = part.types.elements
    mentioned = {name for it in elements.values() if it.model for name in children_of(it.model)}
    return sorted(name for name in mentioned if name not in elements or not elements[name].model)


def _parameter_entities(part: Part) -> dict[str, str]:
    dtd = part.subject.dtd()
    typed = filter(None, map(parameter_entity_of, with_keyword(part.buffer, "ENTITY")))
    declared = entity_details(dtd.parameter_entities.values() if dtd else ())
    return dict.fromkeys(typed, "") | declared


def _notations(dtd: Dtd | None) -> list[Offer]:
    return _offers((each.name for each in dtd.notations.values()) if dtd else (), Icon.Value)


def _keywords(words: Iterable[str]) -> list[Offer]:
    return _offers(words, Icon.Keyword)


def _offers(names: Iterable[str], icon: Icon) -> list[Offer]:
    return [Offer(name, icon, name) for name in dict.fromkeys(names)]
