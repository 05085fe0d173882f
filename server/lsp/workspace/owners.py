"""Finding the DTD that loads a module, and the document that includes a chapter."""

import posixpath
from collections.abc import Hashable, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from cmvalid.base.diagnostics import Code
from cmvalid.resources.locations import ExternalId

from ..text.buffers import Buffer, Kind, identity, is_dtd
from ..text.markup import doctype_of
from .files import disk_stamp
from .links import base_name
from .parts import Part
from .project import Project
from .subjects import Subject

_MOST_CANDIDATES = 40


class _Search(NamedTuple):
    """The owner that a search found, if any, and the state of the files that it chose from."""

    owner: str | None
    candidates: list[tuple[str, Hashable]]


class Owners:
    """Places each open buffer. The disk is searched again only when a candidate has changed."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._searches: dict[str, _Search] = {}
        self._held: dict[str, list[Subject]] = {}
        """By URI, the subjects to keep warm."""

    def close(self, uri: str) -> None:
        self._searches.pop(uri, None)
        self._held.pop(uri, None)

    def place(self, buffer: Buffer) -> Part:
        part = self._in_document(buffer) if buffer.kind is Kind.DOCUMENT else None
        held = []
        if part is None:
            held = [own := self.project.subject_of(buffer)]
            loader = self._loader_of(buffer, own) if buffer.kind is Kind.DTD else None
            part = Part(buffer, loader or own, buffer.name)
        if buffer.uri in self.project.opened.buffers:
            self._held[buffer.uri] = [*held, part.top.subject]
        return part

    def _others(self, buffer: Buffer, kind: Kind) -> list[Buffer]:
        """The other open buffers, in an order that does not depend on which was edited last."""
        others = (each for each in self.project.opened.buffers.values() if each.uri != buffer.uri)
        return sorted((each for each in others if each.kind is kind), key=lambda each: each.name)

    def _in_document(self, chapter: Buffer) -> Part | None:
        """Its place in the outermost document that includes it. Of two, an open one is chosen."""
        leading = self.project.links.leading_to(chapter.name)
        bases = {posixpath.basename(name) for name in (chapter.name, *leading)}
        may_be_entity = doctype_of(chapter.text) is None

        def may_lead_there(identifier: ExternalId) -> bool:
            return bool(identifier.public) or base_name(identifier.system or "") in bases

        def is_chapter(part: Part) -> bool:
            return part.buffer.identity == chapter.identity

        def outermost(names: Iterable[str]) -> Part | None:
            places = (
                next((it for it in book.with_all_included(may_lead_there) if is_chapter(it)), None)
                for book in self._documents(_distinct(names, but=chapter.identity))
            )
            return max(filter(None, places), key=lambda part: len(part.lineage), default=None)

        opened = [
            other.name
            for other in self._others(chapter, Kind.DOCUMENT)
            # A catalog may map an entity to a file of another name.
            if other.name in leading or (may_be_entity and _has_subset(other))
        ]
        earlier, candidates = self._searches.get(chapter.uri), _stamped(leading)
        is_known = earlier is not None and earlier.candidates == candidates
        owner = earlier.owner if earlier else None
        part = outermost(filter(None, [*opened, owner])) if is_known else None
        if part is None and (owner or not is_known):
            part = outermost([*opened, *leading])
        self._searches[chapter.uri] = _Search(part.top.name if part else None, candidates)
        return part and Part(chapter, part.subject, part.name, part.parent, part.reference)

    def _documents(self, names: Iterable[str]) -> Iterator[Part]:
        """Those of the files that are documents with a DTD."""
        buffers = (it for it in map(self.project.opened.view, names) if it.kind is Kind.DOCUMENT)
        for buffer in islice(buffers, _MOST_CANDIDATES):
            if (subject := self.project.subject_of(buffer)).dtd():
                yield Part(buffer, subject, buffer.name)

    def _loader_of(self, module: Buffer, own: Subject) -> Subject | None:
        """An open DTD, or that of an open document, or the nearest on disk.

        A .dtd file stands alone unless an open DTD loads it, or it lacks parameter entities.
        """
        project, file = self.project, module.identity
        dtds = (each for each in self._others(module, Kind.DTD) if is_dtd(each.name))
        if loaders := [each for each in map(project.subject_of, dtds) if each.loads(file)]:
            outermost = max(loaders, key=lambda each: len(each.dtd_files()))
            self._searches[module.uri] = _Search(outermost.name, [])
            return outermost
        if is_dtd(module.name) and not _lacks_entities(own):
            return None
        documents = (it for it in self._others(module, Kind.DOCUMENT) if doctype_of(it.text))
        if found := next((it for it in map(project.subject_of, documents) if it.loads(file)), None):
            return found
        earlier = self._searches.get(module.uri)
        if earlier and earlier.owner:
            # A DTD that is broken for the moment may not get as far as the module.
            again = project.subject_named(earlier.owner)
            if again.loads(file) or ((dtd := again.dtd()) and not dtd.complete):
                return again
        names = list(islice(self._candidate_loaders(module, own), _MOST_CANDIDATES))
        if earlier == (fruitless := _Search(None, _stamped(names))):
            return None
        found = next((it for it in map(project.subject_named, names) if it.loads(file)), None)
        self._searches[module.uri] = _Search(found.name, []) if found else fruitless
        return found

    def _candidate_loaders(self, module: Buffer, own: Subject) -> Iterator[str]:
        """The DTDs in the settings, then whatever names the module, then the DTDs nearby."""
        links, view = self.project.links, self.project.opened.view
        leading = links.leading_to(module.name)
        names = chain(
            (dtd for _, dtd in own.session.config.dtds),
            filter(is_dtd, leading),
            (name for name in leading if view(name).kind is Kind.DOCUMENT),
            filter(is_dtd, links.files_near(module.name)),
        )
        return _distinct(names, but=module.identity)


def _stamped(names: list[str]) -> list[tuple[str, Hashable]]:
    return [(name, disk_stamp(name)) for name in names]


def _has_subset(document: Buffer) -> bool:
    doctype = doctype_of(document.text)
    return bool(doctype and doctype["subset"])


def _lacks_entities(subject: Subject) -> bool:
    return any(found.code == Code.UNDECLARED_ENTITY for found in subject.prolog().diagnostics)


def _distinct(names: Iterable[str], but: str) -> Iterator[str]:
    seen = {but}
    for name in names:
        if (file := identity(name)) not in seen:
            seen.add(file)
            yield name
