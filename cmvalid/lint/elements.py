"""Elements that are named but never declared, or declared but never reached."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cmvalid.base.diagnostics import Code, Diagnostic, Related, Severity, Span, error
from cmvalid.base.wording import listing
from cmvalid.dtd.declarations import Dtd, Element
from cmvalid.lint.silencing import Silences
from cmvalid.lint.suggestions import Suggestions
from cmvalid.model.syntax.tree import TEXT, Content, children_of

_OTHER_PLACES_SHOWN = 3
_KEYWORD_SLIPS = {
    "PCDATA": f"for text, write {TEXT}",
    "CDATA": f"for text, write {TEXT}",
    "EMPTY": "for no content, write EMPTY without parentheses",
    "ANY": "for any content, write ANY without parentheses",
}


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


def unreachable(dtd: Dtd, start: Sequence[str]) -> Iterator[Diagnostic]:
    """The elements that no chain of models leads to from those named in `start`."""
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
            code = Code.UNREACHABLE_ELEMENT
            yield element.place.finding(code, message, help, severity=Severity.WARNING)
