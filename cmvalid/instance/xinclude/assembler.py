"""The listener that stands between a source and the checker, and carries out each xi:include."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from lxml import etree

from cmvalid.base.diagnostics import Code
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.entities import OpenEntities
from cmvalid.instance.events import (
    Extent,
    GivenAttribute,
    Listener,
    Origin,
    TextKind,
    Words,
)
from cmvalid.instance.xinclude.inclusions import Failure, Inclusions
from cmvalid.instance.xinclude.names import NAMESPACES, may_be_directive
from cmvalid.instance.xinclude.parts import Parts
from cmvalid.instance.xinclude.recording import Recording
from cmvalid.instance.xinclude.scope import Scope
from cmvalid.instance.xml_source import Part


class _Role(Enum):
    CONTENT = auto()
    """An ordinary element, which matters here only if it changes the scope."""
    FALLBACK = auto()
    """An xi:fallback that is in use."""
    INCLUDE = auto()
    IGNORED = auto()
    """Anything else inside an xi:include."""


@dataclass(slots=True)
class _Open:
    role: _Role
    depth: int
    """That of the target, at which the next end tag is this element's own."""
    scope: Scope
    failure: Failure | None = None
    """Of an xi:include, until a fallback makes up for it."""
    has_fallback: bool = False


class Assembler:
    """A Listener for the events of one part. It passes on to `target` all but XInclude's own.

    It keeps only the open elements that matter to XInclude, so the target's compiled walk can take
    the rest. It adds no `xml:base`, `xml:lang` or namespace to an element, so none is a finding.
    """

    def __init__(
        self,
        target: Listener,
        part: Part,
        inclusions: Inclusions,
        scope: Scope | None = None,
    ) -> None:
        self._target = target
        self._part = part
        self._inclusions = inclusions
        self._open = [_Open(_Role.CONTENT, target.depth, scope or Scope(part.base))]
        self._sent_root = scope is not None or target.depth > 0
        self._in_place_of_root: tuple[Recording, Listener, Extent] | None = None

    @classmethod
    def of_document(cls, target: Listener, part: Part, parts: Parts) -> "Assembler":
        return cls(target, part, Inclusions(parts, part, cls))

    @property
    def _is_content(self) -> bool:
        return self._open[-1].role in (_Role.CONTENT, _Role.FALLBACK)

    @property
    def depth(self) -> int:
        return self._target.depth

    def start(self, name: str, attributes: Sequence[GivenAttribute], at: Extent) -> None:
        outer = self._open[-1]
        scope = outer.scope.inside(attributes)
        directive = ""
        if may_be_directive(name) and scope.namespace_of(name, self._part.dtd) in NAMESPACES:
            directive = name.rpartition(":")[2]
        if self._is_content and not directive:
            self._target.start(name, attributes, at)
            if scope is not outer.scope:
                self._open.append(_Open(_Role.CONTENT, self.depth, scope))
        elif self._is_content and directive == "include":
            self._include(attributes, scope, at)
        else:
            role = self._role_of_child(outer, directive, name, at)
            self._open.append(_Open(role, self.depth, scope))
        self._sent_root = True

    def _include(self, attributes: Sequence[GivenAttribute], scope: Scope, at: Extent) -> None:
        if not self._sent_root:
            limits = self._inclusions.limits
            recording = Recording(self._target, self._part.dtd, scope, limits)
            self._in_place_of_root, self._target = (recording, self._target, at), recording
        failure = self._inclusions.carry_out(attributes, scope, at, self._part, self._target)
        self._target.use_entities(self._part.dtd)
        self._open.append(_Open(_Role.INCLUDE, self.depth, scope, failure))

    def _role_of_child(self, outer: _Open, directive: str, name: str, at: Extent) -> _Role:
        if outer.role is _Role.IGNORED or not directive:
            return _Role.IGNORED
        if outer.role is not _Role.INCLUDE:
            self._refuse(f"<{name}> can stand only directly inside an include", at)
        elif directive == "include":
            self._refuse(
                f"<{name}> cannot stand directly inside another; wrap it in a fallback", at
            )
        elif outer.has_fallback:
            self._refuse("an include can have only one fallback", at)
        else:
            outer.has_fallback = True
            if outer.failure and not outer.failure.fatal:
                outer.failure = None
                return _Role.FALLBACK
        return _Role.IGNORED

    def _refuse(self, message: str, at: Extent) -> None:
        self._report(Failure(Code.BAD_INCLUDE, Words(message), at))

    def _report(self, failure: Failure) -> None:
        self._target.gap()
        self._target.fault(failure.code, failure.words.message, failure.at, lambda: failure.words)

    def end(self, at: Extent) -> None:
        innermost = self._open[-1]
        is_own = len(self._open) > 1 and innermost.depth == self.depth
        if not is_own or innermost.role is _Role.CONTENT:
            self._target.end(at)
        if is_own:
            self._open.pop()
            if innermost.failure:
                self._report(innermost.failure)
            if self._in_place_of_root and len(self._open) == 1:
                self._send_root(*self._in_place_of_root, failed=bool(innermost.failure))

    def _send_root(self, recording: Recording, target: Listener, at: Extent, failed: bool) -> None:
        self._in_place_of_root, self._target = None, target
        if len(recording.roots) == 1 and not recording.has_loose_text:
            recording.replay(recording.everything(), target, lambda place: place)
        elif not failed:
            self._refuse("in place of the root, an include must give one element and no text", at)

    def text(self, kind: TextKind, text: str, at: Extent, typed: str = "") -> None:
        if self._is_content:
            self._target.text(kind, text, at, typed)

    def markup(self, what: str, at: Extent) -> None:
        if self._is_content:
            self._target.markup(what, at)

    def entity(self, name: str, at: Extent) -> None:
        if self._is_content:
            self._target.entity(name, at)

    def use_entities(self, dtd: Dtd) -> None:
        self._target.use_entities(dtd)

    def fault(self, code: Code, subject: str, at: Extent, words: Callable[[], Words]) -> None:
        self._target.fault(code, subject, at, words)

    def gap(self) -> None:
        self._target.gap()

    def skip_markup(
        self, data: bytes, at: int, origin: Origin, base: int, opened: OpenEntities, floor: int = 0
    ) -> int:
        if not (self._is_content and self._sent_root):
            return at
        floor = max(floor, self._open[-1].depth)
        return self._target.skip_markup(data, at, origin, base, opened, floor)

    def skip_reference(self, name: str, markup: bytes = b"") -> None:
        self._target.skip_reference(name, markup)

    def skip_element(self, name: str, element: etree._Element, origin: Origin) -> bool:
        plain = self._is_content and not may_be_directive(name)
        return plain and self._target.skip_element(name, element, origin)
