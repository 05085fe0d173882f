"""What a DTD declares. Nothing changes these records once the reader has returned them."""

from collections import ChainMap
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from cmvalid.base.diagnostics import Diagnostic, Span
from cmvalid.dtd.text import Place, Text
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.tree import ContentModel
from cmvalid.resources.locations import ExternalId


@dataclass(slots=True, eq=False)
class Declaration:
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


@dataclass(slots=True, eq=False)
class Element(Declaration):
    model: ContentModel | None = None
    """None if the declaration has a fault, which the reader has reported."""
    model_offset: int = 0
    exclusions: tuple[str, ...] = ()
    inclusions: tuple[str, ...] = ()
    comments: tuple[str, ...] = ()
    """Those between the previous declaration and this one's end."""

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


@dataclass(slots=True, eq=False)
class Attribute(Declaration):
    type: AttributeType
    values: tuple[str, ...]
    """Of an enumeration or a NOTATION attribute, in `Syntax.key` form."""
    presence: Presence
    default: str | None
    """Normalised."""


@dataclass(slots=True, eq=False)
class AttributeList(Declaration):
    """One ATTLIST declaration, named after its element."""

    attributes: tuple[Attribute, ...] = ()
    complete: bool = True
    """False if the declaration has a fault, so that it may define more than was read."""
    comments: tuple[str, ...] = ()


@dataclass(slots=True, eq=False)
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
    comments: tuple[str, ...] = ()


class Module(NamedTuple):
    identifier: ExternalId
    base: str
    name: str
    data: bytes


@dataclass(eq=False)
class Dtd:
    """The tables hold the binding declaration of each name, which is the first."""

    name: str
    syntax: Syntax
    elements: dict[str, Element] = field(default_factory=dict)
    attributes: dict[str, dict[str, Attribute]] = field(default_factory=dict)
    entities: MutableMapping[str, Entity] = field(default_factory=dict)
    parameter_entities: dict[str, Entity] = field(default_factory=dict)
    notations: MutableMapping[str, Declaration] = field(default_factory=dict)
    element_declarations: list[Element] = field(default_factory=list)
    """In reading order, repeats included."""
    notation_declarations: list[Declaration] = field(default_factory=list)
    attribute_lists: list[AttributeList] = field(default_factory=list)
    short_references: list[str] = field(default_factory=list)
    """SGML's SHORTREF and USEMAP declarations, as text."""
    diagnostics: list[Diagnostic] = field(default_factory=list)
    """What the reader found: syntax, entities, missing files."""
    complete: bool = True
    """False if reading stopped early, so that a missing declaration proves nothing."""
    external: str = ""
    """The file of the external subset, if there is one."""
    modules: list[Module] = field(default_factory=list)
    """The files that parameter entities brought in, in reading order."""
    size: int = 0
    """Characters read and expanded: a measure of the memory that this DTD holds."""
    sgml_evidence: list[Span] = field(default_factory=list)
    """The first few places with markup that only SGML has."""
    entities_in_defaults: set[str] = field(default_factory=set)
    xml_1_1: Span | None = None
    """A file that says it is XML 1.1, which an XML 1.0 document may not use."""
    extends: "Dtd | None" = None
    """The DTD whose element and attribute tables this one shares, adding only entities."""

    @property
    def own_entities(self) -> Mapping[str, Entity]:
        """The general entities, less those of the DTD that this one extends."""
        return self.entities.maps[0] if isinstance(self.entities, ChainMap) else self.entities
