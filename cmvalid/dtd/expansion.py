"""Replacing parameter entity references, in declarations and in entity values."""

import re
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

from cmvalid.base.diagnostics import Code, Diagnostic
from cmvalid.base.patterns import lazy_pattern
from cmvalid.base.wording import nearest
from cmvalid.dtd.cursor import Fault
from cmvalid.dtd.draft import Draft
from cmvalid.dtd.entities import Misuse, Undeclared
from cmvalid.dtd.references import Kind, reference_at
from cmvalid.dtd.text import Text, TextBuilder
from cmvalid.model.syntax.names import is_nmtoken

_IN_VALUE = lazy_pattern("[%&]")
_MODULE_HINT = (
    "declare it before this point; if this file is a module, lint the DTD that loads it instead"
)


class Spoiled(Exception):
    """The declaration depends on a fault that has been reported already."""


class Flat(NamedTuple):
    """One declaration with its references replaced and its SGML comments blanked."""

    text: Text
    end: int
    """Where it ends in the text that it was taken from."""
    closed: bool
    faults: list[Diagnostic | None]
    """None stands for a fault that has been reported already."""
    comments: list[str]
    quotes_pair_up: bool = True

    def raise_first_fault(self) -> None:
        """Raises Fault, or Spoiled if every fault has been reported already."""
        if self.faults:
            first = next(filter(None, self.faults), None)
            raise Fault(first) if first else Spoiled


@cache
def _ordinary_run(sgml: bool, closer: str) -> Callable[[str, int], re.Match[str]]:
    special = re.escape(f"\"'%<>{closer}" + "-" * sgml)
    run = rf"""(?:[^{special}]+|"[^"]*"|'[^']*'|%(?=[ \t\n\r%])""" + "|-(?!-)" * sgml + ")*"
    return re.compile(run).match  # type: ignore[return-value]


class Expander:
    def __init__(self, draft: Draft) -> None:
        self._syntax = draft.syntax
        self._declared = draft.parameter_entities
        self._opened = draft.opened
        # Each entity's flat text, with the keys that were looked up to make it.
        self._flattened: dict[str, tuple[Flat, set[str]]] = {}
        self._undeclared: set[str] = set()

    def open(self, name: str, counted: bool = True) -> Text:
        """Enter a parameter entity and give its text. The caller leaves it."""
        entity = self._declared.look_up(self._syntax.entity_key(name))
        if entity is None and name not in self._undeclared:
            self._undeclared.add(name)
            suggest = partial(nearest, candidates=self._declared.bound)
            raise Undeclared(f"%{name};", suggest, _MODULE_HINT)
        text = self._opened.text_of(entity, parameter=True) if entity else None
        if text is None:
            raise Spoiled
        self._opened.enter(f"%{name};", len(text.value), counted)
        return text

    def flatten(self, text: Text, start: int, at: int, closer: str, in_subset: bool) -> Flat:
        """Take the declaration that begins at `start`, scanning from `at` to its `closer`."""
        value, syntax = text.value, self._syntax
        skip = _ordinary_run(syntax.sgml, closer)
        builder = TextBuilder(text, start)
        faults: list[Diagnostic | None] = []
        comments: list[str] = []
        closed, quotes_pair_up = False, True
        while not closed:
            at = skip(value, at).end()
            char = value[at : at + 1]
            if char == "%":
                end = at + 1
                try:
                    kind, name, end = reference_at(value, at, syntax)
                    if kind is Kind.PARAMETER:
                        inner = self._flatten_entity(name, closer, in_subset)
                        builder.replace(at, end, f" {inner.text.value} ", inner.text, name)
                        faults += inner.faults[:1]
                        if closed := inner.closed:
                            raise _ends_inside(name, closer)
                except Misuse as misuse:
                    faults.append(finding(misuse, text, at, end))
                except Spoiled:
                    faults.append(None)
                at = end
            elif char == "-":
                end = value.find("--", at + 2) + 2
                if end == 1 or (at > start and is_nmtoken(value[at - 1]) and value[at - 1] != "-"):
                    at += 2  # Part of a name, or a mistake that the grammar will point at.
                else:
                    comments.append(value[at + 2 : end - 2])
                    builder.replace(at, end, " ")
                    at = end
            elif char in ("", "<"):
                break
            else:
                at += 1
                closed = char in (closer, ">")
                quotes_pair_up &= char not in "\"'"
        return Flat(builder.finish(at), at, closed, faults, comments, quotes_pair_up)

    def _flatten_entity(self, name: str, closer: str, in_subset: bool) -> Flat:
        if in_subset and not self._syntax.sgml:
            raise _in_subset(name)
        # Each entity is flattened only once, so these references cannot multiply.
        asked = self._declared.asked
        if known := self._flattened.get(name + closer):
            self._opened.enter(f"%{name};", len(known[0].text.value), counted=False)
            self._opened.leave()
            asked += known[1]
            return known[0]
        asked_before = len(asked)
        text = self.open(name, counted=False)
        flat = self.flatten(text, 0, 0, closer, in_subset)
        self._opened.leave()
        if flat.end < len(text.value) and not flat.closed:
            raise Misuse(Code.DTD_SYNTAX, f"%{name}; brings a '<' into the middle of a declaration")
        if not flat.quotes_pair_up:
            raise Misuse(Code.DTD_SYNTAX, f"a quote in %{name}; is never closed")
        reported = flat._replace(faults=[None]) if flat.faults else flat
        self._flattened[name + closer] = reported, set(asked[asked_before:])
        return flat

    def entity_value(self, text: Text, start: int, end: int, in_subset: bool) -> Text:
        """The replacement text of the literal `text[start:end]`: XML 1.0, section 4.5."""
        value, syntax = text.value, self._syntax
        found = _IN_VALUE.search(value, start, end)
        if found is None:
            return Text(value[start:end], text, start)
        builder = TextBuilder(text, start)
        while found:
            begin, at = found.span()
            try:
                kind, name, at = reference_at(value, begin, syntax)
                if kind is Kind.CHARACTER:
                    builder.replace(begin, at, name)
                elif kind is Kind.PARAMETER:
                    if in_subset and not syntax.sgml:
                        raise _in_subset(name)
                    inner = self._included_in_literal(name)
                    builder.replace(begin, at, inner.value, inner, name)
            except Misuse as misuse:
                raise Fault(finding(misuse, text, begin, at)) from None
            found = _IN_VALUE.search(value, at, end) if at < end else None
        return builder.finish(end)

    def _included_in_literal(self, name: str) -> Text:
        text = self.open(name)
        try:
            if "%" in text.value or "&" in text.value:
                return self.entity_value(text, 0, len(text.value), in_subset=False)
            return text
        finally:
            self._opened.leave()


def finding(misuse: Misuse, text: Text, start: int, end: int) -> Diagnostic:
    return text.place(start, end).finding(misuse.code, misuse.message, *misuse.help)


def _in_subset(name: str) -> Misuse:
    return Misuse(
        Code.DTD_SYNTAX,
        f"in the internal subset, %{name}; cannot stand inside a declaration",
        "write its text out, or move the declaration to an external DTD",
    )


def _ends_inside(name: str, closer: str) -> Misuse:
    return Misuse(
        Code.IMPROPER_NESTING,
        f"the '{closer}' of this markup comes from %{name};, but its start does not",
        "keep both in the same entity",
    )
