"""Comments that silence rules for one declaration: `<!-- cmvalid: ignore CODE, CODE -->`."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from cmvalid.base.diagnostics import Code, Diagnostic, Related, Severity, Span
from cmvalid.base.wording import nearest, quoted
from cmvalid.dtd.declarations import AttributeList, Declaration, Dtd, Element, Entity

DECLARATION_RULES: frozenset[str] = frozenset(
    {
        Code.NONDETERMINISTIC_MODEL,
        Code.STRONGLY_AMBIGUOUS_MODEL,
        Code.DUPLICATE_MIXED_NAME,
        Code.RESTRICTED_TEXT,
        Code.DUPLICATE_ELEMENT,
        Code.UNDECLARED_CHILD,
        Code.UNSATISFIABLE_ELEMENT,
        Code.UNREACHABLE_ELEMENT,
        Code.EXCLUDED_REQUIRED_ELEMENT,
        Code.UNDECLARED_NOTATION,
        Code.MULTIPLE_ID_ATTRIBUTES,
        Code.ID_ATTRIBUTE_DEFAULT,
        Code.MULTIPLE_NOTATION_ATTRIBUTES,
        Code.NOTATION_ON_EMPTY,
        Code.DUPLICATE_TOKEN,
        Code.INVALID_DEFAULT,
        Code.RESERVED_ATTRIBUTE,
        Code.DUPLICATE_ATTRIBUTE,
        Code.ORPHAN_ATTRIBUTE_LIST,
    }
)
"""The rules that a comment can silence."""

_DIRECTIVE = re.compile(r"^[ \t]*cmvalid:[ \t]*([^\n(]*)", re.MULTILINE)
_WORD = re.compile(r"[^\s,]+")
_FORM = "write <!-- cmvalid: ignore CODE, CODE (the reason) --> before the declaration"


class Silences:
    """The rules that each declaration silences. `mistakes` are findings on faulty comments."""

    def __init__(self, dtd: Dtd) -> None:
        self.mistakes: list[Diagnostic] = []
        self._codes: dict[Declaration, set[str]] = {}
        # Findings do not name their declaration, but the place of its name and the way to it.
        self._by_place: dict[Span, list[tuple[set[Related], set[str]]]] = defaultdict(list)
        commented: list[Element | AttributeList | Entity] = [
            *dtd.element_declarations,
            *dtd.attribute_lists,
            *dtd.entities.values(),
        ]
        for declaration in commented:
            for comment in declaration.comments:
                if "cmvalid:" in comment:
                    self._read(comment, declaration)

    def covers(self, declaration: Declaration, code: str) -> bool:
        return code in self._codes.get(declaration, ())

    def unsilenced(self, findings: Iterable[Diagnostic]) -> Iterator[Diagnostic]:
        """Drops the silenced findings, of those that stand at a declared name."""
        for found in findings:
            silences = self._by_place.get(found.span, ())
            if not any(found.code in codes and way <= {*found.related} for way, codes in silences):
                yield found

    def _read(self, comment: str, declaration: Declaration) -> None:
        codes = self._codes.setdefault(declaration, set())
        for directive in _DIRECTIVE.finditer(comment):
            words = _WORD.findall(directive[1])
            if len(words) < 2 or words[0] != "ignore":
                self._complain(declaration, comment, "cmvalid:", "this silences no rule", _FORM)
                continue
            for word in words[1:]:
                if word in DECLARATION_RULES:
                    codes.add(word)
                elif word in set(Code):
                    message = f"a comment cannot silence {word}"
                    self._complain(declaration, comment, word, message, "see cmvalid rule " + word)
                else:
                    meant = nearest(word, DECLARATION_RULES)
                    help = f"did you mean {meant}?" if meant else _FORM
                    message = f"there is no rule {quoted(word)}"
                    self._complain(declaration, comment, word, message, help)
        parts = declaration.attributes if isinstance(declaration, AttributeList) else ()
        for place in (named.place for named in (declaration, *parts)):
            self._by_place[place.span].append((set(place.related), codes))

    def _complain(
        self, declaration: Declaration, comment: str, word: str, message: str, help: str
    ) -> None:
        whole = declaration.text.place(0, len(declaration.text.value))
        at = whole.source.text.rfind(comment, 0, whole.end)
        start = at + comment.rfind(word)
        span = whole.source.span(start, start + len(word)) if at >= 0 else declaration.place.span
        self.mistakes.append(
            Diagnostic(Code.UNKNOWN_RULE, Severity.WARNING, message, span, help=(help,))
        )
