"""Reading the parts of one declaration, with an error that says what was expected."""

from collections.abc import Collection

from cmvalid.base.diagnostics import Code, DiagnosticError
from cmvalid.base.patterns import lazy_pattern
from cmvalid.base.wording import character, quoted
from cmvalid.dtd.text import Text
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.names import is_name, is_nmtoken
from cmvalid.resources.locations import ExternalId

SPACE = " \t\n\r"
SGML_HINT = "that is SGML; if the DTD is too, use --dialect sgml"

_SPACE = lazy_pattern(r"[ \t\n\r]*")
_END = lazy_pattern(r"[ \t\n\r]*+(>|\Z)")
# Wider than a name, so that an error can point at the character that does not belong.
_WORD = lazy_pattern(r"""#?[^ \t\n\r"'<>()|,&%;\[\]#]*""")
_NOT_IN_PUBLIC_ID = lazy_pattern(r"[^ \n\ra-zA-Z0-9\-'()+,./:=?;!*#@$_%]")


class Fault(DiagnosticError):
    """A mistake that spoils one declaration. Reading goes on with the next."""


class Cursor:
    __slots__ = ("at", "code", "syntax", "text", "value")

    def __init__(self, text: Text, syntax: Syntax, at: int = 0, code: Code = Code.DTD_SYNTAX):
        self.text = text
        self.value = text.value
        self.syntax = syntax
        self.at = at
        self.code = code

    def fault(self, message: str, start: int, end: int, *help: str) -> Fault:
        return Fault(self.text.place(start, end).finding(self.code, message, *help))

    def expected(self, what: str, *help: str) -> Fault:
        word, char = self.peek_word(), self.peek()
        if not self.syntax.sgml and self.value.startswith("--", self.at):
            help = ("XML allows no comment inside a declaration", SGML_HINT)
        if word.isprintable() and len(word) > 1:
            found = quoted(word)
        else:
            found = character(char) if char else "the end"
        end = min(self.at + (len(word) or 1), len(self.value))
        return self.fault(f"expected {what}, but found {found}", self.at, end, *help)

    def unsupported(self, feature: str) -> DiagnosticError:
        place = self.text.place(self.at, self.at + len(self.peek_word()))
        message = f"{feature} is an SGML feature that cmvalid does not support"
        return DiagnosticError(place.finding(Code.UNSUPPORTED_FEATURE, message))

    def peek(self) -> str:
        return self.value[self.at : self.at + 1]

    def peek_word(self) -> str:
        return _WORD.match(self.value, self.at)[0]  # type: ignore[index]

    def take(self, mark: str) -> bool:
        found = self.value.startswith(mark, self.at)
        if found:
            self.at += len(mark)
        return found

    def skip_space(self) -> bool:
        start = self.at
        self.at = _SPACE.match(self.value, start).end()  # type: ignore[union-attr]
        return self.at > start

    def space(self, before: str) -> None:
        """SGML needs no space where a delimiter already separates two parts."""
        if not self.skip_space() and not self.syntax.sgml:
            raise self.expected(before if self.peek() in ("", ">") else f"a space before {before}")

    def at_end(self) -> bool:
        """Is nothing but white space left before the '>', or before the place where it lacks?"""
        return _END.match(self.value, self.at) is not None

    def end(self) -> None:
        if (found := _END.match(self.value, self.at)) and found[1]:
            self.at = found.end()
            return
        self.skip_space()
        if not self.peek():
            last = len(self.value.rstrip(SPACE))
            raise self.fault("the '>' that ends this declaration is missing", last, last)
        raise self.expected("'>'")

    def keyword(self, keywords: Collection[str]) -> str | None:
        """Take the next word if it is one of the keywords."""
        word = self.peek_word()
        if word not in keywords:
            if word.upper() not in keywords:
                return None
            if not self.syntax.sgml:
                raise self.expected(word.upper(), "XML's keywords are written in upper case")
        self.at += len(word)
        return word.upper()

    def name(self, what: str, token: bool = False) -> str:
        """Take a name, or with `token` any run of name characters."""
        word = self.peek_word()
        if not (is_nmtoken if token else is_name)(word, self.syntax):
            raise self._not_a_name(word, what)
        self.at += len(word)
        return word

    def _not_a_name(self, word: str, what: str) -> Fault:
        for index, char in enumerate(word):
            if not is_nmtoken(char, self.syntax):
                at = self.at + index
                message = f"{character(char)} cannot stand in {what}"
                return self.fault(message, at, at + 1) if index else self.expected(what)
        if word:
            return self.expected(what, f"a name cannot begin with {character(word[0])}")
        return self.expected(what, *([SGML_HINT] if self.peek() == "(" else []))

    def group(self, what: str, token: bool = False) -> list[tuple[str, int]]:
        """Take `(a|b)`, and give each name with its offset."""
        if not self.take("("):
            raise self.expected("'('")
        connectors = "|,&" if self.syntax.sgml else "|"
        names = []
        while True:
            self.skip_space()
            start = self.at
            names.append((self.name(what, token), start))
            self.skip_space()
            if self.take(")"):
                return names
            if not any(map(self.take, connectors)):
                raise self.expected("'|' or ')'")

    def at_literal(self) -> bool:
        return self.value.startswith(('"', "'"), self.at)

    def literal(self, what: str) -> tuple[int, int]:
        """Take a quoted literal, and give the range between its quotes."""
        if not self.at_literal():
            raise self.expected(f"{what} in straight quotes")
        start = self.at + 1
        end = self.value.find(self.peek(), start)
        if end < 0:
            raise self.fault("this quote is never closed", self.at, start)
        self.at = end + 1
        return start, end

    def external_id(self, public_alone: bool = False) -> ExternalId | None:
        keyword = self.keyword(("SYSTEM", "PUBLIC"))
        if keyword is None:
            return None
        public = None
        if keyword == "PUBLIC":
            self.space("the public identifier")
            start, end = self.literal("the public identifier")
            bad = _NOT_IN_PUBLIC_ID.search(self.value, start, end)
            if bad and not self.syntax.sgml:
                message = f"{character(bad[0])} cannot stand in a public identifier"
                raise self.fault(message, *bad.span())
            public = " ".join(self.value[start:end].split())
        after_public = self.at
        self.skip_space()
        if not self.at_literal() and (self.syntax.sgml or (public_alone and keyword == "PUBLIC")):
            self.at = after_public
            return ExternalId(public)
        self.at = after_public
        self.space("the system identifier")
        start, end = self.literal("the system identifier")
        return ExternalId(public, self.value[start:end])
