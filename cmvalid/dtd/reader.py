"""Reading a subset of a DTD, declaration by declaration, and recovering after a bad one."""

import re
from dataclasses import dataclass, field

from cmvalid.base.diagnostics import Code, Diagnostic, DiagnosticError, Span
from cmvalid.base.limits import LimitExceeded, Limits, checkpoint
from cmvalid.base.patterns import lazy_pattern
from cmvalid.base.source import Source
from cmvalid.base.wording import nearest
from cmvalid.dtd.cursor import SGML_HINT, Cursor, Fault
from cmvalid.dtd.declaration_parser import Context, DeclarationParser
from cmvalid.dtd.declarations import Dtd
from cmvalid.dtd.draft import Draft
from cmvalid.dtd.entities import Misuse
from cmvalid.dtd.expansion import Expander, Flat, Spoiled, finding
from cmvalid.dtd.markup import read_comment, read_processing_instruction
from cmvalid.dtd.references import Kind, reference_at
from cmvalid.dtd.sgml_declaration import read_sgml_declaration
from cmvalid.dtd.short_cuts import short_cuts
from cmvalid.dtd.text import Text
from cmvalid.resources.resolver import Resource

_NEXT = lazy_pattern(r"[ \t\n\r]*+(<!--|<!\[|<!([A-Za-z]*)|<\?|%|\]\]>|\]|.|)", re.DOTALL)
_NEXT_DECLARATION = lazy_pattern(r">[ \t\n]*(?=<!)")
_RESUME = lazy_pattern(r"(?=<[!?]|%[^ \t\n%]+;|\](?:\]|[ \t\n]*)>)|\Z")
_SECTION_MARK = lazy_pattern(r"<!\[|\]\]>")
# What reading costs, in the units that the limits count.
_REFERENCES_PER_REPEATED_DECLARATION = 10
_NAMES_PER_ATTRIBUTE = 2


@dataclass(slots=True, eq=False, repr=False)
class _Frame:
    """A file or a parameter entity that is being read."""

    cursor: Cursor
    base: str
    in_subset: bool
    is_file: bool = False
    open_sections: list[int] = field(default_factory=list)


class Reader:
    """Reads subsets, one after the other, into a draft. `finish` then gives the DTD."""

    def __init__(self, draft: Draft, limits: Limits) -> None:
        self._draft = draft
        self._limits = limits
        self._opened = draft.opened
        self._expander = Expander(draft)
        self._parser = DeclarationParser(draft, self._expander, limits)
        self._short_cuts = short_cuts(draft, self._parser, limits)
        self._frames: list[_Frame] = []
        self._comments: list[str] = []
        self._included: set[str] = set()
        self._names_in: dict[str, int] = {}
        self._in_own_subset = False
        self._external = ""
        self._xml_1_1: Span | None = None

    def finish(self, name: str) -> Dtd:
        return self._draft.finish(name, self._external, self._xml_1_1)

    def read_internal(self, cursor: Cursor, base: str, own: bool = True) -> None:
        """Read from the cursor to the subset's `]`. It is the document's `own`, or another's."""
        self._in_own_subset = own
        self._draft.own_characters += len(cursor.value)
        self._read(_Frame(cursor, base, in_subset=True))

    def read_external(self, resource: Resource) -> None:
        draft = self._draft
        if not draft.complete:
            return
        self._external, self._in_own_subset = resource.name, False
        try:
            text, self._xml_1_1 = self._opened.read_file(resource, Code.DTD_SYNTAX)
            if not draft.reuse(resource, is_last=True):
                draft.begin(resource)
                self._read(_Frame(Cursor(text, draft.syntax), resource.name, False, is_file=True))
        except DiagnosticError as fault:
            self._stop(fault.diagnostic)
        except LimitExceeded as exceeded:
            self._stop(exceeded.at(Span(resource.name)))

    def _stop(self, reason: Diagnostic) -> None:
        self._draft.diagnostics.append(reason)
        self._draft.complete = False

    def _read(self, outermost: _Frame) -> None:
        draft, self._frames = self._draft, [outermost]
        while self._frames and draft.complete:
            checkpoint()
            frame = self._frames[-1]
            cursor, found = frame.cursor, None
            try:
                if self._short_cuts:
                    waiting = self._comments, frame.open_sections
                    self._short_cuts.take(cursor, *waiting, frame.in_subset, self._is_external())
                found = _next_item(cursor)
                self._read_item(frame, found)
            except Fault as fault:
                self._pass_over_fault(fault)
            except DiagnosticError as fatal:
                self._stop(fatal.diagnostic)
            except LimitExceeded as exceeded:
                self._stop(exceeded.at(_span_of(cursor, found)))
            except RecursionError:
                too_deep = self._limits.exceeded("entity_depth")
                self._stop(too_deep.at(_span_of(cursor, found)))
            if len(draft.diagnostics) > self._limits.findings:
                draft.complete = False

    def _pass_over_fault(self, fault: Fault) -> None:
        self._draft.diagnostics.append(fault.diagnostic)
        self._draft.intact = False

    def _is_external(self) -> bool:
        return len(self._frames) > 1 or not self._in_own_subset

    def _read_item(self, frame: _Frame, found: re.Match[str]) -> None:
        cursor, mark, keyword = frame.cursor, found[1], found[2]
        if keyword is not None:
            self._read_declaration(frame, keyword)
        elif mark == "<!--":
            self._comments.append(read_comment(cursor))
        elif mark == "%":
            self._include(frame)
        elif mark == "<![":
            self._open_section(frame)
        elif mark == "]]>" and frame.open_sections:
            frame.open_sections.pop()
            cursor.at += len(mark)
        elif mark == "<?":
            read_processing_instruction(cursor)
        elif not mark or (mark[0] == "]" and frame.in_subset and len(self._frames) == 1):
            self._close(frame)
        else:
            raise self._pass_over(cursor, mark)

    def _pass_over(self, cursor: Cursor, mark: str) -> Fault:
        if mark == "]]>":
            fault = cursor.fault("this ']]>' closes no section", cursor.at, cursor.at + len(mark))
        else:
            fault = cursor.expected("a declaration, such as <!ELEMENT ...>")
        resume = _RESUME.search(cursor.value, cursor.at + len(mark))
        assert resume is not None
        cursor.at = resume.start()
        return fault

    def _close(self, frame: _Frame) -> None:
        self._frames.pop()
        self._comments.clear()
        if frame.open_sections:
            self._pass_over_fault(_unclosed_section(frame.cursor, frame.open_sections[-1]))
        if frame.is_file:
            self._draft.end()
        if self._frames:
            self._opened.leave()

    def _include(self, frame: _Frame) -> None:
        cursor = frame.cursor
        start, cursor.at = cursor.at, cursor.at + 1
        try:
            kind, name, cursor.at = reference_at(cursor.value, start, cursor.syntax)
            if kind is not Kind.PARAMETER:
                raise Misuse(Code.DTD_SYNTAX, "this '%' begins no reference")
            text = self._expander.open(name)
        except Spoiled:
            return
        except Misuse as misuse:
            if cursor.at == start + 1:
                self._pass_over(cursor, "")
            raise Fault(finding(misuse, cursor.text, start, max(cursor.at, start + 1))) from None
        if name in self._included:
            repeated = text.value.count("<") * _REFERENCES_PER_REPEATED_DECLARATION
            self._opened.spend(references=repeated)
        self._included.add(name)
        self._comments.clear()
        inner = Cursor(text, cursor.syntax)
        if not isinstance(text.parent, Source):
            self._frames.append(_Frame(inner, frame.base, frame.in_subset))
            return
        module = self._opened.modules["%" + cursor.syntax.entity_key(name)]
        resource = Resource(module.name, module.data)
        if self._draft.reuse(resource):
            self._opened.leave()
        else:
            self._draft.begin(resource)
            self._frames.append(_Frame(inner, resource.name, in_subset=False, is_file=True))

    def _read_declaration(self, frame: _Frame, typed: str) -> None:
        outer, sgml = frame.cursor, self._draft.syntax.sgml
        start, keyword = outer.at, typed.upper()
        if sgml and keyword == "SGML":
            evidence = outer.text.place(start, start + len("<!SGML")).span
            self._draft.declared.sgml_evidence.append(evidence)
            read_sgml_declaration(outer)
            return
        flat = self._flat(outer.text, start, frame.in_subset)
        outer.at = flat.end
        if sgml and flat.text.value == "<!>":
            return
        cursor = Cursor(flat.text, outer.syntax, len("<!") + len(typed))
        comments = (*self._comments, *flat.comments)
        context = Context(frame.base, frame.in_subset, self._is_external(), comments)
        self._comments.clear()
        try:
            if keyword not in self._parser.parsers or not (sgml or typed == keyword):
                raise self._unknown_declaration(cursor, typed)
            flat.raise_first_fault()
            self._count_expanded_names(flat.text)
            self._parser.parsers[keyword](cursor, context)
        except Spoiled:
            self._parser.salvage(keyword, cursor, context)
        except Fault as fault:
            self._parser.salvage(keyword, cursor, context)
            swallowed = _NEXT_DECLARATION.search(outer.value, start, flat.end)
            if swallowed is None:
                raise
            outer.at = swallowed.end()
            raise _blame_quote(outer, start, swallowed.start(), fault) from None

    def _flat(self, text: Text, start: int, in_subset: bool) -> Flat:
        if self._short_cuts and (usual := self._short_cuts.declaration(text, start, in_subset)):
            return Flat(*usual, closed=True, faults=[], comments=[])
        return self._expander.flatten(text, start, start + len("<!"), ">", in_subset)

    def _count_expanded_names(self, declaration: Text) -> None:
        names = 0
        for replacement in declaration.replacements:
            if replacement.text is not None:
                if replacement.entity not in self._names_in:
                    self._names_in[replacement.entity] = _count_names(replacement.text.value)
                names += self._names_in[replacement.entity]
        self._opened.spend(names=names)

    def _unknown_declaration(self, cursor: Cursor, typed: str) -> DiagnosticError:
        cursor.at = len("<!")
        known = list(self._parser.parsers)
        if self._draft.syntax.sgml and typed.upper() in ("LINKTYPE", "LINK", "IDLINK", "USELINK"):
            return cursor.unsupported(f"<!{typed}>")
        help = []
        if typed.upper() in ("SHORTREF", "USEMAP", "SGML") or cursor.value == "<!>":
            help = [SGML_HINT]
        elif typed.upper() == "DOCTYPE":
            help = ["a DTD file holds the declarations alone, with no DOCTYPE around them"]
        elif meant := nearest(typed, known):
            help = [f"did you mean <!{meant}?"]
        return cursor.expected("ELEMENT, ATTLIST, ENTITY or NOTATION right after '<!'", *help)

    def _open_section(self, frame: _Frame) -> None:
        outer, sgml = frame.cursor, self._draft.syntax.sgml
        start = outer.at
        flat = self._expander.flatten(outer.text, start, start + 3, "[", in_subset=False)
        outer.at = flat.end
        head = Cursor(flat.text, outer.syntax, len("<!["))
        try:
            flat.raise_first_fault()
            if frame.in_subset and len(self._frames) == 1 and not sgml:
                message = "a conditional section cannot stand in the internal subset"
                raise head.fault(message, 0, head.at, "move it to an external DTD")
            included = _is_included(head)
        except Spoiled:
            _skip_section(outer)
        except Fault:
            _skip_section(outer)
            raise
        else:
            if included:
                frame.open_sections.append(start)
            elif not _skip_section(outer):
                outer.at = len(outer.value)
                raise _unclosed_section(outer, start)


def _next_item(cursor: Cursor) -> re.Match[str]:
    found = _NEXT.match(cursor.value, cursor.at)
    assert found is not None
    cursor.at = found.start(1)
    return found


def _span_of(cursor: Cursor, item: re.Match[str] | None) -> Span:
    return cursor.text.place(*(item or _next_item(cursor)).span(1)).span


def _count_names(text: str) -> int:
    attributes = text.count("#") + (text.count('"') + text.count("'")) // 2
    return sum(map(text.count, "|,&")) + attributes * _NAMES_PER_ATTRIBUTE


def _is_included(head: Cursor) -> bool:
    sgml, keywords = head.syntax.sgml, []
    head.skip_space()
    while keyword := head.keyword(("INCLUDE", "IGNORE", "TEMP") if sgml else ("INCLUDE", "IGNORE")):
        keywords.append(keyword)
        head.skip_space()
        if not sgml:
            break
    if not (keywords or sgml):
        raise head.expected("INCLUDE or IGNORE")
    if not head.take("["):
        raise head.expected("'['")
    return "IGNORE" not in keywords


def _skip_section(cursor: Cursor) -> bool:
    """Move past the `]]>` of an ignored section, if it has one."""
    depth = 1
    for mark in _SECTION_MARK.finditer(cursor.value, cursor.at):
        depth += 1 if mark[0] == "<![" else -1
        if not depth:
            cursor.at = mark.end()
            return True
    return False


def _unclosed_section(cursor: Cursor, start: int) -> Fault:
    remedy = "end it with ]]> in the same file or entity"
    return cursor.fault("this section is never closed", start, start + len("<!["), remedy)


def _blame_quote(cursor: Cursor, start: int, end: int, fault: Fault) -> Fault:
    """A faulty declaration that runs on into the next one has most likely lost a quote."""
    closed = re.compile(r"""(?:[^"']+|"[^"]*"|'[^']*')*""").match(cursor.value, start, end)
    assert closed is not None
    if closed.end() == end or cursor.value.startswith("<!", closed.end() + 1):
        return fault
    return cursor.fault("this quote is never closed", closed.end(), closed.end() + 1)
