"""The checker: the one place where an element's content is judged.

It reads the markup of a document that libxml2 has found well-formed, not a tree, because
validity depends on things that a tree no longer shows: how a space was written, and which entity
an element came from. The compiled walk runs ahead of it over all that it has passed before.
"""

import re
from array import array
from collections.abc import Iterator

from cmvalid.base.diagnostics import Code, Span
from cmvalid.base.limits import LimitExceeded, checkpoint
from cmvalid.dtd.declarations import Dtd, Entity
from cmvalid.dtd.entities import PREDEFINED, Entities, Misuse
from cmvalid.dtd.text import Text
from cmvalid.dtd.values import GeneralEntities, not_standalone
from cmvalid.model.syntax.tree import TEXT, Content
from cmvalid.validate import complaints
from cmvalid.validate.attributes import AttributeChecker, complaint_of
from cmvalid.validate.findings import Complaint, Finding, Findings, Stop
from cmvalid.validate.ids import Ids
from cmvalid.validate.parsing import Malformed, check_fragment
from cmvalid.validate.places import Inclusion, Spot, in_document
from cmvalid.validate.states import State
from cmvalid.validate.tables import Allows, Step, Tables

_MARKUP = re.compile(
    rb"""(?P<space>[ \t\n\r]++)
    |(?P<text>[^<&]++|&\#[^;<]*+;|<!\[CDATA\[)
    |(?P<start><[^\s/>!?]++(?:[^"'>]++|"[^"]*+"|'[^']*+')*+>)
    |(?P<end></[^>]*+>)
    |(?P<reference>&[^;<]*+;)
    |(?P<comment><!--|<\?)""",
    re.VERBOSE,
)
# These may be very long, and `find` is far quicker than a pattern.
_CLOSERS = {b"<![CDATA[": b"]]>", b"<!--": b"-->", b"<?": b"?>"}
# With this much in hand, a message does not depend on where a chunk happens to end.
_LOOKAHEAD = 512
_LONGEST_PLAIN_ENTITY = 64
_NAME_END = re.compile(rb"[\s/>]")
_PLAIN = re.compile(r"[^<&\]]+")
_FIRST_DEPTH = 64
_END, _TEXT, _SPACE, _COMMENT = map(int, Allows)


class Checker:
    """Checks one document. `root` is the name that its DOCTYPE gives, if any."""

    def __init__(
        self, dtd: Dtd, tables: Tables, entities: Entities, root: str | None, findings: Findings
    ) -> None:
        self._tables = tables
        self._transitions = tables.transitions
        self._limits = tables.mode.limits
        self._entities = entities
        self._general = GeneralEntities(dtd, entities, tables.mode.standalone)
        self._root = root
        self._findings = findings
        self._ids = Ids()
        self._attributes = AttributeChecker(tables, self._general, self._ids, findings)
        self._fragments: dict[Entity, bytes] = {}
        self._reported: set[str] = set()  # Undeclared elements and faulty entities, once each.
        self._spot: Spot = (None, 0)
        # For each open element, its state and the name of its last child. The name is
        # complemented once the text after that child has been reported.
        self._frames = array("i", [0, 0]) * (min(_FIRST_DEPTH, self._limits.document_depth) + 1)
        self._depth = 0

    def check(self, chunks: Iterator[bytes], offset: int) -> None:
        """Check the chunks, of which the first begins at `offset` with the root's start tag."""
        if self._tables.walk is not None:
            self._tables.walk.start_document()
            for name in PREDEFINED:
                self._tables.walk.add_plain_entity(name.encode())
        try:
            self._scan(b"", chunks, None, offset)
            self._ids.report_unknown(self._findings)
        except Stop:
            pass
        except RecursionError:
            self._refuse(self._limits.exceeded("entity_depth"))
        except LimitExceeded as exceeded:
            self._refuse(exceeded)

    def _refuse(self, exceeded: LimitExceeded) -> None:
        found = exceeded.at(Span(""))
        spot = (None, in_document(self._spot, 1)[0])
        self._findings.found.append(
            Finding(Complaint(Code.LIMIT_REACHED, found.message, help=found.help), spot, 1)
        )

    def _scan(
        self, data: bytes, more: Iterator[bytes] | None, origin: Inclusion | None, base: int
    ) -> None:
        at = 0
        while True:
            if (walk := self._tables.walk) is not None:
                at, self._depth = walk.run(
                    data, at, self._frames, self._depth, self._ids, origin, base
                )
            if self._ids.repeated:
                self._ids.report_repeated(self._findings)
            found = _markup_at(data, at)
            self._spot = (origin, base + at)
            if more is not None and (found is None or len(data) - at < _LOOKAHEAD):
                data, base, at = data[at:], base + at, 0
                longer = self._extended(data, more)
                data, more = longer, more if len(longer) > len(data) else None
            elif found is None:
                return  # At the end, or at a fault that libxml2 reports.
            else:
                checkpoint()
                kind, end = found
                self._judge(kind, data[at:end], data[end : end + 2])
                at = end

    def _extended(self, data: bytes, more: Iterator[bytes]) -> bytes:
        """At least doubles the data, so that a long comment is not searched again and again."""
        if len(data) > self._limits.markup_size:
            raise self._limits.exceeded("markup_size")
        parts, size = [data] if data else [], 0
        wanted = min(len(data), self._limits.markup_size - len(data))
        while size <= wanted and (chunk := next(more, None)) is not None:
            parts.append(chunk)
            size += len(chunk)
        return b"".join(parts)

    def _judge(self, kind: str | None, markup: bytes, following: bytes) -> None:
        allows = self._tables.allows[self._frames[2 * self._depth]]
        if kind == "start":
            self._start(_NAME_END.split(markup, 1)[0][1:], markup)
        elif kind == "end":
            self._end(len(markup))
        elif kind == "space":
            if not allows & _SPACE:
                self._space(markup, following)
        elif kind == "text":
            if not allows & _TEXT:
                self._text(markup)
        elif kind == "reference":
            self._reference(markup, allows)
        elif not allows & _COMMENT:
            what = "a comment" if markup[1:2] == b"!" else "a processing instruction"
            self._not_empty(what, len(markup))

    # The open element

    @property
    def _state(self) -> State:
        return self._tables.states[self._frames[2 * self._depth]]

    def _move_to(self, state: State) -> None:
        self._frames[2 * self._depth] = self._tables.number(state)

    def _report(self, complaint: Complaint, length: int) -> None:
        last = self._frames[2 * self._depth + 1]
        previous = self._tables.names[max(last, ~last)]
        self._findings.add(complaints.after(previous, complaint), self._spot, length)

    def _not_empty(self, what: str, length: int) -> None:
        self._report(complaints.not_empty(self._tables, self._state, what), length)
        self._move_to(self._state._replace(content=Content.ANY))

    # Tags

    def _start(self, typed: bytes, markup: bytes) -> None:
        tables, frames, frame = self._tables, self._frames, 2 * self._depth
        if tables.full:
            tables.start_afresh(frames, self._depth)
        if self._depth >= self._limits.document_depth:
            raise self._limits.exceeded("document_depth")
        if frame + 2 == len(frames):
            frames.extend(frames[: 2 * (self._limits.document_depth - self._depth)])
        name = typed.decode(errors="replace")
        shown = len(markup) if markup[len(typed) + 1] in b"/>" else len(typed) + 1
        step = tables.step(frames[frame], typed) or self._misplaced(name, shown)
        frames[frame], frames[frame + 1] = step.parent, step.name
        frames[frame + 2], frames[frame + 3] = step.child, 0
        self._depth += 1
        if self._attributes.check(name, markup, self._spot, len(typed) + 1):
            self._move_to(State(self._state.element, Content.EMPTY))
        if markup.endswith(b"/>"):
            self._end(len(markup))

    def _misplaced(self, name: str, length: int) -> Step:
        """Judge a child that is undeclared or out of place, or the root, and find a way on."""
        tables, state = self._tables, self._state
        key, reported = tables.syntax.key(name), len(self._findings.found)
        if self._depth == 0:
            if self._root is not None and key != tables.syntax.key(self._root):
                self._report(complaints.wrong_root(name, self._root), length)
            after = state
        elif state.content is Content.EMPTY:
            self._not_empty(f"<{name}>", length)
            after = self._state
        else:
            after = self._step(state, key) or self._recover(state, name, length)
        news = key not in self._reported and bool(tables.elements or not self._reported)
        if key not in tables.elements and news:
            self._reported.add(key)
            if len(self._findings.found) == reported:
                self._report(complaints.undeclared_element(tables, name), length)
        child = self._transitions.enter(key, state)
        return Step(tables.number(after), tables.number(child), tables.name_number(name))

    def _step(self, state: State, key: str) -> State | None:
        steps = (self._transitions.step(each, key) for each in self._readings(state))
        return next(filter(None, steps), None)

    def _readings(self, state: State) -> Iterator[State]:
        """The state, and what it would be without the mistakes that have been reported."""
        yield state
        if mended := self._transitions.with_stray_in_place(state):
            yield mended
        if self._frames[2 * self._depth + 1] < 0:  # The text may stand for a child.
            yield self._transitions.recover(state, TEXT)._replace(stray=state.stray)

    def _recover(self, state: State, name: str, length: int) -> State:
        tables, known = self._tables, (self._frames[2 * self._depth], name)
        if known not in tables.refusals:
            tables.refusals[known] = (
                complaints.unexpected_element(tables, state, name),
                self._transitions.recover(state, tables.syntax.key(name)),
            )
        complaint, after = tables.refusals[known]
        self._report(complaint, length)
        return after

    def _end(self, length: int) -> None:
        if self._depth == 0:
            raise Stop  # libxml2 reports it.
        complete = self._tables.allows[self._frames[2 * self._depth]] & _END
        if not (complete or any(map(self._transitions.can_end, self._readings(self._state)))):
            self._report(complaints.missing_element(self._tables, self._state), length)
        self._depth -= 1

    # Text

    def _space(self, markup: bytes, following: bytes) -> None:
        state = self._state
        if state.content is Content.CHILDREN:
            what = f"<{state.element}> holds white space, and its model is declared"
            self._report_once(complaint_of(not_standalone(what)), markup)
        elif state.content is Content.MIXED and markup == b"\n":
            # SGML drops a line end next to the element's own tags, or before a comment.
            if self._frames[2 * self._depth + 1] and following not in (b"</", b"<!", b"<?"):
                self._text(markup)
        else:
            self._text(markup)

    def _text(self, markup: bytes) -> None:
        state = self._state
        if state.content is Content.MIXED and (after := self._step(state, TEXT)):
            self._move_to(after)
        elif state.content is Content.EMPTY:
            self._not_empty(complaints.describe_text(markup)[0], _shown(markup))
        elif self._frames[2 * self._depth + 1] >= 0:
            description = complaints.describe_text(markup)
            self._report_once(complaints.unexpected_text(self._tables, state, *description), markup)

    def _report_once(self, complaint: Complaint, markup: bytes) -> None:
        """All the text between two children is one mistake."""
        last = 2 * self._depth + 1
        if self._frames[last] >= 0:
            self._report(complaint, _shown(markup))
            self._frames[last] = ~self._frames[last]

    # Entities

    def _reference(self, markup: bytes, allows: int) -> None:
        name = markup[1:-1].decode(errors="replace")
        if self._state.content is Content.EMPTY:
            self._not_empty(f"the reference &{name};", len(markup))
            allows = _TEXT
        try:
            entity = None if name in PREDEFINED else self._general.parsed(name)
            if entity is None or entity.is_data or entity.notation or _is_plain(entity):
                if self._tables.walk is not None and not (entity and entity.notation):
                    self._tables.walk.add_plain_entity(markup[1:-1])
                if not allows & _TEXT:
                    self._text(markup)
            elif text := self._entities.text_of(entity, parameter=False):
                self._include(entity, text, name, len(markup))
        except Misuse as misuse:
            if f"&{name};" not in self._reported:
                self._reported.add(f"&{name};")
                self._findings.add(complaint_of(misuse), self._spot, len(markup))

    def _include(self, entity: Entity, text: Text, name: str, length: int) -> None:
        if entity not in self._fragments:
            data = self._fragments[entity] = text.value.encode(errors="replace")
            try:
                check_fragment(data)
            except Malformed as fault:
                spot = (Inclusion(name, text, data, self._spot, length), fault.offset([data]))
                self._findings.add(fault.complaint(), spot, 1)
                raise Stop from None
        if known := self._fragments[entity]:
            self._entities.enter(f"&{name};", len(known))
            self._scan(known, None, Inclusion(name, text, known, self._spot, length), 0)
            self._entities.leave()
        else:
            self._entities.spend(0, references=bool(self._entities.open))


def _markup_at(data: bytes, at: int) -> tuple[str | None, int] | None:
    """The kind and the end of a piece of markup, or None if it is cut short."""
    found = _MARKUP.match(data, at)
    if found is None:
        return None
    if closer := _CLOSERS.get(found[0]):
        end = data.find(closer, found.end())
        return (found.lastgroup, end + len(closer)) if end >= 0 else None
    return found.lastgroup, found.end()


def _is_plain(entity: Entity) -> bool:
    """A little text that is not blank, like most character entities."""
    value = entity.value.value if entity.value else ""
    return (
        len(value) <= _LONGEST_PLAIN_ENTITY
        and bool(value.strip(" \t\n\r"))
        and _PLAIN.fullmatch(value) is not None
    )


def _shown(markup: bytes) -> int:
    """How much of a text to underline: its first line, within what is always in hand."""
    return len(markup[: _LOOKAHEAD // 2].partition(b"\n")[0].rstrip()) or 1
