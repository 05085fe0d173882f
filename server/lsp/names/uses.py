"""Every use of an element's or an entity's name, in DTD modules and in the documents over them."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

from cmvalid.base.limits import checkpoint
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.text import Place
from cmvalid.instance.scanner import NAME
from cmvalid.resources.locations import ExternalId

from ..diagnostics.view import View
from ..text.buffers import Buffer, Kind, identity, is_dtd
from ..text.declarations import (
    PARAMETER_REFERENCE,
    Role,
    declaration_at,
    declarations_in,
    declarations_range,
    entity_head,
    keyword_of,
    owner_of,
    parameter_entity_of,
    role_of,
    with_keyword,
)
from ..text.markup import Token, element_tokens, word_at
from ..workspace.ids import value_names
from ..workspace.parts import Part
from ..workspace.project import Project
from ..workspace.subjects import DocumentSubject, Subject

_IDENTIFIER = re.compile(
    r"""\s*+(?:SYSTEM|PUBLIC\s*+("[^"]*+"|'[^']*+'))\s*+("[^"]*+"|'[^']*+')?"""
)


class Use(NamedTuple):
    """The range of a name in a file."""

    buffer: Buffer
    start: int
    end: int

    def __str__(self) -> str:
        span = self.buffer.span(self.start, self.end)
        return f"{span.file.rpartition('/')[2]}:{span.line}:{span.column}"


class Uses:
    """The uses of one name: in the DTD of `part`, and in all that shares a file where it is used.

    Ignored sections and overridden entities count, and so do the modules that they would load.
    `obstacles` say why the name could not be replaced at each of its uses.
    """

    def __init__(
        self, project: Project, part: Part, role: Role, name: str, also: Iterable[Subject] = ()
    ) -> None:
        self.subjects: list[Subject] = []
        """The DTDs and the documents that were searched."""
        self.obstacles: list[str] = []
        self._project = project
        self._role = role
        self._name = name
        self._syntax = syntax = part.types.syntax
        self._key = syntax.key if role is Role.ELEMENT else syntax.entity_key
        flags = re.IGNORECASE if self._key("A") == "a" else 0
        self._word = re.compile(f"{re.escape(name)}(?!{NAME})", flags)
        self._found: dict[tuple[str, int], Use] = {}
        self._searched: set[Hashable] = set()
        self._known: set[str] = set()
        for subject in (part.top.subject if role is Role.ELEMENT else part.subject, *also):
            self._add_subject(subject)
        for subject in self.subjects:
            checkpoint()
            self._search(subject)

    def __iter__(self) -> Iterator[Use]:
        return (self._found[key] for key in sorted(self._found))

    def _add(self, use: Use) -> None:
        self._found.setdefault((use.buffer.identity, use.start), use)

    def _add_subject(self, subject: Subject) -> None:
        if (file := identity(subject.name)) not in self._known:
            self._known.add(file)
            self.subjects.append(subject)

    def _is_new(self, *work: Hashable) -> bool:
        """Is this the first time that a step of the search comes up?"""
        is_new = work not in self._searched
        self._searched.add(work)
        return is_new

    def _search(self, subject: Subject) -> None:
        dtd, own = subject.dtd(), self._project.opened.view(subject.name)
        top = Part(own, subject, subject.name)
        if dtd is None:
            return
        if not dtd.complete:
            self.obstacles.append(f"the DTD of {_base(subject.name)} cannot be read to its end")
        files = [own]
        if self._is_new("files", dtd.types, *subject.dtd_files()[1:]):
            files = _files_of(self._project, subject)
        in_attributes = _entities_in_attribute_lists(files) if self._role is Role.ELEMENT else set()
        if self._role is Role.ELEMENT and self._is_new("places", dtd.types):
            self._add_as_read(top, dtd, in_attributes)
        for buffer in files:
            if self._is_new("declarations", buffer.identity):
                self._add_as_typed(buffer, in_attributes)
        used = {file for file, _ in self._found}
        for buffer in files:
            if (
                buffer.kind is Kind.DTD
                and buffer.identity in used
                and self._is_new("loaders", buffer.identity)
            ):
                self._add_loaders(buffer, subject)
        if isinstance(subject, DocumentSubject) and self._role is not Role.PARAMETER_ENTITY:
            for part in top.with_all_included():
                if self._role is Role.ELEMENT or part.subject is subject:
                    self._add_in_content(part)

    def _add_loaders(self, module: Buffer, subject: Subject) -> None:
        project = self._project
        names = [each.name for each in project.opened.buffers.values()]
        names += project.links.leading_to(module.name)
        config = subject.session.config
        names += filter(
            config.dtd_for, project.links.files_near(module.name) if config.dtds else ()
        )
        for buffer in map(project.opened.view, names):
            checkpoint()
            stands_alone = buffer.kind is Kind.DOCUMENT or is_dtd(buffer.name)
            if stands_alone and buffer.identity not in self._known:
                other = project.subject_of(buffer)
                if other.loads(module.identity):
                    self._add_subject(other)

    def _words(self, buffer: Buffer, start: int, end: int) -> Iterator[Use]:
        for found in self._word.finditer(buffer.text, start, end):
            if word_at(buffer.text, found.start())[0] == found.start():
                yield Use(buffer, *found.span())

    def _add_as_typed(self, buffer: Buffer, in_attributes: set[str]) -> None:
        for use in self._words(buffer, *declarations_range(buffer)):
            if role_of(buffer, use.start, use.end, self._syntax.sgml) is self._role:
                entity = parameter_entity_of(declaration_at(buffer, use.start))
                is_a_piece = self._role is Role.ELEMENT and entity and _touches_reference(use)
                if entity not in in_attributes and not is_a_piece:
                    self._add(use)

    def _add_as_read(self, top: Part, dtd: Dtd, in_attributes: set[str]) -> None:
        """The reader knows for certain where it took an element's name from."""
        view = View(top)
        for place, is_declaration in self._places_in(dtd):
            buffer = view.buffer_of(place.source.name)
            use = Use(buffer, *buffer.offsets(place.span))
            self._add(use)
            entity = parameter_entity_of(declaration_at(buffer, use.start))
            is_whole = self._key(buffer.text[use.start : use.end]) == self._key(self._name)
            if not is_whole or (is_declaration and entity and _touches_reference(use)):
                self.obstacles.append(f"the name is assembled from entities at {use}")
            elif entity in in_attributes:
                self.obstacles.append(
                    f"%{entity}; at {use} also gives the name to an attribute list"
                )

    def _places_in(self, dtd: Dtd) -> Iterator[tuple[Place, bool]]:
        key = self._key(self._name)
        for declaration in (*dtd.element_declarations, *dtd.attribute_lists):
            if self._key(declaration.name) == key:
                yield declaration.place, True
        for element in dtd.element_declarations:
            for leaf in element.model.positions if element.model else ():
                if leaf.name == key:
                    yield element.place_in_model(leaf.start, leaf.end), False

    def _add_in_content(self, part: Part) -> None:
        buffer, key = part.buffer, self._key(self._name)
        if not self._is_new("content", buffer.identity) or not self._word.search(buffer.text):
            return
        group = "name" if self._role is Role.ELEMENT else "entity"
        for token in element_tokens(buffer.text):
            if token[group] and self._key(token[group]) == key:
                self._add(Use(buffer, *token.span(group)))
            elif self._role is Role.ENTITY and token["attributes"]:
                for use in self._words(buffer, *token.span("attributes")):
                    if buffer.text[use.start - 1] == "&":
                        self._add(use)
        for value in value_names(buffer, part.types) if self._role is Role.ENTITY else ():
            if not value.concerns_id and self._key(value.name) == key:
                self._add(Use(buffer, value.start, value.end))


def _base(name: str) -> str:
    return name.rpartition("/")[2]


def _touches_reference(use: Use) -> bool:
    text = use.buffer.text
    return text.endswith(";", 0, use.start) or text.startswith("%", use.end)


def _files_of(project: Project, subject: Subject) -> list[Buffer]:
    """The files of a DTD, and those of all the parameter entities that they declare."""
    files = {it.identity: it for it in map(project.opened.view, subject.dtd_files())}
    pending = list(files.values())
    for buffer in pending:
        checkpoint()
        for declaration in with_keyword(buffer, "ENTITY"):
            entity, identifier = parameter_entity_of(declaration), _identifier_of(declaration)
            name = entity and identifier and subject.resolve(identifier, buffer.name, f"%{entity}")
            if name and (other := project.opened.view(name)).identity not in files:
                files[other.identity] = other
                pending.append(other)
    return pending


def _identifier_of(declaration: Token) -> ExternalId | None:
    found = _IDENTIFIER.match(declaration.string, entity_head(declaration).end(), declaration.end())
    return found and ExternalId(*(literal and literal[1:-1] for literal in found.groups()))


def _entities_in_attribute_lists(files: list[Buffer]) -> set[str]:
    """The parameter entities whose text can become part of an attribute's definition."""
    pending: list[str] = []
    referred_to = defaultdict[str, list[str]](list)
    for buffer in files:
        for each in declarations_in(buffer):
            if keyword_of(each) == "ATTLIST":
                pending += PARAMETER_REFERENCE.findall(
                    buffer.text, owner_of(each).end(), each.end()
                )
            elif entity := parameter_entity_of(each):
                referred_to[entity] += PARAMETER_REFERENCE.findall(each["body"])
    found = set()
    for entity in pending:
        found.add(entity)
        pending += referred_to.pop(entity, ())
    return found
