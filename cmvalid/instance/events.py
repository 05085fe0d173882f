"""The interface between the sources of a document and whoever checks it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple, Protocol

from lxml import etree

from cmvalid.base.diagnostics import Code, Span
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.entities import OpenEntities

Range = tuple[int, int]
"""An offset and a length."""


class Origin(Protocol):
    """One use of a text that events come from: the document, an entity, a subtree.

    What an offset counts is the origin's own affair. Lines and columns are worked out only for
    findings, all at once, so that a valid document pays nothing for them.
    """

    @property
    def via(self) -> "Via | None":
        """What brought this text in. None for the document itself."""

    def spans(self, ranges: Collection[Range]) -> Mapping[Range, Span]: ...


class Extent(NamedTuple):
    """Where something was typed."""

    origin: Origin
    offset: int
    length: int


class Via(NamedTuple):
    """A finding's related place with the words for it, such as a reference or an inclusion."""

    at: Extent
    message: str


class Words(NamedTuple):
    """What a finding says."""

    message: str
    label: str = ""
    help: tuple[str, ...] = ()


class GivenAttribute(NamedTuple):
    """An attribute in a start tag."""

    name: str
    value: str
    """With references replaced, and each white space character made a space."""
    name_at: Extent
    value_at: Extent
    typed: bytes = b""
    """The value as it stands at `value_at`, if a token's place can be found by searching that."""
    whole: bool = True
    """False if a faulty reference has left a hole in the value."""


class TextKind(Enum):
    """How a piece of text was written, on which its validity depends."""

    SPACE = auto()
    LAST_LINE_END = auto()
    """One line end before an end tag, a comment or an instruction, which SGML drops."""
    CHARACTERS = auto()
    CHARACTER_REFERENCE = auto()
    CDATA_SECTION = auto()
    ENTITY = auto()
    """The whole of an entity that holds only text."""


Remark = Callable[[Code, Extent], Via | None]
"""Gives the related place that explains a finding, if there is one."""


class Halt(Exception):
    """A source or a listener cannot go on. Whoever raises it has reported why."""


class Position(Protocol):
    """A point in a document, and the questions that can be asked about it.

    It never changes, so trying out tags and undoing them is free. Names are in the form of
    `Syntax.key`, and "#PCDATA" stands for text.
    """

    @property
    def element(self) -> str:
        """The innermost open element, or "" outside the root."""

    def fits(self, name: str) -> bool:
        """Would this child be allowed here?"""

    def expected(self) -> Sequence[str]:
        """The children that would, in the order of the model."""

    def required(self) -> str | None:
        """The child that ISO 8879 calls contextually required: see `Matcher.required`."""

    def may_end(self) -> bool:
        """Could the element end here?"""

    def after_start(self, name: str) -> "Position":
        """The point just inside a child that begins here, whether it fits or not."""

    def after_end(self) -> "Position":
        """The point just after the open element, of which there must be one."""


class Listener(Protocol):
    """Takes one document as events, in document order.

    Every `start` has its `end`, an empty element too, and there is one root. An entity's reference
    is announced by `entity`, and its content follows as ordinary events. Text may come in several
    pieces. Any event may raise Halt, or LimitExceeded.

    A source judges its own syntax, and tells what it finds through `fault`. It knows no rule of
    validity. Where its syntax depends on the content models, it needs a Guide.

    The two `skip` methods let a listener pass over input by quicker means than events. A source
    may offer them input at any point, and sends no events for what they took.
    """

    @property
    def depth(self) -> int:
        """The number of open elements."""

    def use_entities(self, dtd: Dtd) -> None:
        """What follows comes from a file with this DTD, which declares its entities."""

    def start(self, name: str, attributes: Sequence[GivenAttribute], at: Extent) -> None:
        """A start tag. Names are as typed."""

    def end(self, at: Extent) -> None:
        """The end of the innermost open element."""

    def text(self, kind: TextKind, text: str, at: Extent, typed: str = "") -> None:
        """`typed` is the reference that stands for the text, if one does."""

    def markup(self, what: str, at: Extent) -> None:
        """Anything else in content, such as "a comment"."""

    def entity(self, name: str, at: Extent) -> None:
        """A reference to a general entity in content."""

    def fault(self, code: Code, subject: str, at: Extent, words: Callable[[], Words]) -> None:
        """A fault that the source found. Those with one code and `subject` are one mistake."""

    def gap(self) -> None:
        """Some content here could not be read, so the document can never be ok."""

    def skip_markup(
        self, data: bytes, at: int, origin: Origin, base: int, opened: OpenEntities, floor: int = 0
    ) -> int:
        """Take XML in UTF-8 from `data[at]` on, and give the offset of the first byte not taken.

        `data` begins at the offset `base` of its origin. An end tag that would take the depth
        below `floor` is not taken, and neither is any tag that XInclude may give a meaning to.
        An entity that holds markup is taken only if `opened` has room for it, and is charged there.
        """

    def skip_reference(self, name: str, markup: bytes = b"") -> None:
        """From now on `skip_markup` may take `&name;` for its `markup`, or for a little text."""

    def skip_element(self, name: str, element: etree._Element, origin: Origin) -> bool:
        """Take a whole subtree, or nothing. Offsets in `origin` count its elements from 0."""


class Guide(Listener, Protocol):
    """A listener that also answers questions, for a source that has to infer omitted tags.

    Such a source never opens an EMPTY element, so it need not announce entities or other markup.
    """

    def fault(
        self,
        code: Code,
        subject: str,
        at: Extent,
        words: Callable[[], Words],
        related: Via | None = None,
    ) -> None:
        """As a listener's, and perhaps with a second place."""

    def position(self) -> Position:
        """The point after the events so far. Use it before the next event."""

    def fits(self, name: str) -> bool:
        """Is this a declared child that is in its place? The name is as typed."""

    def skip_start(self, name: str) -> bool:
        """Take a start tag without attributes, if that is known to be valid here."""

    def skip_end(self) -> bool:
        """Take the end of the open element, if that is valid here."""

    def skip_text(self) -> bool:
        """Take some text without seeing it, if text is valid here."""

    def annotate(self, remark: Remark | None) -> None:
        """From now on, ask `remark` whether the source can explain a finding as it is made."""

    def guess(self, why: Via | None = None) -> None:
        """A fault has left the structure to guesswork, so the document can never be ok.

        `why` is reported if no error is, as when the fault's rule is turned off.
        """
