"""The inside of a tag: its attributes, and how it ends."""

import re

from cmvalid.base.wording import character, quoted
from cmvalid.dtd.entities import Allowance
from cmvalid.dtd.sgml_features import Shorthand
from cmvalid.instance.events import Extent, GivenAttribute
from cmvalid.instance.sgml.faults import Faults
from cmvalid.instance.sgml.grammar import ElementType, Grammar
from cmvalid.instance.sgml.inputs import Input
from cmvalid.instance.sgml.references import References
from cmvalid.model.syntax.names import is_nmtoken


class TagReader:
    """Each method begins after the tag's name, and leaves the input after the tag."""

    def __init__(
        self, grammar: Grammar, faults: Faults, references: References, allowance: Allowance
    ) -> None:
        self._lexicon = grammar.lexicon
        self._key = grammar.key
        self._faults = faults
        self._references = references
        self._allowance = allowance

    def start_tag(
        self, input: Input, type: ElementType, at: Extent
    ) -> tuple[list[GivenAttribute], Extent | None]:
        """The attributes, and the place of the slash if one ends the tag."""
        given: dict[str, GivenAttribute] = {}
        sound = True
        while (found := input.take(self._lexicon.attribute))["close"] is None:
            self._allowance.spend_steps(1)
            if found["name"] is None:
                if sound:
                    message = f"expected an attribute or '>', but found {quoted(found['other'])}"
                    help = "check the quotes of the tag, or write &#60; for a plain '<'"
                    self._faults.report(input.extent(*found.span("other")), message, help)
                sound = False
                continue
            each = self._attribute(input, found, type, sound)
            if each and given.setdefault(self._key(each.name), each) is not each:
                message = f"the attribute {each.name} is given twice"
                self._faults.report(each.name_at, message, "remove one")
        slash = input.extent(*found.span("close")) if found["close"] == "/" else None
        if slash:
            self._faults.check_shorthand(Shorthand.NULL_END_TAG, slash)
        elif not found["close"] and sound:
            self._unclosed(input, Shorthand.UNCLOSED_START_TAG, at)
        return list(given.values()), slash

    def end_tag(self, input: Input, at: Extent) -> None:
        found = input.take(self._lexicon.end_tag_close)
        if found["other"]:
            start = found.start("other")
            message = f"expected the '>' of the end tag, but found {character(found['other'][0])}"
            self._faults.report(input.extent(start, start + 1), message, "it holds only a name")
        elif not found["close"]:
            self._unclosed(input, Shorthand.UNCLOSED_END_TAG, at)

    def _unclosed(self, input: Input, shorthand: Shorthand, at: Extent) -> None:
        if input.at < len(input.text):
            self._faults.check_shorthand(shorthand, at)
        else:
            self._faults.report(at, "this tag is never closed", "end it with '>'")

    def _attribute(
        self, input: Input, found: re.Match[str], type: ElementType, sound: bool
    ) -> GivenAttribute | None:
        """Once a tag is not `sound`, its bare words are more likely text than values."""
        name, name_at = found["name"], input.extent(*found.span("name"))
        if literal := found["literal"]:
            start, end = found.span("literal")
            if len(literal) < 2 or literal[-1] != literal[0]:
                self._faults.report(input.extent(start, start + 1), "this quote is never closed")
                input.at = start + 1 + len(literal[1:].partition(">")[0])
                return GivenAttribute(name, "", name_at, name_at, whole=False)
            value, whole = self._references.value(input, start + 1, end - 1)
            typed = literal[1:-1].encode() if literal.isascii() else b""
            value_at = input.extent(start + 1, end - 1)
            return GivenAttribute(name, value, name_at, value_at, typed, whole)
        if token := found["token"]:
            value_at = input.extent(*found.span("token"))
            self._faults.check_shorthand(Shorthand.UNQUOTED_VALUE, value_at)
            return GivenAttribute(name, token, name_at, value_at)
        if unquoted := found["unquoted"]:
            odd = next(char for char in unquoted if not is_nmtoken(char, self._lexicon.syntax))
            message = f"the value of {name} needs quotes, since it holds {character(odd)}"
            value_at = input.extent(*found.span("unquoted"))
            self._faults.report(value_at, message, f"write {name}={quoted(unquoted)}")
            return GivenAttribute(name, unquoted, name_at, value_at)
        if not found["equals"]:
            key = self._key(name)
            if owner := next((it for it in type.attributes.values() if key in it.values), None):
                self._faults.check_shorthand(Shorthand.OMITTED_NAME, name_at)
                return GivenAttribute(owner.name, name, name_at, name_at)
            if not sound:
                return None
            if key not in type.attributes:
                return GivenAttribute(name, name, name_at, name_at)  # It is undeclared.
        self._faults.report(name_at, f"the attribute {name} has no value", f'write {name}="..."')
        return GivenAttribute(name, "", name_at, name_at, whole=False)
