"""A short cut through what makes up most of a real DTD: comments, entities, and sections.

It takes only what is plainly sound, and leaves all else to the reader, which has the messages.
"""

import re

from cmvalid.dtd.cursor import Cursor
from cmvalid.dtd.declarations import Entity
from cmvalid.dtd.draft import Draft
from cmvalid.dtd.expansion import Expander
from cmvalid.dtd.text import Replacement, Text

_ITEM = re.compile(
    r"""((?:[ \t\n]*+<!--(?!-?>)[^-]*+(?:-[^-]++){0,99}-->){0,999})[ \t\n]*+
    (   <!ENTITY[ \t\n]++(%[ \t\n]++)?([A-Za-z][\w.-]*+)[ \t\n]++
        "(&\#x0*+([0-9A-Ca-c]?[0-9A-Fa-f]{2,3});|[^"]*+)"[ \t\n]*+>
    |   <!\[[ \t\n]*+%([A-Za-z][\w.-]*+);[ \t\n]*+\[
    |   \]\]>
    |   )""",
    re.ASCII | re.VERBOSE,
)
_WHOLE, _NAME, _VALUE = 2, 4, 5
_LONGEST_RUN = 500  # The reader can be cancelled between two runs.


def take_usual(
    cursor: Cursor,
    draft: Draft,
    expander: Expander,
    comments: list[str],
    open_sections: list[int],
    in_subset: bool,
    external: bool,
) -> None:
    """Stops at the start of an item, also if that raises LimitExceeded.

    `comments` are those that wait for a declaration.
    """
    text, match = cursor.text, _ITEM.match
    folds = cursor.syntax.fold_entity_case
    for _ in range(_LONGEST_RUN):
        found = match(cursor.value, cursor.at)
        assert found is not None
        run, whole, parameter, name, literal, code, switch = found.groups()
        if run:
            comments += [each.partition("<!--")[2] for each in run[:-3].split("-->")]
        cursor.at = start = found.start(_WHOLE)
        if name and not folds:
            value_start = found.start(_VALUE)
            value: Text | None
            if code and (number := int(code, 16)) >= 0x20:
                replacement = Replacement(0, 1, value_start, value_start + len(literal))
                value = Text(chr(number), text, value_start, (replacement,))
            elif "%" not in literal and "&" not in literal:
                value = Text(literal, text, value_start)
            elif in_subset or not (value := expander.usual_value(text, literal, value_start)):
                return
            entity = Entity(name, Text(whole, text, start), found.start(_NAME) - start, external)
            entity.value = value
            if comments:
                entity.comments = tuple(comments)
                comments.clear()
            entities = draft.parameter_entities if parameter else draft.general_entities
            entities.declare(name, entity)
        elif switch and not in_subset and expander.is_switched_on(switch):
            open_sections.append(start)
        elif whole == "]]>" and open_sections:
            open_sections.pop()
        else:
            return
        cursor.at += len(whole)
