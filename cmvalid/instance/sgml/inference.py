"""Which omitted tags make room for a start tag or for text: ISO 8879, 7.3.1.

While it does not fit, end the open element if that is finished and may omit its end tag, or else
start the element that is contextually required, if that may omit its start tag. An element whose
start tag is omitted may not be empty, so all the ends come before all the starts. If that leads
nowhere, nothing is inferred.

In HTML, `<p>` after `</title>` gives one end, of <head>, and one start, of <body>. A search takes
a step for each open element and each element type at most.
"""

from collections.abc import Iterator
from typing import NamedTuple

from cmvalid.instance.events import Position
from cmvalid.instance.sgml.grammar import ElementType, Grammar
from cmvalid.model.syntax.tree import Content

_MODELLED = (Content.CHILDREN, Content.MIXED, Content.ANY)


class Step(NamedTuple):
    """One omitted tag, and the point after it."""

    position: Position
    started: ElementType | None
    """None for an end tag."""


def can_be_inferred(type: ElementType) -> bool:
    return type.omit_start and type.content in _MODELLED


def omitted_tags(
    grammar: Grammar, position: Position, open_types: Iterator[ElementType]
) -> Iterator[Step]:
    """Each tag that could be inferred next. `open_types` go outwards, and leave out the root."""
    while position.may_end():
        type = next(open_types, None)
        if type is None or not type.omit_end:
            return
        position = position.after_end()
        yield Step(position, None)
    started = set()
    while (name := position.required()) and name not in started and position.fits(name):
        type = grammar.element_type(name)
        if not can_be_inferred(type):
            return
        started.add(name)
        position = position.after_start(name)
        yield Step(position, type)
