"""Attribute values, in defaults and in documents alike: their normal form, and their syntax."""

import re
from collections.abc import Callable

from cmvalid.base.diagnostics import Code
from cmvalid.base.wording import listing
from cmvalid.dtd.declarations import Attribute, AttributeType, Dtd, Entity
from cmvalid.dtd.entities import PREDEFINED, Entities, Misuse, undeclared
from cmvalid.dtd.references import Kind, reference_at
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.names import is_name, is_nmtoken

_TO_SPACES = str.maketrans("\t\n\r", "   ")
_MARKUP = re.compile("[&<]")


def _is_number(token: str, syntax: Syntax) -> bool:
    return token.isascii() and token.isdigit()


def _is_number_token(token: str, syntax: Syntax) -> bool:
    return _is_number(token[:1], syntax) and is_nmtoken(token, syntax)


_NAME = (is_name, "name", "letters, digits and ._-: that begin with a letter or _")
_NMTOKEN = (is_nmtoken, "name token", "letters, digits and ._-:")
_NUMBER = (_is_number, "number", "digits")
_NUTOKEN = (_is_number_token, "number token", "letters, digits and ._-: that begin with a digit")
_TOKEN_RULES: dict[str, tuple[Callable[[str, Syntax], bool], str, str]] = {
    "ID": _NAME,
    "IDREF": _NAME,
    "IDREFS": _NAME,
    "ENTITY": _NAME,
    "ENTITIES": _NAME,
    "NAME": _NAME,
    "NAMES": _NAME,
    "NMTOKEN": _NMTOKEN,
    "NMTOKENS": _NMTOKEN,
    "NUMBER": _NUMBER,
    "NUMBERS": _NUMBER,
    "NUTOKEN": _NUTOKEN,
    "NUTOKENS": _NUTOKEN,
}


class GeneralEntities:
    """The general entities of a DTD, as one reader of values and content sees them."""

    def __init__(self, dtd: Dtd, entities: Entities, standalone: bool = False) -> None:
        self.used: set[str] = set()
        self._dtd = dtd
        self._entities = entities
        self._standalone = standalone

    def find(self, name: str) -> Entity | None:
        declared, syntax = self._dtd.entities, self._dtd.syntax
        entity = declared.get(syntax.entity_key(name))
        return entity or declared.get("#DEFAULT")

    def parsed(self, name: str) -> Entity:
        """The entity that `&name;` may bring in."""
        self.used.add(name)
        entity = self.find(name)
        if entity is None:
            remedy = f'declare it, as in <!ENTITY {name} "...">, or write &amp; for a plain &'
            raise undeclared(f"&{name};", [*self._dtd.entities, *PREDEFINED], remedy)
        if entity.notation is not None and not self._dtd.syntax.sgml:
            message = f"&{name}; is an unparsed entity, which only an ENTITY attribute can name"
            raise Misuse(Code.MISPLACED_ENTITY, message)
        if self._standalone and entity.external:
            raise not_standalone(f"&{name}; is declared")
        return entity

    def expand(self, typed: str) -> str:
        """Replace references, and turn each white space character into a space: section 3.3.3."""
        parts = []
        at = 0
        while found := _MARKUP.search(typed, at):
            parts.append(typed[at : found.start()].translate(_TO_SPACES))
            at = found.end()
            try:
                if found[0] == "<" and not self._dtd.syntax.sgml:
                    raise self._less_than()
                if found[0] == "<":
                    parts.append("<")
                    continue
                kind, name, at = reference_at(typed, found.start(), self._dtd.syntax)
                parts.append(self._replacement(name) if kind is Kind.GENERAL else name)
            except Misuse as misuse:
                misuse.range = (found.start(), at)
                raise
        return "".join(parts) + typed[at:].translate(_TO_SPACES)

    def _less_than(self) -> Misuse:
        opened = self._entities.open[-1:]
        if opened and opened[0].startswith("&"):
            return Misuse(
                Code.MISPLACED_ENTITY, f"{opened[0]} brings a '<' into an attribute value"
            )
        return Misuse(Code.DTD_SYNTAX, "'<' cannot stand in an attribute value", "write &lt;")

    def _replacement(self, name: str) -> str:
        if name in PREDEFINED:
            return PREDEFINED[name]
        entity = self.parsed(name)
        if entity.identifier is not None:
            message = f"&{name}; is an external entity, which cannot stand in an attribute value"
            raise Misuse(Code.MISPLACED_ENTITY, message)
        value = entity.value.value if entity.value else ""
        self._entities.enter(f"&{name};", len(value))
        try:
            return value if entity.is_data else self.expand(value)
        finally:
            self._entities.leave()


def not_standalone(what: str) -> Misuse:
    message = f'{what} outside the document, which says standalone="yes"'
    return Misuse(Code.NOT_STANDALONE, message, 'remove standalone="yes" from the first line')


def normalise(value: str, type: AttributeType, syntax: Syntax) -> str:
    """What is left to do after `expand`, which depends on the attribute's type."""
    if type is AttributeType.CDATA:
        return value
    if " " in value:
        value = " ".join(filter(None, value.split(" ")))
    return value if type.startswith("ENTIT") else syntax.key(value)


def holds_list(type: AttributeType) -> bool:
    return type.endswith("S")


def violation(attribute: Attribute, value: str, syntax: Syntax) -> str | None:
    """What the type demands, if the normalised value does not fit it."""
    if attribute.values:
        fits = value in attribute.values
        return None if fits else listing([f'"{token}"' for token in attribute.values])
    if attribute.type is AttributeType.CDATA:
        return None
    fits_token, noun, form = _TOKEN_RULES[attribute.type]
    if holds_list(attribute.type):
        fits = all(fits_token(token, syntax) for token in value.split(" "))
        return None if fits else f"one or more {noun}s ({form}) with spaces between"
    return None if fits_token(value, syntax) else f"one {noun} ({form})"
