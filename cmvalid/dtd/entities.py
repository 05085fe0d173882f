"""Opening entities: reading their files, and refusing recursion and runaway expansion."""

from collections.abc import Callable
from typing import NamedTuple

from cmvalid.base.diagnostics import Code, DiagnosticError, Span
from cmvalid.base.limits import Limits, checkpoint, expect_memory
from cmvalid.base.source import Source
from cmvalid.dtd.cursor import Cursor
from cmvalid.dtd.declarations import Entity, Module
from cmvalid.dtd.markup import check_characters, read_xml_declaration, refuse_web_page
from cmvalid.dtd.text import Text
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.resources.decoding import END_OF_FILE_MARK, decode
from cmvalid.resources.resolver import NotFound, Resolver, Resource

PREDEFINED = {"lt": "<", "gt": ">", "amp": "&", "apos": "'", "quot": '"'}
# What each byte of the files that are read adds to the limits on entities.
_CHARACTERS_PER_BYTE = 10
_BYTES_PER_REFERENCE = 16
_STEPS_PER_BYTE = 2
# In bytes, at the peak of linting.
_MEMORY_PER_CHARACTER = 4
_MEMORY_PER_NAME = 500


class Misuse(Exception):
    """A fault in a reference or a value. Whoever catches it knows the place."""

    def __init__(self, code: Code, message: str, *help: str) -> None:
        self.code = code
        self.message = message
        self._help = help
        self.range = (0, 0)

    @property
    def help(self) -> tuple[str, ...]:
        return self._help


class Undeclared(Misuse):
    """A reference to an undeclared entity. A likely name is searched for only if help is shown."""

    def __init__(self, reference: str, suggest: Callable[[str], str | None], remedy: str) -> None:
        super().__init__(Code.UNDECLARED_ENTITY, f"the entity {reference} is undeclared", remedy)
        self._reference = reference
        self._suggest = suggest

    @property
    def help(self) -> tuple[str, ...]:
        meant = self._suggest(self._reference[1:-1])
        return (f"did you mean {self._reference[0]}{meant};?", *self._help) if meant else self._help


class Cost(NamedTuple):
    """What expanding entities has cost, in the units that the limits count."""

    characters: int = 0
    references: int = 0
    names: int = 0

    def since(self, earlier: "Cost") -> "Cost":
        return Cost(*(now - then for now, then in zip(self, earlier, strict=True)))


class Allowance:
    """Counts what one DTD or document has cost against the limits.

    A long text has many references, so the limits grow with the size of the files that are read.
    """

    __slots__ = (
        "_bytes_read",
        "_characters",
        "_files",
        "_names",
        "_references",
        "_steps",
        "limits",
    )

    def __init__(self, limits: Limits, size: int = 0) -> None:
        """`size` is that of the document, if it is one."""
        self.limits = limits
        self._characters = self._references = self._names = self._steps = 0
        self._bytes_read = size
        self._files: set[str] = set()

    @property
    def cost(self) -> Cost:
        return Cost(self._characters, self._references, self._names)

    @property
    def characters_left(self) -> int:
        limit = self.limits.entity_expansion + _CHARACTERS_PER_BYTE * self._bytes_read
        return limit - self._characters

    @property
    def references_left(self) -> int:
        limit = self.limits.entity_references + self._bytes_read // _BYTES_PER_REFERENCE
        return limit - self._references

    @property
    def names_left(self) -> int:
        return self.limits.expanded_names - self._names

    def add_file(self, name: str, size: int) -> None:
        if name not in self._files:
            self._files.add(name)
            self._bytes_read += size
            if len(self._files) > self.limits.included_files:
                raise self.limits.exceeded("included_files")

    def spend(self, characters: int = 0, references: int = 0, names: int = 0) -> None:
        checkpoint()
        limits = self.limits
        self._characters += characters
        self._references += references
        self._names += names
        if self.characters_left < 0:
            raise limits.exceeded("entity_expansion")
        if references and self.references_left < 0:
            raise limits.exceeded("entity_references")
        if self.names_left < 0:
            raise limits.exceeded("expanded_names")
        expect_memory(_MEMORY_PER_CHARACTER * self._characters + _MEMORY_PER_NAME * self._names)

    def add_bytes(self, size: int) -> None:
        """More of a document has been read, whose size was not known at the start."""
        self._bytes_read += size

    def spend_steps(self, steps: int) -> None:
        """Count the work of reading SGML, where no compiled walk makes light of repeated markup."""
        self._steps += steps
        if self._steps > self.limits.sgml_steps + _STEPS_PER_BYTE * self._bytes_read:
            raise self.limits.exceeded("sgml_steps")


class OpenEntities:
    """The entities that are open while one DTD or document is read, and their files."""

    def __init__(self, resolver: Resolver, syntax: Syntax, allowance: Allowance) -> None:
        self.resolver = resolver
        self.allowance = allowance
        self.spend = allowance.spend
        self.open: list[str] = []
        self.deepest = 0
        self.modules: dict[str, Module] = {}
        """By the entity's key, with a % before that of a parameter entity."""
        self._syntax = syntax
        self._limits = allowance.limits
        self._texts: dict[Entity, Text] = {}

    def enter(self, reference: str, size: int, counted: bool = True) -> None:
        """`reference` is `&name;` or `%name;`. Call `leave` at the end of its text."""
        if reference in self.open:
            chain = " -> ".join([*self.open[self.open.index(reference) :], reference])
            raise Misuse(Code.RECURSIVE_ENTITY, f"{reference} refers to itself: {chain}")
        if len(self.open) >= self._limits.entity_depth:
            raise self._limits.exceeded("entity_depth")
        self.spend(size, references=counted and bool(self.open))
        self.open.append(reference)
        if len(self.open) > self.deepest:
            self.deepest = len(self.open)

    def room(self) -> tuple[int, int]:
        """How many more characters, in how many entities, may be entered from here."""
        characters = self.allowance.characters_left * (len(self.open) < self._limits.entity_depth)
        return characters, self.allowance.references_left if self.open else characters

    def charge(self, characters: int, entities: int, names: int = 0) -> None:
        """For entities that were gone through without `enter`. Only nested ones are references."""
        self.deepest = max(self.deepest, len(self.open) + 1)
        self.spend(characters, entities if self.open else 0, names)

    def leave(self) -> None:
        self.open.pop()

    def text_of(self, entity: Entity, parameter: bool) -> Text | None:
        """The replacement text, or None for an entity whose declaration has a fault."""
        if entity.identifier is None:
            return entity.value
        if entity not in self._texts:
            name = "%" * parameter + entity.name
            try:
                resource = self.resolver.resolve(entity.identifier, entity.base, ("entity", name))
            except NotFound as missing:
                what = f"the file of {'' if parameter else '&'}{name};"
                remedy = "put the file there, or map the identifier with --catalog FILE"
                found = entity.place.finding(Code.ENTITY_NOT_FOUND, *missing.words(what, remedy))
                raise DiagnosticError(found) from None
            code = Code.DTD_SYNTAX if parameter else Code.MALFORMED_XML
            self._texts[entity], xml_1_1 = self.read_file(resource, code)
            module = Module(entity.identifier, entity.base, *resource, xml_1_1)
            self.add_module(self._syntax.entity_key(name), module)
        return self._texts[entity]

    def add_module(self, key: str, module: Module) -> None:
        self.modules[key] = module
        if len(self.modules) > self._limits.included_files:
            raise self._limits.exceeded("included_files")
        self.allowance.add_file(module.name, len(module.data))

    def read_file(self, resource: Resource, code: Code) -> tuple[Text, Span | None]:
        """The text after a file's text declaration, and that declaration if it says XML 1.1."""
        if len(resource.data) > self._limits.file_size:
            raise DiagnosticError(self._limits.exceeded("file_size").at(Span(resource.name)))
        sgml = self._syntax.sgml
        fallback = "latin-1" if sgml else None
        source = decode(resource.data, resource.name, fallback, self.resolver.encoding)
        if code is Code.DTD_SYNTAX:
            refuse_web_page(source)
        if not sgml:
            check_characters(source, code)
        elif source.text.endswith(END_OF_FILE_MARK):
            source = Source(source.name, source.text.removesuffix(END_OF_FILE_MARK))
        cursor = Cursor(Text.of(source), self._syntax, code=code)
        try:
            declaration = read_xml_declaration(cursor, in_document=False)
        except DiagnosticError as fault:
            raise DiagnosticError(fault.diagnostic) from None  # It spoils the whole file.
        xml_1_1 = source.span(0, cursor.at) if declaration.get("version") == "1.1" else None
        return Text.of(source, cursor.at), xml_1_1
