"""How the checker's messages speak of elements, and of what was expected."""

from collections.abc import Iterable

from cmvalid.base.wording import listing, nearest
from cmvalid.model.syntax.tree import TEXT, Content
from cmvalid.validate.states import State
from cmvalid.validate.tables import Tables


def suggestion(name: str, candidates: Iterable[str], form: str = "<{}>") -> tuple[str, ...]:
    """Help for a name that is not declared."""
    candidates = list(candidates)
    local = name.rpartition(":")[2]
    for candidate in candidates:
        if candidate != name and candidate.rpartition(":")[2] == local:
            meant = form.format(candidate)
            return (f"a DTD compares prefixes literally, and knows this one only as {meant}",)
    close = nearest(name, candidates)
    return (f"did you mean {form.format(close)}?",) if close else ()


def spelled(tables: Tables, key: str) -> str:
    element = tables.elements.get(key)
    return element.name if element else key


def tag(tables: Tables, key: str) -> str:
    return "text" if key == TEXT else f"<{spelled(tables, key)}>"


def expectation(tables: Tables, state: State, previous: str) -> str:
    """`previous` is the last child, if there is one."""
    state = state.as_written()
    options = [tag(tables, key) for key in tables.transitions.expected(state)]
    if state.content is Content.MIXED and not tables.syntax.sgml:
        options.insert(0, "text")
    if tables.transitions.can_end(state) and state.content is not Content.MIXED:
        end_tag = f"</{spelled(tables, state.element)}>"
        options.insert(len(options) if len(options) < 6 else 0, end_tag)
    if not options:
        return "no element can stand here"
    return f"after <{previous}>, " * bool(previous) + f"expected {listing(options)}"
