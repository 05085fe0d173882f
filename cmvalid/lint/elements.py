"""Rules on how the elements of a DTD fit together."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cmvalid.base.diagnostics import Code, Diagnostic, Related, Severity, Span, error
from cmvalid.base.wording import listing, nearest
from cmvalid.dtd.declarations import Dtd, Element
from cmvalid.dtd.text import Place
from cmvalid.lint.satisfiability import Satisfiability
from cmvalid.lint.silencing import Silences
from cmvalid.model.syntax.tree import TEXT, Content, Name, children_of

_OTHER_PLACES_SHOWN = 3
_COMPARISONS_FOR_SUGGESTIONS = 100_000
_KEYWORD_SLIPS = {
    "PCDATA": f"for text, write {TEXT}",
    "CDATA": f"for text, write {TEXT}",
    "EMPTY": "for no content, write EMPTY without parentheses",
    "ANY": "for any content, write ANY without parentheses",
}


class Suggestions:
    """Each one looks at every declared name, so only so many are made."""

    def __init__(self, dtd: Dtd) -> None:
        self._names = [element.name for element in dtd.elements.values()]
        self._left = _COMPARISONS_FOR_SUGGESTIONS

    def help(self, name: str, otherwise: str) -> str:
        meant = nearest(name, self._names) if self._left > 0 else None
        self._left -= len(self._names)
        return f"did you mean <{meant}>?" if meant else otherwise


def undeclared_children(dtd: Dtd, silences: Silences) -> Iterator[Diagnostic]:
    """One finding for each name, however many models have it."""
    known = {TEXT, *dtd.elements}
    uses: dict[str, list[tuple[Element, int, int]]] = defaultdict(list)
    for element in dtd.element_declarations:
        if element.model is None or silences.covers(element, Code.UNDECLARED_CHILD):
            continue
        offset = element.model_offset
        for leaf in [leaf for leaf in element.model.positions if leaf.name not in known]:
            uses[leaf.name].append((element, offset + leaf.start, offset + leaf.end))
        if not known.issuperset((*element.exclusions, *element.inclusions)):
            words = re.compile(r"(?<=[(|,&])\s*([^\s()|,&]+)")
            for word in words.finditer(element.text.value, offset + len(element.model.text)):
                if dtd.syntax.key(word[1]) not in known:
                    uses[dtd.syntax.key(word[1])].append((element, *word.span(1)))
    suggestions = Suggestions(dtd)
    for named in uses.values():
        yield _undeclared_child(named, suggestions)


def _undeclared_child(uses: list[tuple[Element, int, int]], suggestions: Suggestions) -> Diagnostic:
    element, start, end = uses[0]
    name = element.text.value[start:end]
    help = [_KEYWORD_SLIPS.get(name) or suggestions.help(name, "declare it, or remove the name")]
    if others := list(dict.fromkeys(f"<{user.name}>" for user, _, _ in uses))[1:]:
        help.append(f"it is also named in {listing(others, 'and')}")
    message = f"<{element.name}> names <{name}>, which is undeclared"
    place = element.text.place(start, end)
    found = place.finding(Code.UNDECLARED_CHILD, message, *help, severity=Severity.WARNING)
    spans = dict.fromkeys(
        user.text.place(*at).span for user, *at in uses[: _OTHER_PLACES_SHOWN + 1]
    )
    also = (Related(span, "and here") for span in spans if span != found.span)
    return replace(found, related=(*found.related, *also))


def unsatisfiable(dtd: Dtd) -> Iterator[Diagnostic]:
    """Elements that require themselves, or what they exclude."""
    plain = Satisfiability(dtd, dtd.elements)
    required = plain.required_names()
    excluding: dict[frozenset[str], list[str]] = defaultdict(list)
    for key, element in dtd.elements.items():
        if not plain.holds(key):
            yield _endless(element, plain.obstacle(key), key)
        elif element.exclusions:
            excluding[frozenset(required.intersection(element.exclusions))].append(key)
    for excluded, keys in excluding.items():
        restricted = Satisfiability(dtd, keys, excluded)
        for key in keys:
            element = dtd.elements[key]
            leaf = (
                _required_in_group(element) if restricted.holds(key) else restricted.obstacle(key)
            )
            if leaf:
                yield _excluded(element, leaf)


def _typed(element: Element, leaf: Name) -> tuple[str, Place]:
    assert element.model is not None
    return element.model.typed(leaf), element.place_in_model(leaf.start, leaf.end)


def _warning(
    code: Code, element: Element, message: str, help: str, *related: Related
) -> Diagnostic:
    found = element.place.finding(code, message, help, severity=Severity.WARNING)
    return replace(found, related=(*related, *found.related))


def _endless(element: Element, leaf: Name, key: str) -> Diagnostic:
    name, place = _typed(element, leaf)
    reason = f"another <{name}>" if leaf.name == key else f"<{name}>, which can never end either"
    return _warning(
        Code.UNSATISFIABLE_ELEMENT,
        element,
        f"no finite document can hold <{element.name}>: it requires {reason}",
        "make a child on the way optional, or give it an alternative that ends",
        Related(place.span, "required here"),
    )


def _required_in_group(element: Element) -> Name | None:
    """ISO 8879 lets an exclusion remove only a name that is optional or one of a choice."""
    assert element.model is not None
    groups = (it for it in element.model.groups if it.connector != "|" and len(it.members) > 1)
    for member in (member for group in groups for member in group.members):
        if isinstance(member, Name) and not member.nullable and member.name in element.exclusions:
            return member
    return None


def _excluded(element: Element, leaf: Name) -> Diagnostic:
    name, place = _typed(element, leaf)
    if leaf.name in element.exclusions:
        message = f"<{element.name}> excludes <{name}>, which its model requires"
    else:
        message = f"<{element.name}> requires <{name}>, but excludes what <{name}> must hold"
    help = "an exclusion beats the model; remove it, or make the element optional"
    required = Related(place.span, "required here")
    return _warning(Code.EXCLUDED_REQUIRED_ELEMENT, element, message, help, required)


def unreachable(dtd: Dtd, start: Sequence[str]) -> Iterator[Diagnostic]:
    if missing := [name for name in start if dtd.syntax.key(name) not in dtd.elements]:
        for name in missing:
            message = f"the start element <{name}> is undeclared"
            help = Suggestions(dtd).help(name, "name the root element of your documents")
            yield error(Code.UNDECLARED_ELEMENT, message, Span(dtd.name), help)
        return
    pending = [dtd.syntax.key(name) for name in start]
    reached = set(pending)
    while pending:
        element = dtd.elements.get(pending.pop())
        if element is None:
            continue
        if element.model is None or element.model.content is Content.ANY:
            return
        children = children_of(element.model).union(element.inclusions)
        fresh = children.difference(element.exclusions) - reached
        reached |= fresh
        pending += fresh
    roots = listing([f"<{name}>" for name in start])
    for key, element in dtd.elements.items() if start else ():
        if key not in reached:
            message = f"<{element.name}> cannot be reached from {roots}"
            help = "name it in a model, remove it, or make it a start element too"
            yield _warning(Code.UNREACHABLE_ELEMENT, element, message, help)
