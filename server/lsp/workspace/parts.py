"""A file in its place: a module in its DTD, or a chapter in the document that includes it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from html import unescape
from typing import NamedTuple

from cmvalid.base.limits import checkpoint
from cmvalid.dtd.declarations import Dtd, ElementTypes, Entity
from cmvalid.instance.scanner import NAME, tolerant_tokens
from cmvalid.instance.xinclude.names import NAMESPACES
from cmvalid.model.syntax.dialects import XML
from cmvalid.model.syntax.tree import TEXT
from cmvalid.resources.locations import ExternalId

from ..text.buffers import Buffer, per_buffer
from ..text.markup import Nesting, Surroundings, Token, attribute_values
from ..text.tree import Tree, tree_of
from .subjects import DocumentSubject, Subject

_NO_TYPES = ElementTypes(XML)
# A DTD, or the file around an entity, may bind these.
_USUAL_PREFIXES = ("xi", "xinclude")
_MOST_ENTITIES_OPENED = 1000
_AFTER_AMPERSAND = re.compile(f"&({NAME}++)")
_MAY_BE_INCLUDE = re.compile(r"include(?<=[<:]include)\s")


class Siblings(NamedTuple):
    """A point in a document: the open elements, and the names of the children on either side."""

    path: list[str]
    before: list[str]
    after: list[str]


@dataclass(frozen=True, eq=False)
class Part:
    """A buffer, and the `subject` whose DTD declares its entities.

    If `parent` includes it, `reference` is the entity reference or the xi:include that does so, and
    `name` is what the validator calls the file.
    """

    buffer: Buffer
    subject: Subject
    name: str
    parent: "Part | None" = None
    reference: Token | None = None

    @property
    def lineage(self) -> "list[Part]":
        """This part, and each one around it, out to the whole document."""
        parts = [self]
        while parent := parts[-1].parent:
            parts.append(parent)
        return parts

    @property
    def top(self) -> "Part":
        """The part whose subject is checked, and whose DTD declares the elements."""
        return self.lineage[-1]

    @property
    def dtd(self) -> Dtd | None:
        return self.top.subject.dtd()

    @property
    def types(self) -> ElementTypes:
        return dtd.types if (dtd := self.dtd) else _NO_TYPES

    @property
    def tree(self) -> Tree:
        return tree_of(self.buffer, self.types)

    def entity(self, name: str) -> Entity | None:
        dtd = self.subject.dtd()
        return dtd.entities.get(dtd.syntax.entity_key(name)) if dtd else None

    def with_all_included(
        self, wanted: Callable[[ExternalId], bool] = lambda _: True
    ) -> "Iterator[Part]":
        """This part and every file that it includes whole, at any depth, each once.

        Only the identifiers that are `wanted` are followed.
        """
        parts, seen = [self], {self.buffer.identity}
        for part in parts:
            checkpoint()
            yield part
            for inner in part._included(wanted):
                if inner.buffer.identity not in seen:
                    seen.add(inner.buffer.identity)
                    parts.append(inner)

    def _included(self, wanted: Callable[[ExternalId], bool]) -> "Iterator[Part]":
        for name in names_after_ampersands(self.buffer):
            for entity in self._external_entities(name):
                if entity.identifier and wanted(entity.identifier):
                    reference = _entity_references(self.buffer).get(name)
                    yield from filter(None, [reference and self._of_entity(entity, reference)])
        for tag in includes_in(self.buffer):
            if (identifier := _whole_file_of(tag)) and wanted(identifier):
                yield from filter(None, [self._of_include(identifier, tag)])

    def _external_entities(self, name: str) -> Iterator[Entity]:
        """The entity itself if it is a file, or else the files that its value refers to."""
        names, seen = [name], {name}
        for entity in filter(None, map(self.entity, names)):
            if entity.identifier:
                yield entity
            elif entity.value and "&" in entity.value.value:
                inner = {token["entity"] or name for token in tolerant_tokens(entity.value.value)}
                names += sorted(inner - seen)
                seen |= inner

    def _of_entity(self, entity: Entity, reference: Token) -> "Part | None":
        if entity.identifier is None or entity.notation or entity.is_data:
            return None
        name = self.subject.resolve(entity.identifier, entity.base, entity.name)
        return Part(self._read(name), self.subject, name, self, reference) if name else None

    def _of_include(self, identifier: ExternalId, tag: Token) -> "Part | None":
        subject = self.subject
        names = (subject.resolve(identifier, base) for base in (self.name, subject.name))
        name = next(filter(None, names), None)
        if name is None or not isinstance(subject, DocumentSubject):
            return None
        buffer = self._read(name)
        return Part(buffer, subject.of_included(buffer), name, self, tag)

    def _read(self, name: str) -> Buffer:
        session = self.subject.session
        buffer = session.opened.view(name)
        session.part_files.add(buffer.identity)
        return buffer

    def siblings(self, here: Surroundings) -> Siblings:
        """What stands around a point of this part, in the whole document."""
        path, before, after = here.path, self._names(here.before()), self._names(here.after())
        # Only SGML's exceptions make the ancestors of an element matter to its content.
        if self.parent and self.reference and (not path or self.types.syntax.sgml):
            inside = self.reference.start() + 1
            outer = self.parent.siblings(Surroundings(self.parent.buffer.text, inside, self.types))
            if not path:
                return Siblings(outer.path, outer.before + before, after + outer.after)
            path = outer.path + path
        return Siblings(path, before, after)

    def _names(self, children: list[Token]) -> list[str]:
        """Element names and #PCDATA, with each entity and inclusion replaced by what it holds."""
        names, opened = [], 0
        pending = [(self, token) for token in reversed(children)]
        while pending:
            part, token = pending.pop()
            content = part._content_of(token)
            if content is None:
                names.append(token["name"] or TEXT)
            elif (opened := opened + 1) <= _MOST_ENTITIES_OPENED:
                pending += reversed(content)
        return names

    def _content_of(self, token: Token) -> "list[tuple[Part, Token]] | None":
        """The children that a reference or an xi:include stands for. None if it is a child."""
        inner = None
        if token["entity"] and (entity := self.entity(token["entity"])) and not entity.is_data:
            text = entity.value.value if entity.value else None
            if text is not None and ("<" in text or "&" in text or not text.strip()):
                return [(self, each) for each in _outermost(text, self.types)]
            inner = self._of_entity(entity, token)
        elif _is_include(token):
            identifier = _whole_file_of(token)
            if not (identifier and (inner := self._of_include(identifier, token))):
                return []
        if inner is None:
            return None
        return [(inner, each) for each in _outermost_in(inner.buffer, self.types)]


@per_buffer
def names_after_ampersands(buffer: Buffer) -> list[str]:
    """The entities that a file may refer to. This is much quicker than scanning its markup."""
    return list(dict.fromkeys(_AFTER_AMPERSAND.findall(buffer.text)))


@per_buffer
def _entity_references(buffer: Buffer) -> dict[str, Token]:
    """The first reference to each entity in a file's content."""
    references = [token for token in tolerant_tokens(buffer.text) if token["entity"]]
    return {token["entity"]: token for token in reversed(references)}


@per_buffer
def includes_in(buffer: Buffer) -> list[Token]:
    """The xi:include tags of a file."""
    if _MAY_BE_INCLUDE.search(buffer.text) is None:
        return []
    return [token for token in tolerant_tokens(buffer.text) if _is_include(token)]


def _is_include(tag: Token) -> bool:
    prefix, _, local = (tag["name"] or "").rpartition(":")
    if local != "include" or not tag["attributes"].strip():
        return False
    attribute = re.escape(f"xmlns:{prefix}" if prefix else "xmlns")
    binding = re.compile(rf"""{attribute}\s*=\s*["'](?:{"|".join(map(re.escape, NAMESPACES))})""")
    return prefix in _USUAL_PREFIXES or binding.search(tag.string, 0, tag.end()) is not None


def _whole_file_of(include: Token) -> ExternalId | None:
    """The file that an xi:include brings in as markup, unless it takes only a piece of it."""
    given = attribute_values(include)
    whole = given.get("href") and "xpointer" not in given and given.get("parse", "xml") == "xml"
    return ExternalId(system=unescape(given["href"])) if whole else None


def _outermost(text: str, types: ElementTypes) -> list[Token]:
    nesting = Nesting(types)
    nesting.read(tolerant_tokens(text, types.syntax.sgml), len(text) + 1)
    return nesting.children[: nesting.open[0][2] if nesting.open else None]


@per_buffer
def _outermost_in(buffer: Buffer, types: ElementTypes) -> list[Token]:
    return _outermost(buffer.text, types)
