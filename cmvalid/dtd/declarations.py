"""What a DTD declares. Nothing changes these records once the reader has returned them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from cmvalid.base.caches import cached_attribute
from cmvalid.base.diagnostics import Diagnostic, Span
from cmvalid.dtd.text import Place, Text
from cmvalid.model.syntax.dialects import XML, Syntax
from cmvalid.model.syntax.lazy import LazyModel
from cmvalid.model.syntax.tree import ContentModel
from cmvalid.resources.locations import ExternalId


@dataclass(slots=True, eq=False, repr=False)
class Declaration:
    """A name that is declared, and where."""

    name: str
    """As typed. The tables of a Dtd are keyed by `Syntax.key(name)`."""
    text: Text
    """The whole declaration, with parameter entities replaced."""
    offset: int
    """Of the name in `text`."""
    external: bool
    """Declared outside the internal subset, which matters to a standalone document."""

    @property
    def place(self) -> Place:
        return self.text.place(self.offset, self.offset + len(self.name))


@dataclass(slots=True, eq=False, repr=False)
class Element(Declaration):
    """One name of an ELEMENT declaration."""

    lazy_model: LazyModel | None = None
    """None if the declaration has a fault, which the reader has reported."""
    model_offset: int = 0
    exclusions: tuple[str, ...] = ()
    inclusions: tuple[str, ...] = ()
    comments: tuple[str, ...] = ()
    """Those between the previous declaration and this one's end."""
    omit_start: bool = False
    omit_end: bool = False

    @property
    def model(self) -> ContentModel | None:
        return self.lazy_model.parsed if self.lazy_model else None

    def place_in_model(self, start: int, end: int) -> Place:
        return self.text.place(self.model_offset + start, self.model_offset + end)


class AttributeType(StrEnum):
    CDATA = "CDATA"
    ID = "ID"
    IDREF = "IDREF"
    IDREFS = "IDREFS"
    ENTITY = "ENTITY"
    ENTITIES = "ENTITIES"
    NMTOKEN = "NMTOKEN"
    NMTOKENS = "NMTOKENS"
    NOTATION = "NOTATION"
    ENUMERATION = "enumeration"
    # SGML only
    NAME = "NAME"
    NAMES = "NAMES"
    NUMBER = "NUMBER"
    NUMBERS = "NUMBERS"
    NUTOKEN = "NUTOKEN"
    NUTOKENS = "NUTOKENS"


class Presence(StrEnum):
    REQUIRED = "#REQUIRED"
    IMPLIED = "#IMPLIED"
    FIXED = "#FIXED"
    DEFAULT = "default"
    # SGML only
    CURRENT = "#CURRENT"
    CONREF = "#CONREF"


@dataclass(slots=True, eq=False, repr=False)
class Attribute(Declaration):
    """A definition in its place in an ATTLIST declaration."""

    type: AttributeType
    values: tuple[str, ...]
    """Of an enumeration or a NOTATION attribute, in `Syntax.key` form."""
    presence: Presence
    default: str | None
    """Normalised."""


@dataclass(slots=True, eq=False, repr=False, weakref_slot=True)
class Definition:
    """An attribute apart from its place. All the lists that spell it alike share one."""

    name: str
    type: AttributeType
    values: tuple[str, ...]
    presence: Presence
    default: str | None
    indent: int
    """The white space before the name."""
    length: int
    """Of its text, with the indent."""


@dataclass(eq=False, repr=False)
class AttributeList(Declaration):
    """One ATTLIST declaration, named after its element."""

    definitions: Sequence[Definition] = ()
    definitions_offset: int = 0
    complete: bool = True
    """False if the declaration has a fault, so that it may define more than was read."""
    comments: tuple[str, ...] = ()

    @cached_attribute
    def attributes(self) -> Sequence[Attribute]:
        attributes, at = [], self.definitions_offset
        for it in self.definitions:
            head = it.name, self.text, at + it.indent, self.external
            attributes.append(Attribute(*head, it.type, it.values, it.presence, it.default))
            at += it.length
        return attributes


class AttributeTables(Mapping[str, dict[str, Attribute]]):
    """The binding attributes of each element, by keys. A table is made when it is asked for."""

    def __init__(self, attribute_lists: Iterable[AttributeList], syntax: Syntax) -> None:
        self.lists: dict[str, list[AttributeList]] = {}
        for each in attribute_lists:
            if each.complete:
                self.lists.setdefault(syntax.key(each.name), []).append(each)
        self._key = syntax.key
        self._tables: dict[str, dict[str, Attribute]] = {}

    def __getitem__(self, element: str) -> dict[str, Attribute]:
        if element in self._tables:
            return self._tables[element]
        table: dict[str, Attribute] = {}
        for each in self.lists[element]:
            for attribute in each.attributes:
                table.setdefault(self._key(attribute.name), attribute)
        return self._tables.setdefault(element, table)

    def __iter__(self) -> Iterator[str]:
        return iter(self.lists)

    def __len__(self) -> int:
        return len(self.lists)


@dataclass(slots=True, eq=False, repr=False)
class Entity(Declaration):
    """An entity with neither `value` nor `identifier` has a fault, which was reported."""

    value: Text | None = None
    identifier: ExternalId | None = None
    base: str = ""
    """The file that a relative system identifier starts from."""
    notation: str | None = None
    """Of an unparsed entity."""
    is_data: bool = False
    """SGML's CDATA and SDATA: text in which no markup is recognised."""
    is_instruction: bool = False
    """SGML's PI. Its value has the delimiters around it."""
    comments: tuple[str, ...] = ()


@dataclass(slots=True, eq=False, repr=False)
class Notation(Declaration):
    """A NOTATION declaration."""

    complete: bool = True
    """False if the declaration has a fault, which the reader has reported."""


@dataclass(slots=True, eq=False, repr=False)
class ShortReferenceMap(Declaration):
    """SGML's SHORTREF declaration."""

    entities: tuple[tuple[str, str], ...]
    """Each delimiter with its entity's name. See references.py for RS and RE."""


@dataclass(slots=True, eq=False, repr=False)
class MapUse(Declaration):
    """SGML's USEMAP declaration, named after its map, which may be `EMPTY_MAP`."""

    elements: tuple[str, ...]
    """In `Syntax.key` form."""


EMPTY_MAP = "#EMPTY"


class Module(NamedTuple):
    """The file of an external entity, and the identifier and base through which it was found."""

    identifier: ExternalId
    base: str
    name: str
    data: bytes
    xml_1_1: Span | None = None
    """Its text declaration, if that says XML 1.1."""


class ElementTypes:
    """The ELEMENT, ATTLIST, SHORTREF and USEMAP declarations, and the binding one of each name.

    DTDs that differ only in their entities and notations share one, and with it all that has been
    worked out from it.
    """

    def __init__(
        self,
        syntax: Syntax,
        elements: Iterable[Element] = (),
        attribute_lists: Iterable[AttributeList] = (),
        maps: Sequence[ShortReferenceMap] = (),
        map_uses: Sequence[MapUse] = (),
    ) -> None:
        self.syntax = syntax
        self.maps = maps
        self.map_uses = map_uses
        self.elements: dict[str, Element] = {}
        self.element_declarations: list[Element] = []
        self.attribute_lists = list(attribute_lists)
        self.attributes = AttributeTables(self.attribute_lists, syntax)
        for element in elements:
            first = self.elements.setdefault(syntax.key(element.name), element)
            if first is element or element.lazy_model:
                self.element_declarations.append(element)


@dataclass(eq=False, repr=False)
class Dtd:
    """Both subsets as one. The tables hold the binding declaration of each name: the first."""

    name: str
    types: ElementTypes
    entities: Mapping[str, Entity] = field(default_factory=dict)
    parameter_entities: Mapping[str, Entity] = field(default_factory=dict)
    notations: Mapping[str, Notation] = field(default_factory=dict)
    notation_declarations: Sequence[Notation] = ()
    diagnostics: Sequence[Diagnostic] = ()
    """What the reader found: syntax, entities, missing files."""
    complete: bool = True
    """False if reading stopped early, so that a missing declaration proves nothing."""
    intact: bool = True
    """False if a fault made the reader pass over anything that may have been a declaration."""
    external: str = ""
    """The file of the external subset, if there is one."""
    modules: Sequence[Module] = ()
    """The files that parameter entities brought in, in reading order."""
    copies: Mapping[str, str] = field(default_factory=dict)
    """If an equal DTD in another folder was used, the name here of each file that it names."""
    size: int = 0
    """The characters read and expanded that no cached layer holds: a measure of memory."""
    sgml_evidence: Sequence[Span] = ()
    """The first few places with markup that only SGML has."""
    xml_1_1: Span | None = None
    """A file that says it is XML 1.1, which an XML 1.0 document may not use."""

    @classmethod
    def unread(cls, name: str, reason: Diagnostic) -> "Dtd":
        return cls(name, ElementTypes(XML), diagnostics=[reason], complete=False, intact=False)

    @property
    def syntax(self) -> Syntax:
        return self.types.syntax

    @property
    def elements(self) -> Mapping[str, Element]:
        return self.types.elements

    @property
    def attributes(self) -> Mapping[str, dict[str, Attribute]]:
        return self.types.attributes

    @property
    def element_declarations(self) -> Sequence[Element]:
        """In reading order, repeats included."""
        return self.types.element_declarations

    @property
    def attribute_lists(self) -> Sequence[AttributeList]:
        return self.types.attribute_lists
