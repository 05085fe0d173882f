"""The grammar of ELEMENT, ATTLIST, ENTITY and NOTATION declarations, in XML and in SGML."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from cmvalid.base.diagnostics import Code, Diagnostic
from cmvalid.base.limits import LimitExceeded, Limits
from cmvalid.base.patterns import lazy_pattern
from cmvalid.base.source import Source
from cmvalid.base.wording import nearest
from cmvalid.dtd.cursor import SGML_HINT, SPACE, Cursor, Fault
from cmvalid.dtd.declarations import (
    EMPTY_MAP,
    AttributeList,
    AttributeType,
    Definition,
    Element,
    Entity,
    MapUse,
    Notation,
    Presence,
    ShortReferenceMap,
)
from cmvalid.dtd.draft import Draft
from cmvalid.dtd.entities import Misuse
from cmvalid.dtd.expansion import Expander, finding
from cmvalid.dtd.text import Text
from cmvalid.dtd.values import GeneralEntities, normalise
from cmvalid.model.syntax.lazy import LazyModel
from cmvalid.model.syntax.names import is_name
from cmvalid.model.syntax.parser import ModelSyntaxError

_XML_TYPES = ("CDATA", "ID", "IDREF", "IDREFS", "ENTITY", "ENTITIES", "NMTOKEN", "NMTOKENS")
_SGML_TYPES = ("NAME", "NAMES", "NUMBER", "NUMBERS", "NUTOKEN", "NUTOKENS")
_XML_DEFAULTS = ("#REQUIRED", "#IMPLIED", "#FIXED")
_SGML_DEFAULTS = ("#CURRENT", "#CONREF")
_DATA_TEXT = ("CDATA", "SDATA")
_BRACKETS = {
    "PI": ("<?", "?>"),
    "STARTTAG": ("<", ">"),
    "ENDTAG": ("</", ">"),
    "MS": ("<![", "]]>"),
    "MD": ("<!", ">"),
}
_OMISSION_FLAGS = lazy_pattern(r"([-oO])[ \t\n\r]+([-oO])(?=[ \t\n\r(])")
_EXCEPTIONS = lazy_pattern(r"[-+]\(")
_FIRST_NAME = lazy_pattern(r"[ \t\n\r]*(%[ \t\n\r]+)?")
_PARENTHESES = lazy_pattern("[()]")
# Cuts a list into likely definitions, and the rest. Modular DTDs repeat the same few very often.
_DEFINITIONS = lazy_pattern(
    r"""[ \t\n]++[^ \t\n]++[ \t\n]++(?:[A-Z]++[ \t\n]++)?(?:\([^)]*+\)[ \t\n]++)?"""
    r"""(?:\#IMPLIED|\#REQUIRED|(?:\#FIXED[ \t\n]++)?(?:"[^"]*+"|'[^']*+'))(?=[ \t\n>])|.+""",
    re.DOTALL,
)


class Context(NamedTuple):
    """Where a declaration stands."""

    base: str
    in_subset: bool
    """The internal subset's rules apply: no references inside declarations."""
    external: bool
    comments: tuple[str, ...]


class DeclarationParser:
    """Parses one declaration at a time, and enters it in the DTD."""

    def __init__(self, draft: Draft, expander: Expander, limits: Limits) -> None:
        self._draft = draft
        self._syntax = draft.syntax
        self._expander = expander
        self._limits = limits
        entities = draft.general_entities
        self._general = GeneralEntities(
            entities.bound, draft.syntax, draft.opened, entities.look_up
        )
        self.definitions: dict[str, Definition] = {}
        sgml = self._syntax.sgml
        self._types = (*_XML_TYPES, "NOTATION", *(_SGML_TYPES if sgml else ()))
        self._defaults = (*_XML_DEFAULTS, *(_SGML_DEFAULTS if sgml else ()))
        self.parsers: dict[str, Callable[[Cursor, Context], None]] = {
            "ELEMENT": self._element,
            "ATTLIST": self._attribute_list,
            "ENTITY": self._entity,
            "NOTATION": self._notation,
        }
        if sgml:
            self.parsers |= {"SHORTREF": self._short_references, "USEMAP": self._map_use}

    def salvage(self, keyword: str, cursor: Cursor, context: Context) -> None:
        """Enter the name of a faulty declaration, so that its uses are no further errors."""
        lead = _FIRST_NAME.match(cursor.value, len("<!") + len(keyword))
        assert lead is not None
        cursor.at = lead.end()
        head = (cursor.peek_word(), cursor.text, cursor.at, context.external)
        if not is_name(head[0], self._syntax):
            return
        declared = self._draft.declared
        if keyword == "ELEMENT":
            declared.elements.append(Element(*head))
        elif keyword == "ATTLIST":
            declared.attribute_lists.append(AttributeList(*head, complete=False))
        elif keyword == "ENTITY":
            self.add_entity(Entity(*head), parameter=bool(lead[1]))
        elif keyword == "NOTATION":
            declared.notations.append(Notation(*head, complete=False))

    def _names(self, cursor: Cursor, what: str) -> list[tuple[str, int]]:
        cursor.space(what)
        if self._syntax.sgml and cursor.peek() == "(":
            return cursor.group(what)
        start = cursor.at
        return [(cursor.name(what), start)]

    def _note_sgml(self, cursor: Cursor, start: int, end: int) -> None:
        evidence = self._draft.declared.sgml_evidence
        place = cursor.text.place(start, end)
        if sum(span.file == place.source.name for span in evidence) < 2:
            evidence.append(place.span)

    def _element(self, cursor: Cursor, context: Context) -> None:
        names = self._names(cursor, "an element name")
        if cursor.peek() != ">":
            cursor.space("the content model")
        if self._syntax.sgml and cursor.peek().isdigit():
            raise cursor.unsupported("a ranked element")
        if flags := _OMISSION_FLAGS.match(cursor.value, cursor.at):
            self._note_sgml(cursor, *flags.span())
            if not self._syntax.sgml:
                raise cursor.fault("XML has no omitted-tag flags", *flags.span(), SGML_HINT)
            cursor.at = flags.end()
            cursor.skip_space()
        start = cursor.at
        model = self._model(cursor)
        exclusions = inclusions = tuple[str, ...]()
        if not cursor.at_end():
            exclusions, inclusions = self._exceptions(cursor, "-"), self._exceptions(cursor, "+")
        cursor.end()
        if not self._syntax.sgml:
            self._draft.diagnostics += islice(_split_groups(cursor.text), 1)
        omitted = (flags[1] != "-", flags[2] != "-") if flags else (False, False)
        for name, offset in names:
            head = (name, cursor.text, offset, context.external)
            self._draft.declared.elements.append(
                Element(*head, model, start, exclusions, inclusions, context.comments, *omitted)
            )

    def _model(self, cursor: Cursor) -> LazyModel:
        start, rest = cursor.at, cursor.value[cursor.at :].removesuffix(">")
        if self._syntax.sgml and (exceptions := _EXCEPTIONS.search(rest)):
            rest = rest[: exceptions.start()]
        if self._syntax.sgml and "[" in rest:
            raise cursor.unsupported("a data tag group")
        rest = rest.rstrip(SPACE)
        try:
            model = self._shared_model(rest)
        except ModelSyntaxError as fault:
            place = cursor.text.place(start + fault.start, start + fault.end)
            raise Fault(place.finding(Code.MODEL_SYNTAX, fault.message, *fault.help)) from None
        cursor.at += len(rest)
        return model

    def _shared_model(self, typed: str, is_plain: bool = False) -> LazyModel:
        known, key = self._draft.cache.models, (typed, self._syntax)
        if (model := known.get(key)) is None:
            model = known[key] = LazyModel(typed, self._syntax, self._limits, is_plain)
        return model

    def sound_model(self, typed: str, is_plain: bool) -> LazyModel | None:
        try:
            return self._shared_model(typed, is_plain)
        except (ModelSyntaxError, LimitExceeded):
            return None

    def _exceptions(self, cursor: Cursor, sign: str) -> tuple[str, ...]:
        cursor.skip_space()
        if not cursor.take(sign):
            return ()
        return tuple(self._syntax.key(name) for name, _ in cursor.group("an element name"))

    def _attribute_list(self, cursor: Cursor, context: Context) -> None:
        for_notation = self._syntax.sgml and self._for_notation(cursor)
        names = self._names(cursor, "an element name")
        start, definitions = cursor.at, self._usual_definitions(cursor)
        while not cursor.at_end():
            definitions.append(self._definition(cursor))
        cursor.end()
        for name, offset in [] if for_notation else names:
            head = (name, cursor.text, offset, context.external)
            self._draft.declared.attribute_lists.append(
                AttributeList(*head, definitions, start, comments=context.comments)
            )

    def _for_notation(self, cursor: Cursor) -> bool:
        cursor.skip_space()
        if cursor.peek_word().upper() in ("#ALL", "#IMPLICIT"):
            raise cursor.unsupported(f"ATTLIST {cursor.peek_word()}")
        return bool(cursor.keyword(("#NOTATION",)))

    def _usual_definitions(self, cursor: Cursor) -> list[Definition]:
        """Take definitions for as long as the pattern finds their ends, parsing each text once."""
        definitions = []
        for typed in _DEFINITIONS.findall(cursor.value, cursor.at)[:-1]:
            definition = self.definitions.get(typed) or self.sound_definition(typed)
            if definition is None:
                break
            cursor.at += len(typed)
            definitions.append(definition)
        return definitions

    def sound_definition(self, typed: str, read: Definition | None = None) -> Definition | None:
        """If the text is just one, with the space before it. It joins `definitions`.

        The caller may have `read` it already.
        """
        known, key = self._draft.cache.definitions, (typed, self._syntax)
        definition = read or known.get(key) or self._lone_definition(typed)
        if definition is not None:
            definition = self.definitions[typed] = known.setdefault(key, definition)
        return definition

    def _lone_definition(self, typed: str) -> Definition | None:
        if "&" in typed:  # Each file must look an entity up for itself.
            return None
        try:
            definition = self._definition(Cursor(Text.of(Source("", typed)), self._syntax))
        except Fault:
            return None
        return definition if definition.length == len(typed) else None

    def _definition(self, cursor: Cursor) -> Definition:
        start = cursor.at
        cursor.space("an attribute name")
        indent, name = cursor.at - start, cursor.name("an attribute name")
        cursor.space(f"the type of {name}")
        type, values = self._attribute_type(cursor)
        cursor.space(f"the default of {name}")
        presence, default = self._default(cursor, type)
        return Definition(name, type, values, presence, default, indent, cursor.at - start)

    def _attribute_type(self, cursor: Cursor) -> tuple[AttributeType, tuple[str, ...]]:
        if cursor.peek() == "(":
            type, group = AttributeType.ENUMERATION, cursor.group("a name token", token=True)
        elif (keyword := cursor.keyword(self._types)) == "NOTATION":
            cursor.space("the list of notations")
            type, group = AttributeType.NOTATION, cursor.group("a notation name")
        elif keyword:
            type, group = AttributeType(keyword), []
        else:
            what = "an attribute type, such as CDATA, ID or (a|b)"
            raise cursor.expected(what, *_hint(cursor.peek_word(), self._types, _SGML_TYPES))
        return type, tuple(self._syntax.key(value) for value, _ in group)

    def _default(self, cursor: Cursor, type: AttributeType) -> tuple[Presence, str | None]:
        presence = Presence(cursor.keyword(self._defaults) or Presence.DEFAULT)
        if presence is Presence.FIXED:
            cursor.space("the fixed value")
        elif presence is not Presence.DEFAULT:
            return presence, None
        if cursor.at_literal():
            start, end = cursor.literal("a default value")
            faults: list[Misuse] = []
            value = self._general.expand(cursor.value[start:end], faults)
            if faults:
                raise Fault(
                    finding(faults[0], cursor.text, *(start + at for at in faults[0].range))
                )
        elif self._syntax.sgml:
            value = cursor.name("a default value", token=True)
        else:
            what = "#REQUIRED, #IMPLIED, #FIXED or a default value in straight quotes"
            raise cursor.expected(what, *_hint(cursor.peek_word(), self._defaults, _SGML_DEFAULTS))
        return presence, normalise(value, type, self._syntax)

    def _entity(self, cursor: Cursor, context: Context) -> None:
        sgml = self._syntax.sgml
        cursor.space("an entity name")
        if parameter := cursor.take("%"):
            cursor.space("an entity name")
        offset = cursor.at
        name = (cursor.keyword(("#DEFAULT",)) if sgml else None) or cursor.name("an entity name")
        cursor.space("the entity's value")
        entity = Entity(name, cursor.text, offset, context.external, comments=context.comments)
        kind = cursor.keyword((*_DATA_TEXT, *_BRACKETS)) if sgml else None
        if kind or cursor.at_literal():
            cursor.skip_space()
            start, end = cursor.literal("the entity's value")
            value = self._expander.entity_value(cursor.text, start, end, context.in_subset)
            if kind in _BRACKETS:
                opening, closing = _BRACKETS[kind]
                value = Text(opening + value.value + closing, cursor.text, start - len(opening))
            entity.value, entity.is_data = value, kind in _DATA_TEXT
            entity.is_instruction = kind == "PI"
        elif identifier := cursor.external_id():
            entity.identifier, entity.base = identifier, context.base
            entity.notation = None if parameter else self._notation_of_entity(cursor)
        else:
            hint = _hint(cursor.peek_word(), ("SYSTEM", "PUBLIC"), (*_DATA_TEXT, *_BRACKETS))
            raise cursor.expected("a value in straight quotes, SYSTEM or PUBLIC", *hint)
        cursor.end()
        self.add_entity(entity, parameter)

    def _notation_of_entity(self, cursor: Cursor) -> str | None:
        sgml = self._syntax.sgml
        if not cursor.skip_space() and not sgml:
            return None
        if sgml and cursor.peek_word().upper() == "SUBDOC":
            raise cursor.unsupported("a SUBDOC entity")
        if not cursor.keyword(("NDATA", *(_DATA_TEXT if sgml else ()))):
            return None
        cursor.space("a notation name")
        notation = self._syntax.key(cursor.name("a notation name"))
        cursor.skip_space()
        if sgml and cursor.peek() == "[":
            # Data attributes say nothing about a document's validity.
            cursor.at = max(cursor.at, cursor.value.rfind("]") + 1)
        return notation

    def add_entity(self, entity: Entity, parameter: bool) -> None:
        fold = self._syntax.fold_entity_case and entity.name != "#DEFAULT"
        table = self._draft.parameter_entities if parameter else self._draft.general_entities
        table.declare(entity.name.lower() if fold else entity.name, entity)

    def _notation(self, cursor: Cursor, context: Context) -> None:
        cursor.space("a notation name")
        offset, name = cursor.at, cursor.name("a notation name")
        cursor.space("SYSTEM or PUBLIC")
        if not cursor.external_id(public_alone=True):
            raise cursor.expected("SYSTEM or PUBLIC")
        cursor.end()
        self._draft.declared.notations.append(Notation(name, cursor.text, offset, context.external))

    def _short_references(self, cursor: Cursor, context: Context) -> None:
        self._note_sgml(cursor, 0, cursor.at)
        cursor.skip_space()
        offset, name = cursor.at, cursor.name("the name of a map")
        entities: list[tuple[str, str]] = []
        cursor.skip_space()
        while not entities or cursor.at_literal():
            start, end = cursor.literal("a short reference")
            typed = self._expander.entity_value(cursor.text, start, end, context.in_subset).value
            cursor.skip_space()
            delimiter = typed.upper() if self._syntax.fold_case else typed
            entities.append((delimiter, cursor.name("an entity name")))
            cursor.skip_space()
        cursor.end()
        head = (name, cursor.text, offset, context.external)
        self._draft.declared.maps.append(ShortReferenceMap(*head, tuple(entities)))

    def _map_use(self, cursor: Cursor, context: Context) -> None:
        self._note_sgml(cursor, 0, cursor.at)
        cursor.skip_space()
        offset, name = cursor.at, cursor.keyword((EMPTY_MAP,)) or cursor.name("the name of a map")
        elements = [self._syntax.key(each) for each, _ in self._names(cursor, "an element name")]
        cursor.end()
        head = (name, cursor.text, offset, context.external)
        self._draft.declared.map_uses.append(MapUse(*head, tuple(elements)))


def _hint(word: str, keywords: tuple[str, ...], sgml_keywords: tuple[str, ...]) -> list[str]:
    if word.upper() in sgml_keywords:
        return [SGML_HINT]
    meant = nearest(word, keywords)
    return [f"did you mean {meant}?"] if meant else []


def _split_groups(declaration: Text) -> Iterator[Diagnostic]:
    """XML wants both parentheses of a group in one entity. The model is readable all the same."""
    for replacement in declaration.replacements:
        depth, brought = 0, declaration.value[replacement.start : replacement.end]
        for mark in _PARENTHESES.findall(brought) if "(" in brought or ")" in brought else ():
            depth += 1 if mark == "(" else -1
            if depth < 0:
                break
        if depth:
            assert isinstance(declaration.parent, Text)
            place = declaration.parent.place(replacement.typed_start, replacement.typed_end)
            message = f"%{replacement.entity}; holds only one of a group's two parentheses"
            yield place.finding(Code.IMPROPER_NESTING, message, "keep both in one entity")
