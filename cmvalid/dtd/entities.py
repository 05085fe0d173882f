"""Opening entities: reading their files, and refusing recursion and runaway expansion."""

from cmvalid.base.diagnostics import Code, DiagnosticError, Span
from cmvalid.base.limits import Limits, checkpoint
from cmvalid.base.wording import nearest
from cmvalid.dtd.cursor import Cursor
from cmvalid.dtd.declarations import Entity, Module
from cmvalid.dtd.markup import check_characters, read_xml_declaration
from cmvalid.dtd.text import Text
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.resources.decoding import decode
from cmvalid.resources.resolver import NotFound, Resolver, Resource

PREDEFINED = {"lt": "<", "gt": ">", "amp": "&", "apos": "'", "quot": '"'}


class Misuse(Exception):
    """A fault in a reference or a value. Whoever catches it knows the place."""

    def __init__(self, code: Code, message: str, *help: str) -> None:
        self.code = code
        self.message = message
        self.help = help
        self.range = (0, 0)


class Entities:
    """The entities that are open while one DTD or document is read, and what they have cost."""

    def __init__(self, resolver: Resolver, syntax: Syntax, limits: Limits, size: int = 0) -> None:
        """`size` is that of the document, if it is one."""
        self.open: list[str] = []
        self.modules: list[Module] = []
        self.xml_1_1: Span | None = None
        self.characters = 0
        self._resolver = resolver
        self._syntax = syntax
        self._limits = limits
        self._characters_allowed = limits.entity_expansion
        self._references_left = limits.entity_references
        self._texts: dict[Entity, Text] = {}
        self._earn(size)

    def _earn(self, size: int) -> None:
        """Input earns allowance by its size, since a long file has many references."""
        self._characters_allowed += 10 * size
        self._references_left += size // 16

    def enter(self, reference: str, size: int) -> None:
        """`reference` is `&name;` or `%name;`. Call `leave` at the end of its text."""
        if reference in self.open:
            chain = " -> ".join([*self.open[self.open.index(reference) :], reference])
            raise Misuse(Code.RECURSIVE_ENTITY, f"{reference} refers to itself: {chain}")
        if len(self.open) >= self._limits.entity_depth:
            raise self._limits.exceeded("entity_depth")
        self.spend(size, references=bool(self.open))
        self.open.append(reference)

    def leave(self) -> None:
        self.open.pop()

    def spend(self, characters: int, references: int) -> None:
        checkpoint()
        self.characters += characters
        self._references_left -= references
        if self.characters > self._characters_allowed:
            raise self._limits.exceeded("entity_expansion")
        if self._references_left < 0:
            raise self._limits.exceeded("entity_references")

    def text_of(self, entity: Entity, parameter: bool) -> Text | None:
        """The replacement text, or None for an entity whose declaration has a fault."""
        if entity.identifier is None:
            return entity.value
        if entity not in self._texts:
            if len(self.modules) >= self._limits.included_files:
                raise self._limits.exceeded("included_files")
            name = f"%{entity.name}" if parameter else entity.name
            try:
                resource = self._resolver.resolve(entity.identifier, entity.base, ("entity", name))
            except NotFound as missing:
                what = f"the file of {'' if parameter else '&'}{name};"
                remedy = "put the file there, or map the identifier with --catalog FILE"
                finding = entity.place.finding(Code.ENTITY_NOT_FOUND, *missing.words(what, remedy))
                raise DiagnosticError(finding) from None
            if all(module.name != resource.name for module in self.modules):
                self._earn(len(resource.data))
            self.modules.append(Module(entity.identifier, entity.base, *resource))
            code = Code.DTD_SYNTAX if parameter else Code.MALFORMED_XML
            self._texts[entity] = self.read_file(resource, code)
        return self._texts[entity]

    def read_file(self, resource: Resource, code: Code) -> Text:
        """The text of an external entity or subset, after its text declaration."""
        if len(resource.data) > self._limits.file_size:
            raise DiagnosticError(self._limits.exceeded("file_size").at(Span(resource.name)))
        sgml = self._syntax.sgml
        source = decode(resource.data, resource.name, fallback="latin-1" if sgml else None)
        if not sgml:
            check_characters(source, code)
        cursor = Cursor(Text.of(source), self._syntax, code=code)
        try:
            declaration = read_xml_declaration(cursor, in_document=False)
        except DiagnosticError as fault:
            raise DiagnosticError(fault.diagnostic) from None  # It spoils the whole file.
        if declaration.get("version") == "1.1":
            self.xml_1_1 = source.span(0, cursor.at)
        return Text.of(source, cursor.at)


def undeclared(reference: str, declared: list[str], *help: str) -> Misuse:
    if meant := nearest(reference[1:-1], declared):
        help = (f"did you mean {reference[0]}{meant};?", *help)
    return Misuse(Code.UNDECLARED_ENTITY, f"the entity {reference} is undeclared", *help)
