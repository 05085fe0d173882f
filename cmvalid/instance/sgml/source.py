"""SGML text as a source of events.

The scanner finds the next delimiter that counts in the current mode. What lies before it is text,
which may imply tags, and these may change the mode. Entities and short references are read from a
stack of inputs, since an element may begin in one entity and end in another.

OpenSP is the reference for all that ISO 8879 leaves open.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import cycle

from cmvalid.base.limits import checkpoint
from cmvalid.dtd.declarations import Dtd, Entity
from cmvalid.dtd.entities import Allowance, OpenEntities
from cmvalid.dtd.references import RE
from cmvalid.dtd.short_references import spelled
from cmvalid.instance.document import Document
from cmvalid.instance.events import Guide, Origin, TextKind, Via
from cmvalid.instance.sgml.declarations import DeclarationReader
from cmvalid.instance.sgml.delimiters import REFERENCES, Markup, Token
from cmvalid.instance.sgml.elements import Elements
from cmvalid.instance.sgml.faults import Faults
from cmvalid.instance.sgml.grammar import grammar_of
from cmvalid.instance.sgml.inputs import Input, Window
from cmvalid.instance.sgml.records import DocumentRecords, decoded, offset_after, records_of_file
from cmvalid.instance.sgml.references import References
from cmvalid.instance.sgml.tags import TagReader
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.tree import Content

# A bank statement in OFX has these lines in place of a prolog.
_OFX_HEADER = re.compile(r"(?:\s*+OFXHEADER:[^<]*+)?")
_LONGEST_UNDERLINE = 256
_DUE = (*[False] * 255, True)
"""The steps of reading are counted in rounds."""
_CHARACTER_DATA = (Content.CDATA, Content.RCDATA)
_TAGS = (
    *(Markup.START_TAG, Markup.START_TAG_OPEN, Markup.EMPTY_START_TAG),
    *(Markup.END_TAG, Markup.END_TAG_OPEN, Markup.EMPTY_END_TAG),
)

_Readers = Mapping[Token, Callable[[Input, int, int], None]]
"""Each takes the markup that begins with the token `input.text[start:end]`."""


def _checked(
    chunks: Iterator[str], origin: Origin, faults: Faults, allowance: Allowance
) -> Iterator[str]:
    base = 0
    for chunk in chunks:
        faults.check_characters(chunk, origin, base)
        allowance.add_bytes(len(chunk))
        base += len(chunk)
        yield chunk


@lru_cache(maxsize=64)
def _named(delimiter: str) -> str:
    return f"the short reference {spelled(delimiter)}"


def names_under(dtd: Dtd) -> Syntax:
    """What a name is in the documents of a DTD, and so in their attribute values."""
    return grammar_of(dtd.types).lexicon.syntax


class SgmlSource:
    """Sends the content of one document to a listener. `root` is the name in its DOCTYPE."""

    def __init__(self, listener: Guide, dtd: Dtd, root: str | None, opened: OpenEntities) -> None:
        self._grammar = grammar = grammar_of(dtd.types)
        self._lexicon = lexicon = grammar.lexicon
        self._listener = listener
        self._allowance = allowance = opened.allowance
        self._faults = faults = Faults(listener, lexicon)
        self._references = references = References(listener, faults, lexicon, dtd, opened)
        self.elements = elements = Elements(listener, grammar, faults, allowance, root)
        self._tags = TagReader(grammar, faults, references, allowance)
        self._declarations = DeclarationReader(grammar, faults, references, elements, allowance)
        self._inputs: list[Input] = []
        self._any_delimiter = lexicon.scanner.select({*Markup, *lexicon.features.short_references})
        self._only_references = lexicon.scanner.select(REFERENCES)

    def _readers(self) -> _Readers:
        """They are not kept, since a cycle would hold the document until a collection."""
        elements, declarations = self.elements, self._declarations
        return {
            Markup.START_TAG: self._plain_start_tag,
            Markup.START_TAG_OPEN: self._start_tag,
            Markup.EMPTY_START_TAG: lambda it, a, b: elements.start_again(it.extent(a, b)),
            Markup.END_TAG: self._plain_end_tag,
            Markup.END_TAG_OPEN: self._end_tag,
            Markup.EMPTY_END_TAG: lambda it, a, b: elements.end_innermost(it.extent(a, b)),
            Markup.NULL_END_TAG: lambda it, a, b: elements.end_by_slash(it.extent(a, b)),
            Markup.CONCURRENT_TAG: self._concurrent_tag,
            Markup.ENTITY_REFERENCE: self._entity_reference,
            Markup.GROUP_REFERENCE: self._group_reference,
            Markup.CHARACTER_REFERENCE: self._character_reference,
            Markup.COMMENT: declarations.comment,
            Markup.DECLARATION: declarations.declaration,
            Markup.INSTRUCTION: declarations.instruction,
            Markup.SECTION: declarations.section,
            Markup.SECTION_END: declarations.section_end,
        }

    @property
    def reached(self) -> tuple[Origin, int]:
        """The point in the document, for an exception that knows no place."""
        document = self._inputs[0]
        return document.origin, document.base + document.at

    def read(self, document: Document, prolog: bytes) -> None:
        """Send all that follows the `prolog`."""
        origin = DocumentRecords(document.name, document.readable_chunks)
        self._listener.annotate(self.elements.remark)
        try:
            self.read_part(decoded(document.chunks()), origin, prolog.decode(errors="replace"))
            input = self._inputs[0]
            end = len(input.text.removesuffix(RE))
            self._declarations.check_closed(input, is_last=True)
            self.elements.end_all(input.extent(end, end))
        finally:
            self._listener.annotate(None)

    def read_part(self, texts: Iterable[str], origin: Origin, prolog: str) -> None:
        """Send the start of a document, and leave its elements open."""
        records = _checked(records_of_file(texts), origin, self._faults, self._allowance)
        document = Window(records, origin, self._allowance.limits)
        document.at = offset_after(prolog)
        self._inputs.append(document)
        while document.at > document.limit - 1 and document.move_on():
            pass
        if feature := self._lexicon.features.unsupported:
            raise self._faults.unsupported(document.extent(document.at, document.at), feature)
        if not prolog:
            document.take(_OFX_HEADER)
        readers = self._readers()
        self._reach_content(document, readers)
        self._scan(readers)

    def _reach_content(self, document: Input, readers: _Readers) -> None:
        """Comments and instructions after the DOCTYPE still belong to the prolog."""
        while True:
            checkpoint()
            document.take(self._lexicon.space)
            token, start, end = self._token_at(document, document.at)
            if end > document.limit and document.move_on():
                continue
            if token not in (Markup.COMMENT, Markup.INSTRUCTION, Markup.DECLARATION):
                break
            document.at = end
            readers[token](document, start, end)
        if start < len(document.text) and token not in _TAGS:
            self.elements.start_root(document.extent(start, end))

    def _token_at(self, input: Input, at: int) -> tuple[Token, int, int]:
        """The delimiter there, whether or not it counts, or else one character."""
        return self._lexicon.scanner.find(input.text, at, self._any_delimiter, input.limit)

    def _scan(self, readers: _Readers) -> None:
        inputs, elements = self._inputs, self.elements
        find, spaces = self._lexicon.scanner.find, self._lexicon.spaces
        skip_text = self._listener.skip_text
        for is_due in cycle(_DUE):
            if is_due:
                checkpoint()
                self._allowance.spend_steps(len(_DUE))
            input, mode = inputs[-1], elements.mode
            text, at = input.text, input.at
            token, start, end = find(text, at, input.delimiters or mode.delimiters, input.limit)
            if start > at:
                if mode.mixed or input.delimiters:
                    matters = not (input.ignored or skip_text())
                else:
                    at = start - len(text[at:start].lstrip(spaces))
                    matters = at < start
                if matters and self._text_changes_mode(input, at, start):
                    continue
            if end > input.limit:
                input.at = start
                if not input.move_on():
                    if len(inputs) == 1:
                        return
                    self._leave(input)
                continue
            input.at = end
            if isinstance(token, str):
                self._short_reference(input, token, start, end)
            else:
                readers[token](input, start, end)

    # Text

    def _text_changes_mode(self, input: Input, start: int, end: int) -> bool:
        """Send text. If it implies tags with other delimiters, only its start is text for sure."""
        line = input.text[start : min(end, start + _LONGEST_UNDERLINE)].partition(RE)[0]
        at, mode = input.extent(start, start + (len(line.rstrip()) or 1)), self.elements.mode
        if not self.elements.takes_text(at):
            return False
        if changed := self.elements.mode is not mode:
            input.at = end = min(end, self._token_at(input, start)[2])
        self._listener.text(TextKind.CHARACTERS, input.text[start:end], at)
        return changed

    def _data(self, kind: TextKind, text: str, input: Input, start: int, end: int) -> None:
        """Send the text that a reference stands for."""
        if not self._listener.skip_text() and self.elements.takes_text(input.extent(start, end)):
            typed = input.text[start:end].removesuffix(RE)
            self._listener.text(kind, text, input.extent(start, end), typed)

    # Tags

    def _plain_start_tag(self, input: Input, start: int, end: int) -> None:
        self.elements.start(input.text[start + 1 : end - 1], input.extent(start, end))

    def _start_tag(self, input: Input, start: int, end: int) -> None:
        name, at = input.text[start + 1 : end], input.extent(start, end)
        attributes, slash = self._tags.start_tag(input, self._grammar.element_type(name), at)
        if slash and input.text.startswith(">", input.at):
            self.elements.self_closed(slash)
        self.elements.start(name, at, attributes, slash)

    def _plain_end_tag(self, input: Input, start: int, end: int) -> None:
        self.elements.end(input.text[start + 2 : end - 1], input.extent(start, end))

    def _end_tag(self, input: Input, start: int, end: int) -> None:
        at = input.extent(start, end)
        self._tags.end_tag(input, at)
        self.elements.end(input.text[start + 2 : end], at)

    def _concurrent_tag(self, input: Input, start: int, end: int) -> None:
        raise self._faults.unsupported(input.extent(start, end), "CONCUR")

    # References

    def _entity_reference(self, input: Input, start: int, end: int) -> None:
        name, at = input.text[start + 1 : end].rstrip(";" + RE), input.extent(start, end)
        if self.elements.finished:
            raise self.elements.after_root(f"&{name};", at)
        if entity := self._references.entity(name, at):
            self._replace(entity, input, start, end, f"&{name};")

    def _short_reference(self, input: Input, delimiter: str, start: int, end: int) -> None:
        """As in OpenSP, character data that comes this way may stand anywhere, and implies no tag.

        An entity that a map names and nothing declares is a fault of the DTD.
        """
        entity = self._references.find(self.elements.mode.entities[delimiter])
        if entity and not entity.is_data:
            self._replace(entity, input, start, end, _named(delimiter))

    def _replace(self, entity: Entity, input: Input, start: int, end: int, typed: str) -> None:
        value, elements = entity.value, self.elements
        if value and not value.value:
            return
        if value and entity.is_data:
            self._data(TextKind.ENTITY, value.value, input, start, end)
            return
        at = input.extent(start, end)
        in_rcdata = bool(input.delimiters) or elements.mode.content is Content.RCDATA
        if in_rcdata and (entity.is_instruction or entity.notation):
            self._references.misplaced(entity, at, "RCDATA")
        elif entity.notation:
            self._data(TextKind.ENTITY, "", input, start, end)
        elif not entity.is_instruction:
            via = Via(at, f"through {typed} here")
            if inner := self._references.open(entity, via, len(elements.open)):
                inner.delimiters = self._only_references if in_rcdata else b""
                self._inputs.append(inner)

    def _leave(self, input: Input) -> None:
        """At the end of an entity."""
        elements, via = self.elements, input.origin.via
        assert via is not None
        if input.section:
            self._declarations.check_closed(input, is_last=False)
        elif elements.finished:
            message = "the root element ends inside this entity"
            self._faults.report(via.at, message, "move its end tag into the document itself")
        elif elements.mode.content in _CHARACTER_DATA and not input.delimiters:
            top = elements.open[-1]
            if top.at.origin is input.origin:
                message = f"<{top.type.name}> holds {top.type.content}, but its entity ends first"
                self._faults.report(top.at, message, "end it in the same entity")
        self._inputs.pop()
        self._references.close()

    def _character_reference(self, input: Input, start: int, _: int) -> None:
        input.at = start
        found = input.take(self._lexicon.reference)
        at = input.extent(*found.span())
        if self.elements.finished:
            raise self.elements.after_root("a character reference", at)
        if (char := self._references.character(found, at)) is None:
            return
        if not found["function"]:
            self._data(TextKind.CHARACTER_REFERENCE, char, input, *found.span())
            return
        # It acts as if it had been typed, so it may be a separator or a short reference.
        mode = self.elements.mode
        if char in mode.entities and mode.content not in _CHARACTER_DATA and not input.delimiters:
            self._short_reference(input, char, *found.span())
        elif mode.mixed or input.delimiters:
            self._data(TextKind.CHARACTERS, char, input, *found.span())

    def _group_reference(self, input: Input, start: int, end: int) -> None:
        """`&(a|b)name;` counts only under a link type that it names, and none is active."""
        input.at = start
        if not input.take(self._lexicon.reference)["group"]:
            self._references.bad_group(input.extent(start, end))
