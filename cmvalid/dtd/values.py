"""Attribute values, in defaults and in documents alike: their normal form, and their syntax."""

from collections.abc import Callable, Mapping

from cmvalid.base.diagnostics import Code
from cmvalid.base.patterns import lazy_pattern
from cmvalid.base.wording import listing, nearest
from cmvalid.dtd.declarations import Attribute, AttributeType, Definition, Entity
from cmvalid.dtd.entities import PREDEFINED, Misuse, OpenEntities, Undeclared
from cmvalid.dtd.references import Kind, reference_at
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.names import is_name, is_nmtoken

_TO_SPACES = str.maketrans("\t\n\r", "   ")
_MARKUP = lazy_pattern("[&<]")


def _is_number(token: str, syntax: Syntax) -> bool:
    return token.isascii() and token.isdigit()


def _is_number_token(token: str, syntax: Syntax) -> bool:
    return _is_number(token[:1], syntax) and is_nmtoken(token, syntax)


_NAME = (is_name, "name", "letters, digits and {marks} that begin with a letter{starts}")
_NMTOKEN = (is_nmtoken, "name token", "letters, digits and {marks}")
_NUMBER = (_is_number, "number", "digits")
_NUTOKEN = (_is_number_token, "number token", "letters, digits and {marks} that begin with a digit")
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
    """The general entities of a DTD, as one reader of values and content sees them.

    `look_up` takes a key of `declared`. The DTD reader gives one that notes what was asked.
    """

    def __init__(
        self,
        declared: Mapping[str, Entity],
        syntax: Syntax,
        opened: OpenEntities,
        look_up: Callable[[str], Entity | None] | None = None,
        standalone: bool = False,
    ) -> None:
        self._look_up = look_up or declared.get
        self._syntax = syntax
        self._opened = opened
        self._standalone = standalone
        self._declared = declared
        self._suggestions: dict[str, str | None] = {}

    def _suggest(self, name: str) -> str | None:
        if name not in self._suggestions:
            self._suggestions[name] = nearest(name, [*self._declared, *PREDEFINED])
        return self._suggestions[name]

    def find(self, name: str) -> Entity | None:
        return self._look_up(self._syntax.entity_key(name)) or self._look_up("#DEFAULT")

    def parsed(self, name: str) -> Entity:
        """The entity that `&name;` may bring in. Raises Misuse if there is none."""
        entity = self.find(name)
        if entity is None:
            remedy = f'declare it, as in <!ENTITY {name} "...">, or write &amp; for a plain &'
            raise Undeclared(f"&{name};", self._suggest, remedy)
        if entity.notation is not None and not self._syntax.sgml:
            message = f"&{name}; is an unparsed entity, which only an ENTITY attribute can name"
            raise Misuse(Code.MISPLACED_ENTITY, message)
        return entity

    def standalone_fault(self, entity: Entity) -> Misuse | None:
        if self._standalone and entity.external:
            return not_standalone(f"&{entity.name}; is declared")
        return None

    def expand(self, typed: str, faults: list[Misuse]) -> str:
        """Replace references, and turn each white space character into a space: section 3.3.3.

        A faulty reference gives no text. The first fault of each rule is added to `faults`, with
        its range in `typed`.
        """
        parts = []
        at = 0
        while found := _MARKUP.search(typed, at):
            parts.append(typed[at : found.start()].translate(_TO_SPACES))
            at, own = found.end(), list[Misuse]()
            try:
                if found[0] == "&":
                    kind, name, at = reference_at(typed, found.start(), self._syntax)
                    parts.append(self._replacement(name, own) if kind is Kind.GENERAL else name)
                elif self._syntax.sgml:
                    parts.append("<")
                else:
                    raise self._less_than()
            except Misuse as misuse:
                own.append(misuse.with_traceback(None))
            for fault in own:
                fault.range = (found.start(), at)
                if all(fault.code is not earlier.code for earlier in faults):
                    faults.append(fault)
        return "".join(parts) + typed[at:].translate(_TO_SPACES)

    def _less_than(self) -> Misuse:
        opened = self._opened.open[-1:]
        if opened and opened[0].startswith("&"):
            return Misuse(
                Code.MISPLACED_ENTITY, f"{opened[0]} brings a '<' into an attribute value"
            )
        return Misuse(Code.DTD_SYNTAX, "'<' cannot stand in an attribute value", "write &lt;")

    def _replacement(self, name: str, faults: list[Misuse]) -> str:
        if name in PREDEFINED:
            return PREDEFINED[name]
        entity = self.parsed(name)
        faults += filter(None, [self.standalone_fault(entity)])
        if entity.identifier is not None:
            message = f"&{name}; is an external entity, which cannot stand in an attribute value"
            raise Misuse(Code.MISPLACED_ENTITY, message)
        value = entity.value.value if entity.value else ""
        self._opened.enter(f"&{name};", len(value))
        try:
            return value if entity.is_data else self.expand(value, faults)
        finally:
            self._opened.leave()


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


def violation(attribute: Attribute | Definition, value: str, syntax: Syntax) -> str | None:
    """What the type demands, if the normalised value does not fit it."""
    if attribute.values:
        fits = value in attribute.values
        return None if fits else listing([f'"{token}"' for token in attribute.values])
    if attribute.type is AttributeType.CDATA:
        return None
    fits_token, noun, form = _TOKEN_RULES[attribute.type]
    is_list = holds_list(attribute.type)
    if all(fits_token(token, syntax) for token in (value.split(" ") if is_list else [value])):
        return None
    marks = "".join(mark for mark in "._-:" if is_nmtoken(mark, syntax))
    form = form.format(marks=marks, starts=" or _" * is_name("_", syntax))
    return (
        f"one or more {noun}s ({form}) with spaces between" if is_list else f"one {noun} ({form})"
    )
