"""Repairs to an element's children: respelling one, moving one, and adding those that lack."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from cmvalid.base.limits import checkpoint
from cmvalid.base.wording import listing
from cmvalid.model.syntax.tree import TEXT
from cmvalid.validate.positions import TablePosition
from cmvalid.validate.tables import Mode, borrowed_tables

from ..completion.skeletons import Skeleton
from ..text.buffers import Change
from ..text.markup import Surroundings, indentation_at
from ..text.tree import Node
from ..workspace.parts import Part, Siblings
from .repairs import MOST_CHOICES, FirstValues, Repair, spellings

_MOST_STEPS = 5000
_MOST_PLACES_TRIED = 20


def respell_element(part: Part, start: int, end: int) -> Iterator[Repair]:
    if (node := part.tree.tagged_at(start)) is None:
        return
    path, before, _ = _siblings_at(part, node.start + 1)
    doctype = part.top.subject.prolog().doctype
    if path:
        with _inside(part, path) as position:
            keys = _after(part, position, before).expected()
        names = spellings(node.name, _declared(part, keys))
    else:
        names = (
            [doctype.root]
            if doctype
            else spellings(node.name, _declared(part, part.types.elements))
        )
    for name in names:
        yield Repair(f"Change to <{name}>", node.renamed(name))


def add_before(part: Part, start: int, end: int) -> Iterator[Repair]:
    """Adds the children that must come before one that stands too early."""
    if (node := part.tree.tagged_at(start)) is None:
        return
    key = part.types.syntax.key(node.name)
    indentation = indentation_at(part.buffer.text, node.start)
    for names in _missing(part, node.start + 1, lambda position: position.fits(key)):
        change = _before(part, node, _markup(part, names, indentation))
        yield Repair(f"Add {_tags(names)} before <{node.name}>", [change])


def add_at_end(part: Part, start: int, end: int) -> Iterator[Repair]:
    """Adds the children without which an element cannot end."""
    if (node := part.tree.tagged_at(start)) is None:
        return
    text, tag = part.buffer.text, node.end_tag
    if tag is None:
        with _inside(part, [*_siblings_at(part, node.start + 1).path, node.name]) as position:
            choices = _shortest(part, position, TablePosition.may_end)
    else:
        choices = _missing(part, tag.start() + 1, TablePosition.may_end)
    outer = indentation_at(text, tag.start()) if tag else None
    inner = indentation_at(text, node.children[-1].start) if node.children else None
    if outer is not None and inner is None:
        inner = outer + ("\t" if "\t" in outer else "  ")
    for names in choices:
        if tag is None:
            markup = f">{_markup(part, names, None)}</{node.name}>"
            change = Change(*node.start_tag.span("close"), markup)
        elif outer is None:
            change = Change(tag.start(), tag.start(), _markup(part, names, None))
        else:
            at = len(text[: tag.start()].rstrip())
            line = part.buffer.with_own_line_ends(f"\n{inner}")
            change = Change(at, at, line + _markup(part, names, inner))
        yield Repair(f"Add {_tags(names)}", [change])


def move(part: Part, start: int, end: int) -> Iterator[Repair]:
    """Moves a misplaced child, or the later sibling that ought to stand in its place."""
    node = part.tree.tagged_at(start)
    if node is None or node.parent is None:
        return
    parent, path = node.parent, _siblings_at(part, node.start + 1).path
    others = [each for each in parent.children if each is not node]
    index = parent.children.index(node)
    with _inside(part, path) as first:
        places = _places_for(part, first, node, others, index)
        here = _after(part, first, (each.name for each in others[:index]))
        due = (it for it in others[index:] if _all_fit(part, here, [it.name, node.name]))
        later = next(due, None)
    if later:
        yield _moved(part, later, node, before=True)
    for place in places[:1]:
        is_swap = later is others[index] and place == index + 1 if later else False
        if not is_swap:
            yield _moved(part, node, others[place - (place > index)], before=place < index)
    if not places and parent.parent and parent.end_tag:
        yield _moved(part, node, parent, before=False)
        yield _moved(part, node, parent, before=True)


def _places_for(
    part: Part, first: TablePosition, node: Node, others: list[Node], index: int
) -> list[int]:
    """The indexes among its siblings at which a child would fit, nearest to its own first."""
    names, key = [each.name for each in others], part.types.syntax.key(node.name)
    positions = [first]
    for name in names:
        if _declared(part, [part.types.syntax.key(name)]) and not _all_fit(
            part, positions[-1], [name]
        ):
            break
        positions.append(_after(part, positions[-1], [name]))
    fitting = [at for at, position in enumerate(positions) if at != index and position.fits(key)]
    return [
        at
        for at in sorted(fitting, key=lambda at: abs(at - index))[:_MOST_PLACES_TRIED]
        if _all_fit(part, positions[at], [node.name, *names[at : max(at, index) + 1]])
    ]


def _moved(part: Part, node: Node, neighbour: Node, before: bool) -> Repair:
    text = part.buffer.text
    start, markup = node.start, text[node.start : node.end]
    if (own := indentation_at(text, start)) is not None:
        start -= len(own) + (2 if text.endswith("\r\n", 0, start - len(own)) else 1)
    if before:
        added = _before(part, neighbour, markup)
    else:
        added = Change(neighbour.end, neighbour.end, _line_start(part, neighbour) + markup)
    title = f"Move <{node.name}> {'before' if before else 'after'} <{neighbour.name}>"
    return Repair(title, [Change(start, node.end, ""), added])


def _before(part: Part, node: Node, markup: str) -> Change:
    return Change(node.start, node.start, markup + _line_start(part, node))


def _line_start(part: Part, node: Node) -> str:
    """The line end and the indentation before an element, if it begins its line."""
    indentation = indentation_at(part.buffer.text, node.start)
    return "" if indentation is None else part.buffer.with_own_line_ends(f"\n{indentation}")


def _markup(part: Part, names: list[str], indentation: str | None) -> str:
    values, between = FirstValues(part), "" if indentation is None else f"\n{indentation}"
    elements = (Skeleton(part.types, name).text(indentation, values) for name in names)
    return part.buffer.with_own_line_ends(between.join(elements))


def _tags(names: list[str]) -> str:
    return listing([f"<{name}>" for name in names], "and")


def _siblings_at(part: Part, offset: int) -> Siblings:
    return part.siblings(Surroundings(part.buffer.text, offset, part.types))


def _declared(part: Part, keys: Iterable[str]) -> list[str]:
    elements = part.types.elements
    return [elements[key].name for key in keys if key in elements]


@contextmanager
def _inside(part: Part, path: list[str]) -> Iterator[TablePosition]:
    """The checker's position just after the start tag of the last element of `path`."""
    with borrowed_tables(part.types, Mode(part.top.subject.workspace.options.limits)) as tables:
        position = TablePosition(tables)
        for name in path:
            position = position.after_start(part.types.syntax.key(name))
        yield position


def _after(part: Part, position: TablePosition, children: Iterable[str]) -> TablePosition:
    """A child that does not fit is passed over."""
    for name in children:
        checkpoint()
        key = name if name == TEXT else part.types.syntax.key(name)
        position = position.after_start(key).after_end()
    return position


def _all_fit(part: Part, position: TablePosition, children: list[str]) -> bool:
    for name in children:
        if not position.fits(part.types.syntax.key(name)):
            return False
        position = _after(part, position, [name])
    return True


def _missing(part: Part, offset: int, goal: Callable[[TablePosition], bool]) -> list[list[str]]:
    path, before, _ = _siblings_at(part, offset)
    if not path:
        return []
    with _inside(part, path) as position:
        return _shortest(part, _after(part, position, before), goal)


def _shortest(
    part: Part, start: TablePosition, goal: Callable[[TablePosition], bool]
) -> list[list[str]]:
    """A few of the shortest runs of children that reach a goal, the buffer's usual names first."""
    level: list[tuple[list[str], TablePosition]] = [([], start)]
    seen, steps_left = {start.state}, _MOST_STEPS
    while level and steps_left:
        ways = (
            ([*names, name], _after(part, position, [name]))
            for names, position in level
            for name in _declared(part, position.expected())
        )
        reached = list(islice(ways, steps_left))
        steps_left -= len(reached)
        if found := [names for names, position in reached if goal(position)]:
            uses = Counter(node.name for node in part.tree.nodes)
            return sorted(found, key=lambda names: -min(uses[it] for it in names))[:MOST_CHOICES]
        level = []
        for names, position in reached:
            if position.state not in seen:
                seen.add(position.state)
                level.append((names, position))
    return []
