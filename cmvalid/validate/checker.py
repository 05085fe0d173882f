"""The checker: the listener that judges a document's events against a DTD.

Most events need only a look into the tables. The rest go to the rules for children, text,
attributes and IDs. The compiled walk runs ahead of it, over all that it has passed before.
"""

from collections.abc import Callable, Sequence

from lxml import etree

from cmvalid.base.diagnostics import Code
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.entities import OpenEntities
from cmvalid.instance.events import (
    Extent,
    GivenAttribute,
    Halt,
    Origin,
    Remark,
    TextKind,
    Via,
    Words,
)
from cmvalid.instance.xinclude.names import may_be_directive
from cmvalid.model.syntax.tree import TEXT, Content
from cmvalid.validate.attributes import AttributeRules
from cmvalid.validate.children import ChildRules
from cmvalid.validate.findings import Findings
from cmvalid.validate.frames import Frames
from cmvalid.validate.ids import Ids
from cmvalid.validate.includes import note_unread_include
from cmvalid.validate.positions import TablePosition
from cmvalid.validate.states import State
from cmvalid.validate.tables import Allows, Step, Tables
from cmvalid.validate.text import TextRules

_BLANK = (TextKind.SPACE, TextKind.LAST_LINE_END)


class Checker:
    """A Guide for one document. Call `finish` after the last event.

    `root` is the name that the DOCTYPE gives, if any.
    """

    def __init__(self, tables: Tables, findings: Findings, root: str | None, dtd: Dtd) -> None:
        self._tables = tables
        self._findings = findings
        self._frames = frames = Frames(tables.mode.limits)
        frames.state = tables.start(root)
        self._ids = Ids(findings)
        self._children = ChildRules(tables, frames, findings, root)
        self._text = TextRules(tables, frames, findings, self._children)
        self._attributes = AttributeRules(tables, findings, self._ids, dtd)
        tables.forget_entities()

    def finish(self) -> None:
        if self._findings.complete:  # Otherwise an ID may stand in what could not be read.
            self._ids.report_unknown()

    # Events

    @property
    def depth(self) -> int:
        return self._frames.depth

    def use_entities(self, dtd: Dtd) -> None:
        if dtd is not self._attributes.dtd:
            self._attributes.dtd = dtd
            self._tables.forget_entities()

    def start(self, name: str, attributes: Sequence[GivenAttribute], at: Extent) -> None:
        tables, frames = self._with_room(), self._frames
        step = tables.step(frames.state, name) or self._root(name) or self._children.judge(name, at)
        frames.add_child(step.name, step.parent)
        frames.push(step.child)
        if name.endswith("include") and not tables.mode.xinclude:
            note_unread_include(name, attributes, at, tables, self._findings)
        if self._attributes.check(name, attributes, at):
            frames.state = tables.number(State(tables.syntax.key(name), Content.EMPTY))

    def end(self, at: Extent) -> None:
        if self._frames.depth == 0:
            raise Halt  # It is not well-formed, and libxml2 says why.
        if not self._allows(Allows.END):
            self._children.check_end(at)
        self._frames.depth -= 1

    def text(self, kind: TextKind, text: str, at: Extent, typed: str = "") -> None:
        if kind not in _BLANK:
            if not self._allows(Allows.TEXT):
                self._text.text(kind, text, at, typed)
        elif not self._allows(Allows.SPACE):
            self._text.space(kind, text, at)

    def markup(self, what: str, at: Extent) -> None:
        if not self._allows(Allows.COMMENT):
            self._children.not_empty(what, at)

    def entity(self, name: str, at: Extent) -> None:
        self.markup(f"the reference &{name};", at)

    def fault(
        self,
        code: Code,
        subject: str,
        at: Extent,
        words: Callable[[], Words],
        related: Via | None = None,
    ) -> None:
        self._findings.add(code, subject, at, words, related)

    def gap(self) -> None:
        """What the open element lacks may stand in the gap, so it may now hold anything."""
        self._findings.complete = False
        if self._frames.depth:
            state = self._children.state
            anything = State(
                state.element, Content.ANY, frozenset(), state.exclusions, state.inclusions
            )
            self._frames.state = self._tables.number(anything)

    def guess(self, why: Via | None = None) -> None:
        self._findings.complete = False
        if why and not self._findings.failed:
            words = Words(why.message)
            self._findings.add(Code.INCOMPLETE_CHECK, why.message, why.at, lambda: words)

    def annotate(self, remark: Remark | None) -> None:
        self._findings.remark = remark

    def _root(self, name: str) -> Step | None:
        is_root = self._frames.depth == 0 and self._children.is_right_root(name)
        return self._tables.root_step(self._frames.state, name) if is_root else None

    def _with_room(self) -> Tables:
        if self._tables.full:
            self._tables.start_afresh(self._frames)
        return self._tables

    def _allows(self, what: int) -> int:
        return self._tables.allows[self._frames.state] & what

    # Questions

    def position(self) -> TablePosition:
        self._with_room()
        return self._position_at(self._frames.depth)

    def _position_at(self, depth: int) -> TablePosition:
        outer = (lambda: self._position_at(depth - 1)) if depth else None
        return TablePosition(self._tables, self._frames.state_at(depth), outer)

    def fits(self, name: str) -> bool:
        return self._with_room().step(self._frames.state, name) is not None

    def skip_start(self, name: str) -> bool:
        frames = self._frames
        step = self._tables.plain_steps.get((frames.state, name))
        if step is None:
            return False
        frames.add_child(step.name, step.parent)
        frames.push(step.child)
        return True

    def skip_end(self) -> bool:
        frames = self._frames
        if not self._tables.allows[frames.state] & Allows.END:
            return False
        frames.depth -= 1
        return True

    def skip_text(self) -> bool:
        state = self._frames.state
        if self._tables.allows[state] & Allows.TEXT:
            return True
        if (after := self._tables.after(state, TEXT)) is not None:
            self._frames.state = after
        return after is not None

    # The compiled walk

    def skip_markup(
        self, data: bytes, at: int, origin: Origin, base: int, opened: OpenEntities, floor: int = 0
    ) -> int:
        frames, walk = self._frames, self._tables.walk
        if walk is not None:
            at, frames.depth = walk.run(
                data, at, frames.array, frames.depth, self._ids, origin, base, floor, opened
            )
            if self._ids.repeated:
                self._ids.report_repeated()
        return at

    def skip_reference(self, name: str, markup: bytes = b"") -> None:
        self._tables.add_entity(name, markup)

    def skip_element(self, name: str, element: etree._Element, origin: Origin) -> bool:
        tables, frames = self._with_room(), self._frames
        if tables.walk is None or may_be_directive(name):
            return False
        step = tables.step(frames.state, name) or self._root(name)
        room = tables.mode.limits.document_depth - frames.depth

        def learn(parent: int, child: bytes) -> None:
            if not tables.full:
                tables.step(parent, child.decode())

        if not (step and tables.walk.passes(element, step.child, room, self._ids, origin, learn)):
            return False
        frames.add_child(step.name, step.parent)
        self._ids.report_repeated()
        return True
