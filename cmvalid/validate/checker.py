"""The checker: the listener that judges a document's events against a DTD.

Most events need only a look into the tables. The rest go to the rules for children, text,
attributes and IDs. The compiled walk runs ahead of it, over all that it has passed before.
"""

from collections.abc import Callable, Sequence

from lxml import etree

from cmvalid.base.diagnostics import Code
from cmvalid.dtd.declarations import Dtd
from cmvalid.instance.events import Extent, GivenAttribute, Halt, Origin, TextKind, Words
from cmvalid.instance.xinclude.names import may_be_directive
from cmvalid.model.syntax.tree import Content
from cmvalid.validate.attributes import AttributeRules
from cmvalid.validate.children import ChildRules
from cmvalid.validate.findings import Findings
from cmvalid.validate.frames import Frames
from cmvalid.validate.ids import Ids
from cmvalid.validate.includes import note_unread_include
from cmvalid.validate.states import State, StatePosition
from cmvalid.validate.tables import Allows, Tables
from cmvalid.validate.text import TextRules

_END, _TEXT, _SPACE, _COMMENT = map(int, Allows)
_BLANK = (TextKind.SPACE, TextKind.LAST_LINE_END)


class Checker:
    """A Listener for one document. Call `finish` after the last event.

    `root` is the name that the DOCTYPE gives, if any.
    """

    def __init__(self, tables: Tables, findings: Findings, root: str | None, dtd: Dtd) -> None:
        self._tables = tables
        self._findings = findings
        self._frames = frames = Frames(tables.mode.limits)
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
        tables, frames = self._tables, self._frames
        if tables.full:
            tables.start_afresh(frames)
        step = tables.step(frames.state, name) or self._children.judge(name, at)
        frames.add_child(step.name, step.parent)
        frames.push(step.child)
        if name.endswith("include") and not tables.mode.xinclude:
            note_unread_include(name, attributes, at, tables, self._findings)
        if self._attributes.check(name, attributes, at):
            frames.state = tables.number(State(tables.syntax.key(name), Content.EMPTY))

    def end(self, at: Extent) -> None:
        if self._frames.depth == 0:
            raise Halt  # It is not well-formed, and libxml2 says why.
        if not self._allows(_END):
            self._children.check_end(at)
        self._frames.depth -= 1

    def text(self, kind: TextKind, text: str, at: Extent, typed: str = "") -> None:
        if kind not in _BLANK:
            if not self._allows(_TEXT):
                self._text.text(kind, text, at, typed)
        elif not self._allows(_SPACE):
            self._text.space(kind, text, at)

    def markup(self, what: str, at: Extent) -> None:
        if not self._allows(_COMMENT):
            self._children.not_empty(what, at)

    def entity(self, name: str, at: Extent) -> None:
        self.markup(f"the reference &{name};", at)

    def fault(self, code: Code, subject: str, at: Extent, words: Callable[[], Words]) -> None:
        self._findings.add(code, subject, at, words)

    def gap(self) -> None:
        """What the open element lacks may stand in the gap, so it may now hold anything."""
        self._findings.complete = False
        if self._frames.depth:
            state = self._children.state
            anything = State(
                state.element, Content.ANY, frozenset(), state.exclusions, state.inclusions
            )
            self._frames.state = self._tables.number(anything)

    def _allows(self, what: int) -> int:
        return self._tables.allows[self._frames.state] & what

    # Questions

    def position(self) -> StatePosition:
        """It reads the open elements as it goes outwards, so use it before the next event."""
        return self._position_at(self._frames.depth)

    def _position_at(self, depth: int) -> StatePosition:
        state = self._tables.states[self._frames.state_at(depth)]
        outer = (lambda: self._position_at(depth - 1)) if depth else None
        return StatePosition(self._tables.transitions, state, outer)

    # The compiled walk

    def skip_markup(self, data: bytes, at: int, origin: Origin, base: int, floor: int = 0) -> int:
        frames, walk = self._frames, self._tables.walk
        if walk is not None:
            at, frames.depth = walk.run(
                data, at, frames.array, frames.depth, self._ids, origin, base, floor
            )
            if self._ids.repeated:
                self._ids.report_repeated()
        return at

    def skip_reference(self, name: str) -> None:
        if self._tables.walk is not None:
            self._tables.walk.add_plain_entity(name.encode())

    def skip_element(self, name: str, element: etree._Element, origin: Origin) -> bool:
        tables, frames = self._tables, self._frames
        if tables.full:
            tables.start_afresh(frames)
        if tables.walk is None or may_be_directive(name):
            return False
        step = tables.step(frames.state, name)
        if frames.depth == 0 and self._children.is_right_root(name):
            step = tables.root_step(name)
        room = tables.mode.limits.document_depth - frames.depth

        def learn(parent: int, child: bytes) -> None:
            if not tables.full:
                tables.step(parent, child.decode())

        if not (step and tables.walk.passes(element, step.child, room, self._ids, origin, learn)):
            return False
        frames.add_child(step.name, step.parent)
        self._ids.report_repeated()
        return True
