"""Carrying out one xi:include: from its attributes to the events that take its place."""

import posixpath
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cmvalid.base.diagnostics import Code
from cmvalid.base.wording import quoted
from cmvalid.instance.events import Extent, GivenAttribute, Listener, Via, Words
from cmvalid.instance.origins import EntityOrigin
from cmvalid.instance.xinclude import pointers
from cmvalid.instance.xinclude.parts import Parts
from cmvalid.instance.xinclude.recording import Recording, Redirection
from cmvalid.instance.xinclude.scope import Scope
from cmvalid.instance.xml_source import Part
from cmvalid.resources.resolver import NotFound, Resource

# What including costs, in the references that the limits count.
_REFERENCES_PER_NESTED_INCLUDE = 20
_EVENTS_PER_REFERENCE = 10


class Failure(NamedTuple):
    """Why nothing was included. Unless it is `fatal`, a fallback may be used."""

    code: Code
    words: Words
    at: Extent
    fatal: bool = True


Assemble = Callable[[Listener, Part, "Inclusions", Scope | None], Listener]
"""Makes the listener that carries out the inclusions in a part."""


class Inclusions:
    """The inclusions of one document. `top` is that document."""

    def __init__(self, parts: Parts, top: Part, assemble: Assemble) -> None:
        self.limits = parts.limits
        self._parts = parts
        self._assemble = assemble
        self._chain = [(posixpath.normpath(top.base), "")]
        self._recordings: dict[tuple[str, bool], tuple[Recording, Via | None]] = {}
        self._steps = 0

    def carry_out(
        self,
        attributes: Sequence[GivenAttribute],
        scope: Scope,
        at: Extent,
        part: Part,
        target: Listener,
    ) -> Failure | None:
        """Send what an xi:include in `part` stands for to `target`, or say why there is nothing."""
        given = {each.name: each.value for each in attributes}
        href, pointer = given.get("href", ""), given.get("xpointer", "")
        if mistake := _mistake_in(given):
            return Failure(Code.BAD_INCLUDE, Words(mistake[0], help=mistake[1:]), at)
        via = Via(at, "included here")
        try:
            # Programs differ on where a reference in an external entity starts from.
            bases = [*_entity_files(at), scope.base] if scope.base == part.base else [scope.base]
            name = href or posixpath.basename(part.base)
            in_own_file = not href and given.get("parse") != "text"
            resource = (
                None if in_own_file else self._parts.find(name, bases if href else [part.base])
            )
            if resource and given.get("parse") == "text":
                return self._include_text(resource, given.get("encoding", "UTF-8"), via, target)
            return self._include_xml(resource, pointer, via, part, target)
        except NotFound as missing:
            message = f"cannot find the included file {quoted(href)}"
            help = missing.words("", "put the file there, or give the include a fallback")[1:]
            return Failure(Code.INCLUDE_NOT_FOUND, Words(message, help=help), at, fatal=False)
        except pointers.PointerError as fault:
            message = f"{fault.message}, in {quoted(href)}" if href else fault.message
            return Failure(fault.code, Words(message, help=fault.help), at, fault.fatal)

    def _include_text(
        self, resource: Resource, encoding: str, via: Via, target: Listener
    ) -> Failure | None:
        self._spend(len(resource.data))
        try:
            self._parts.send_text(resource, encoding, via, target)
        except LookupError:
            words = Words(f"the encoding {quoted(encoding)} is not known", help=("correct it",))
            return Failure(Code.UNSUPPORTED_FEATURE, words, via.at, fatal=False)
        return None

    def _include_xml(
        self, resource: Resource | None, pointer: str, via: Via, part: Part, target: Listener
    ) -> Failure | None:
        own = posixpath.normpath(part.base)
        link = (posixpath.normpath(resource.name) if resource else own, pointer)
        if link in self._chain:
            loop = [*self._chain[self._chain.index(link) :], link]
            shown = " -> ".join(f"{name}#{inside}" if inside else name for name, inside in loop)
            return Failure(
                Code.BAD_INCLUDE, Words(f"this include leads back to itself: {shown}"), via.at
            )
        if len(self._chain) > self.limits.entity_depth:
            raise self.limits.exceeded("entity_depth")
        self._chain.append(link)
        try:
            if resource is None or link[0] == own:
                self._select_from_own(part, pointer, via, target)
            elif pointer:
                self._select_from_other(resource, pointer, via, target)
            else:
                self._spend(len(resource.data))
                other = self._parts.open(resource, via)
                self._parts.send(other, self._assemble(target, other, self, None))
        finally:
            self._chain.pop()
        return None

    def _select_from_other(
        self, resource: Resource, pointer: str, via: Via, target: Listener
    ) -> None:
        """In another file, a pointer selects from the result of that file's own inclusions."""
        if (key := (resource.name, False)) not in self._recordings:
            other = self._parts.open(resource, via)
            recording = Recording(target, other.dtd, Scope(other.base), self.limits)
            self._parts.send(other, self._assemble(recording, other, self, None))
            self._recordings[key] = recording, via
        self._select(key, pointer, via, lambda _: target)

    def _select_from_own(self, part: Part, pointer: str, via: Via, target: Listener) -> None:
        """In its own file, a pointer selects from the text as written, which is then assembled."""
        if (key := (part.name, True)) not in self._recordings:
            recording = Recording(target, part.dtd, Scope(part.base), self.limits, quiet=True)
            self._parts.send(part, recording)
            self._recordings[key] = recording, part.via
        self._select(key, pointer, via, lambda scope: self._assemble(target, part, self, scope))

    def _select(
        self, key: tuple[str, bool], pointer: str, via: Via, listener: Callable[[Scope], Listener]
    ) -> None:
        recording, recorded_via = self._recordings[key]
        move = Redirection(recorded_via, via)
        for stretch in pointers.select(pointer, recording, self._spend_steps):
            self._parts.allowance.spend(
                references=(stretch.end - stretch.start) // _EVENTS_PER_REFERENCE
            )
            recording.replay(stretch, listener(stretch.scope), move)
        self._spend(0)

    def _spend(self, characters: int) -> None:
        nested = len(self._chain) > 2
        self._parts.allowance.spend(characters, nested * _REFERENCES_PER_NESTED_INCLUDE)

    def _spend_steps(self, steps: int) -> None:
        self._steps += steps
        if self._steps > self.limits.search_steps:
            raise self.limits.exceeded("search_steps")


def _mistake_in(given: dict[str, str]) -> tuple[str, ...]:
    """The message and the help, if the attributes break a rule of XInclude."""
    href, parse = given.get("href", ""), given.get("parse", "xml")
    if parse not in ("xml", "text"):
        return f"parse cannot be {quoted(parse)}", 'write parse="xml" or parse="text"'
    if "#" in href:
        return "href cannot have a fragment", "put what follows the # into an xpointer attribute"
    if parse == "text" and "xpointer" in given:
        return 'a pointer cannot select from parse="text"', "remove one of the two"
    if parse == "xml" and not (href or given.get("xpointer")):
        return "this include names nothing", "give it an href or an xpointer"
    return ()


def _entity_files(at: Extent) -> list[str]:
    """The file of the innermost external entity that holds a place, if one does."""
    while isinstance(at.origin, EntityOrigin):
        if at.origin.file:
            return [at.origin.file]
        at = at.origin.via.at
    return []
