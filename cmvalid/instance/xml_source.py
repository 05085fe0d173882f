"""XML text as a source of events.

It reads markup that libxml2 has found well-formed, not a tree, because validity depends on things
that a tree no longer shows: how a space was written, and which entity an element came from.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from cmvalid.base.diagnostics import Code
from cmvalid.base.limits import checkpoint
from cmvalid.base.patterns import lazy_pattern
from cmvalid.dtd.declarations import Dtd, Entity
from cmvalid.dtd.entities import PREDEFINED, Misuse, OpenEntities
from cmvalid.dtd.prolog import Prolog
from cmvalid.dtd.text import Text
from cmvalid.dtd.values import GeneralEntities
from cmvalid.instance import scanner
from cmvalid.instance.events import (
    Extent,
    GivenAttribute,
    Halt,
    Listener,
    Origin,
    TextKind,
    Via,
    Words,
)
from cmvalid.instance.origins import EntityOrigin
from cmvalid.instance.well_formedness import Malformed, check_fragment

_LONGEST_PLAIN_ENTITY = 64
_PLAIN = lazy_pattern(r"[^<&\]]+")
_BEFORE_DROPPED_LINE_END = (b"</", b"<!", b"<?")


class Part(NamedTuple):
    """A document with its prolog read: the one that is checked, or one that it includes."""

    name: str
    base: str
    prolog: Prolog
    dtd: Dtd
    send: "Callable[[XmlSource], None]"
    """Reads its content, from the start, into a source. It may be called again."""
    via: Via | None = None

    @property
    def standalone(self) -> bool:
        return self.prolog.declaration.get("standalone") == "yes" and not self.dtd.syntax.sgml


class XmlSource:
    """Sends the content of one document to `listener`, with its entities replaced."""

    def __init__(self, listener: Listener, part: Part, opened: OpenEntities) -> None:
        dtd = part.dtd
        self.listener = listener
        self._opened = opened
        self._limits = opened.allowance.limits
        self._names = part.prolog.true_names(part.name)
        self._entities = GeneralEntities(
            dtd.entities, dtd.syntax, opened, standalone=part.standalone
        )
        self._fragments: dict[Entity, bytes] = {}
        self._reported: set[tuple[Code, str]] = set()
        self.reached: tuple[Origin, int] | None = None
        """The start of the last token, for an exception that knows no place."""
        self.has_sent = False
        """Is there anything that the listener did not skip?"""

    def read(self, window: scanner.Window, origin: Origin) -> None:
        """Send all from where the window stands."""
        skip = self.listener.skip_markup
        while not window.exhausted:
            window.at = skip(window.data, window.at, origin, window.base, self._opened)
            self.reached = origin, window.base + window.at
            if token := window.take():
                checkpoint()
                self.has_sent = True
                start, end = token.span()
                self._send(token, Extent(origin, window.base + start, end - start))
        if window.at < len(window.data):
            raise Halt  # It is not well-formed, and libxml2 says why.

    def _send(self, token: re.Match[bytes], at: Extent) -> None:
        listener, kind = self.listener, token.lastgroup
        if kind == "close":
            if token["end"]:
                listener.end(at)
            else:
                self._start_tag(token, at)
        elif kind == "space":
            dropped = token[0] == b"\n" and token.string.startswith(
                _BEFORE_DROPPED_LINE_END, token.end()
            )
            text_kind = TextKind.LAST_LINE_END if dropped else TextKind.SPACE
            listener.text(text_kind, token[0].decode(), at._replace(length=1))
        elif kind == "text":
            listener.text(TextKind.CHARACTERS, _decoded(token[0]), _first_line(token, at))
        elif kind == "entity":
            self.reference(_decoded(token[kind]), at)
        elif kind == "comment":
            listener.markup(
                "a comment" if token[0][1:2] == b"!" else "a processing instruction", at
            )
        elif kind == "section":
            text = _decoded(token[0][len("<![CDATA[") : -len("]]>")])
            listener.text(TextKind.CDATA_SECTION, text, _first_line(token, at))
        elif kind == "character":
            char = _character(token[kind])
            listener.text(TextKind.CHARACTER_REFERENCE, char, at, _decoded(token[0]))
        else:
            raise Halt  # It is not well-formed, and libxml2 says why.

    def _start_tag(self, tag: re.Match[bytes], at: Extent) -> None:
        given = []
        shown = at
        if tag["attributes"]:
            base = at.offset - tag.start()
            given = [self._attribute(each, at.origin, base) for each in scanner.attributes(tag)]
            shown = Extent(at.origin, at.offset, tag.end("name") - tag.start())
        self.listener.start(_decoded(tag["name"]), given, shown)
        if tag["close"] == b"/>":
            self.listener.end(at)

    def _attribute(self, found: re.Match[bytes], origin: Origin, base: int) -> GivenAttribute:
        name, typed = found["name"], found["value"] or b""
        text, faults = _decoded(typed), list[Misuse]()
        value_at = Extent(origin, base + found.start("value"), len(typed))
        value = self._entities.expand(text, faults)
        for misuse in faults:
            start, end = (len(text[:at].encode()) for at in misuse.range)
            self._report(misuse, Extent(origin, value_at.offset + start, end - start))
        whole = all(misuse.code is Code.NOT_STANDALONE for misuse in faults)
        name_at = Extent(origin, base + found.start(), len(name))
        return GivenAttribute(_decoded(name), value, name_at, value_at, typed, whole)

    def reference(self, name: str, at: Extent) -> None:
        """Send what `&name;` stands for in content. A fault is reported at the first use."""
        listener = self.listener
        listener.entity(name, at)
        if name in PREDEFINED:
            listener.text(TextKind.ENTITY, PREDEFINED[name], at, f"&{name};")
            return
        try:
            entity = self._entities.parsed(name)
            if misuse := self._entities.standalone_fault(entity):
                self._report_once(misuse, name, at)
            if entity.is_data or entity.notation or _is_plain(entity):
                if not entity.notation:
                    listener.skip_reference(name)
                text = entity.value.value if entity.value else ""
                listener.text(TextKind.ENTITY, text, at, f"&{name};")
            elif replacement := self._opened.text_of(entity, parameter=False):
                self._include(name, entity, replacement, Via(at, f"through &{name}; here"))
        except Misuse as misuse:
            self._report_once(misuse, name, at)

    def _include(self, name: str, entity: Entity, text: Text, via: Via) -> None:
        if entity not in self._fragments:
            data = self._fragments[entity] = text.value.encode(errors="replace")
            try:
                check_fragment(data)
            except Malformed as fault:
                code, words, offset = fault.explain(lambda: [data], self._limits)
                at = Extent(EntityOrigin(text, data, via, self._names), offset, 1)
                self.listener.fault(code, entity.name, at, lambda: words)
                raise Halt from None
        if data := self._fragments[entity]:
            self._opened.enter(f"&{entity.name};", len(data))
            self.read(
                scanner.Window(data, None, 0, self._limits),
                EntityOrigin(text, data, via, self._names),
            )
            self._opened.leave()
            self.listener.skip_reference(name, data)
        else:
            self._opened.spend(references=bool(self._opened.open))

    def _report_once(self, misuse: Misuse, name: str, at: Extent) -> None:
        if (misuse.code, name) not in self._reported:
            self._reported.add((misuse.code, name))
            self._report(misuse, at)

    def _report(self, misuse: Misuse, at: Extent) -> None:
        code = Code.MALFORMED_XML if misuse.code is Code.DTD_SYNTAX else misuse.code
        if code is Code.RECURSIVE_ENTITY:
            self.listener.gap()
        self.listener.fault(
            code, misuse.message, at, lambda: Words(misuse.message, help=misuse.help)
        )


def _decoded(utf8: bytes) -> str:
    return utf8.decode(errors="replace")


def _character(digits: bytes) -> str:
    try:
        return chr(int(digits[1:], 16) if digits.startswith(b"x") else int(digits.lstrip(b"0")))
    except (ValueError, OverflowError):
        return "\ufffd"  # libxml2 reports it.


def _first_line(token: re.Match[bytes], at: Extent) -> Extent:
    """How much of a text to underline: its first line, within what is always in hand."""
    head = token.string[token.start() : token.start() + min(at.length, scanner.LOOKAHEAD // 2)]
    return at._replace(length=len(head.partition(b"\n")[0].rstrip()) or 1)


def _is_plain(entity: Entity) -> bool:
    """A little text that is not blank, like most character entities."""
    value = entity.value.value if entity.value else ""
    return (
        len(value) <= _LONGEST_PLAIN_ENTITY
        and bool(value.strip(" \t\n\r"))
        and _PLAIN.fullmatch(value) is not None
    )
