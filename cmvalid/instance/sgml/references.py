"""What references stand for, in content and in attribute values."""

import re
from functools import partial

from cmvalid.base.diagnostics import Code
from cmvalid.base.source import Source
from cmvalid.base.wording import nearest, quoted
from cmvalid.dtd.declarations import Dtd, Entity
from cmvalid.dtd.entities import PREDEFINED, Misuse, OpenEntities
from cmvalid.dtd.references import RE, RS
from cmvalid.dtd.text import Text
from cmvalid.instance.events import Extent, Guide, Via, Words
from cmvalid.instance.sgml.faults import Faults
from cmvalid.instance.sgml.inputs import Input
from cmvalid.instance.sgml.lexicon import Lexicon
from cmvalid.instance.sgml.records import EntityRecords, records_of_entity

_LONGEST_NUMBER = 8
_PLAIN_AMPERSAND = "for a plain '&', write &#38;"


class References:
    """Each method reports a faulty reference, and then gives None."""

    def __init__(
        self, listener: Guide, faults: Faults, lexicon: Lexicon, dtd: Dtd, opened: OpenEntities
    ) -> None:
        self._listener = listener
        self._faults = faults
        self._lexicon = lexicon
        self._dtd = dtd
        self._opened = opened
        self._key = dtd.syntax.entity_key
        self._default = dtd.entities.get("#DEFAULT")
        self._texts: dict[Entity, tuple[Text, str]] = {}
        self._undeclared: set[str] = set()
        self._to_spaces = str.maketrans(dict.fromkeys(lexicon.spaces, " ") | {RS: None})

    def find(self, name: str) -> Entity | None:
        """A general entity, with no report if there is none."""
        return self._dtd.entities.get(self._key(name), self._default)

    def entity(self, name: str, at: Extent, parameter: bool = False) -> Entity | None:
        found = self._dtd.parameter_entities.get(self._key(name)) if parameter else self.find(name)
        reference = f"{'%' if parameter else '&'}{name};"
        if found is None and reference not in self._undeclared:
            self._undeclared.add(reference)
            if parameter:
                self._listener.guess()  # It might have said IGNORE.
            words = partial(_undeclared, reference, self._dtd)
            self._listener.fault(Code.UNDECLARED_ENTITY, reference, at, words)
        return found

    def open(self, entity: Entity, via: Via, depth: int = 0, mark: str = "&") -> Input | None:
        """Begin to read a text entity. Call `close` at its end."""
        is_new = entity not in self._texts
        if is_new:
            if (text := self._opened.text_of(entity, parameter=mark == "%")) is None:
                return None
            self._texts[entity] = text, records_of_entity(text)
        text, records = self._texts[entity]
        try:
            self._opened.enter(f"{mark}{entity.name};", len(records))
        except Misuse as misuse:
            self._listener.guess()
            words = Words(misuse.message, help=misuse.help)
            self._listener.fault(misuse.code, entity.name, via.at, lambda: words)
            return None
        input = Input(records, EntityRecords(text, via), depth)
        if is_new and isinstance(text.parent, Source):
            self._faults.check_characters(records, input.origin)
        return input

    def close(self) -> None:
        self._opened.leave()

    def misplaced(self, entity: Entity, at: Extent, where: str) -> None:
        kind = "a processing instruction" if entity.is_instruction else "external data"
        words = Words(f"&{entity.name}; is {kind}, which cannot stand in {where}")
        self._listener.fault(Code.MISPLACED_ENTITY, words.message, at, lambda: words)

    def character(self, found: re.Match[str], at: Extent) -> str | None:
        """The character of a reference by number, or by the name of a function."""
        typed = quoted(found[0].removesuffix(RE))
        if name := found["function"]:
            char = self._lexicon.functions.get(name.upper())
            if char is None:
                help = "write the character's number in decimal digits, as in &#233;"
                if name[0] in "xX":
                    help = f"the SGML declaration has no hexadecimal references; {help}"
                self._faults.report(at, f"{typed} names no character", help, _PLAIN_AMPERSAND)
            return char
        digits = (found["number"] or found["hex"]).lstrip("0") or "0"
        if len(digits) <= _LONGEST_NUMBER:
            code = int(digits, 16 if found["hex"] else 10)
            if self._lexicon.features.numbered(code):
                return chr(code)
        message = f"{typed} names no character of the SGML declaration's character set"
        self._faults.report(at, message, "correct the number, or use an entity")
        return None

    def bad_group(self, at: Extent) -> None:
        self._faults.report(at, "'&(' begins a faulty reference", _PLAIN_AMPERSAND)

    def value(self, input: Input, start: int, end: int) -> tuple[str, bool]:
        """The value of an attribute's literal, and whether every reference in it was sound."""
        text, parts, whole = input.text, [], True
        for found in (
            self._lexicon.reference.finditer(text, start, end) if "&" in text[start:end] else ()
        ):
            parts.append(text[start : found.start()].translate(self._to_spaces))
            replacement = self._in_value(found, input.extent(*found.span()))
            parts.append(replacement or "")
            whole &= replacement is not None
            start = found.end()
        return "".join(parts) + text[start:end].translate(self._to_spaces), whole

    def _in_value(self, found: re.Match[str], at: Extent) -> str | None:
        self._opened.allowance.spend_steps(1)
        if found["group"] is not None:
            self.bad_group(at)
            return None
        if not found["entity"]:
            char = self.character(found, at)
            if char and found["function"]:
                return char.translate(self._to_spaces)
            return char and char.encode(errors="replace").decode()
        if (entity := self.entity(found["entity"], at)) is None:
            return None
        if entity.is_instruction or entity.notation:
            self.misplaced(entity, at, "an attribute value")
            return None
        if entity.is_data and entity.value:
            self._opened.spend(len(entity.value.value), references=bool(self._opened.open))
            return entity.value.value
        if (inner := self.open(entity, Via(at, f"through &{entity.name}; here"))) is None:
            return None
        value, whole = self.value(inner, 0, len(inner.text))
        self.close()
        return value if whole else None


def _undeclared(reference: str, dtd: Dtd) -> Words:
    mark, name = reference[0], reference[1:-1]
    declared = dtd.parameter_entities if mark == "%" else dtd.entities
    help = [f'declare it, as in <!ENTITY {"% " * (mark == "%")}{name} "...">']
    if longer := next((it for it in declared if it.startswith((f"{name}_", f"{name}:"))), None):
        help.insert(0, f"'{longer[len(name)]}' ends a name here, so {longer} needs another name")
    elif name in PREDEFINED:
        help.insert(0, f"SGML predefines no entity; write &#{ord(PREDEFINED[name])};")
    elif meant := nearest(name, declared):
        help.insert(0, f"did you mean {mark}{meant};?")
    if mark == "&":
        help.append(_PLAIN_AMPERSAND)
    return Words(f"the entity {reference} is undeclared", help=tuple(help))
