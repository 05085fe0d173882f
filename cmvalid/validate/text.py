"""The rules for text and white space, where an element does not take any amount of them."""

from functools import partial

from cmvalid.base.diagnostics import Code
from cmvalid.base.wording import character, quoted
from cmvalid.dtd.cursor import SPACE
from cmvalid.dtd.values import not_standalone
from cmvalid.instance.events import Extent, TextKind, Words
from cmvalid.model.syntax.tree import TEXT, Content
from cmvalid.validate.children import ChildRules
from cmvalid.validate.findings import Findings
from cmvalid.validate.frames import Frames
from cmvalid.validate.phrases import expectation, spelled, tag
from cmvalid.validate.states import State
from cmvalid.validate.tables import Tables

_MISTAKEN_FOR_TEXT = ("CDATA", "PCDATA")
_LONGEST_SAMPLE = 100


class TextRules:
    """All the text between two children is one mistake."""

    def __init__(
        self, tables: Tables, frames: Frames, findings: Findings, children: ChildRules
    ) -> None:
        self._tables = tables
        self._frames = frames
        self._findings = findings
        self._children = children

    def space(self, kind: TextKind, text: str, at: Extent) -> None:
        state, frames = self._children.state, self._frames
        if state.content is Content.CHILDREN:
            if not frames.space_reported:
                frames.space_reported = True
                fault = not_standalone(
                    f"<{state.element}> holds white space, and its model is declared"
                )
                words = Words(fault.message, help=fault.help)
                self._findings.add(fault.code, state.element, at, lambda: words)
            return
        # SGML drops a line end next to the element's own tags, or before a comment.
        dropped = kind is TextKind.LAST_LINE_END or (text == "\n" and not frames.previous)
        if not (dropped and state.content is Content.MIXED):
            self.text(kind, text, at, "")

    def text(self, kind: TextKind, text: str, at: Extent, typed: str) -> None:
        state, frames = self._children.state, self._frames
        if state.content is Content.MIXED and (after := self._children.step(TEXT)):
            frames.state = self._tables.number(after)
        elif state.content is Content.EMPTY:
            self._children.not_empty(_described(kind, text, typed)[0], at)
        elif not frames.text_reported:
            frames.text_reported = True
            words = partial(
                _unexpected,
                self._tables,
                state,
                self._children.previous,
                *_described(kind, text, typed),
            )
            self._findings.add(Code.UNEXPECTED_TEXT, state.element, at, words)


def _described(kind: TextKind, text: str, typed: str) -> tuple[str, ...]:
    """What a piece of text is, and perhaps advice."""
    text = text[:_LONGEST_SAMPLE]
    if kind is TextKind.CDATA_SECTION:
        help = "even a blank CDATA section counts as text, not as white space; remove it"
        return ("a CDATA section", *([] if text.strip() else [help]))
    if kind is TextKind.CHARACTER_REFERENCE:
        help = "a character reference counts as text, not as white space, even if it names a space"
        return (f"the character reference {typed[:_LONGEST_SAMPLE]}", help)
    if kind is TextKind.ENTITY:
        return (f"the text of {typed}",)
    if kind is not TextKind.CHARACTERS:
        return ("white space",)
    if not (text := text.lstrip(SPACE)):
        return ("white space", "where a model has #PCDATA, even a line end is text; remove it")
    if not text[0].isprintable():
        help = "XML counts only space, tab and line ends as white space; remove it"
        return (f"the invisible character {character(text[0])}", help)
    return (f"the text {quoted(text.splitlines()[0].strip())}",)


def _unexpected(tables: Tables, state: State, previous: str, what: str, *help: str) -> Words:
    parent = tag(tables, state.element)
    expected = {spelled(tables, key) for key in tables.transitions.expected(state)}
    for mistaken in expected.intersection(_MISTAKEN_FOR_TEXT):
        help = (f"the model of {parent} names an element {mistaken}; #PCDATA was probably meant",)
    where = f"here in {parent}" if state.content is Content.MIXED else f"in {parent}"
    help = help or ("move it into an element that holds text, or remove it",)
    return Words(f"{what} is not allowed {where}", expectation(tables, state, previous), help)
