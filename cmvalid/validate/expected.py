"""What may be typed at one place inside an element: the question behind an editor's completion."""

from collections.abc import Sequence
from dataclasses import dataclass

from cmvalid.base.limits import DEFAULT_LIMITS, Limits, checkpoint
from cmvalid.dtd.declarations import Attribute, Dtd, Presence
from cmvalid.model.syntax.tree import TEXT
from cmvalid.validate.states import DOCUMENT, State, Transitions
from cmvalid.validate.tables import Mode, borrowed_tables


@dataclass(frozen=True, slots=True)
class ExpectedAttribute:
    """An attribute that an element may have."""

    name: str
    type: str
    """The declaration's keyword, such as CDATA or IDREF, or `enumeration`."""
    values: tuple[str, ...] = ()
    """All the values that it may take, if they are listed or fixed."""
    required: bool = False
    default: str | None = None


@dataclass(frozen=True, slots=True)
class Expected:
    """What may come next in an element. Names are spelled as they were declared."""

    elements: tuple[str, ...] = ()
    """The declared elements that may come next, in the order of the model."""
    fitting: tuple[str, ...] = ()
    """Those of `elements` that also keep the following children valid."""
    text_allowed: bool = False
    can_end: bool = False
    valid_so_far: bool = True
    """False if an earlier child is out of place. The answer then covers each likely repair."""
    model: str | None = None
    """The parent's content model. None if it is not declared, and then anything is offered."""
    attributes: tuple[ExpectedAttribute, ...] = ()
    """The parent's own."""


def expected_children(
    dtd: Dtd,
    parent: str,
    before: Sequence[str] = (),
    after: Sequence[str] | None = None,
    ancestors: Sequence[str] = (),
    limits: Limits = DEFAULT_LIMITS,
) -> Expected:
    """What may stand in `parent` between the children `before` and `after`.

    `after` runs to the end tag, and is None if that is not known. `#PCDATA` stands for text.
    `ancestors` lead from the root to the parent's parent, and matter to SGML's exceptions.
    Raises LimitExceeded if an ambiguous & group has too many readings.
    """
    key = dtd.syntax.key
    with borrowed_tables(dtd.types, Mode(limits)) as tables:
        transitions = tables.transitions
        inside = DOCUMENT
        for name in (*ancestors, parent):
            inside = transitions.enter(key(name), inside)
        free_text = transitions.takes_any_text(inside)
        state, valid = _follow(transitions, inside, _keys(dtd, before, free_text))
        names = [name for name in transitions.expected(state) if name in dtd.elements]
        fitting = set(names)
        if after is not None:
            # An undeclared child is wrong whatever stands before it.
            rest = [
                key for key in _keys(dtd, after, free_text) if key in dtd.elements or key == TEXT
            ]
            fitting = _fitting(transitions, state, names, rest)
        text_allowed = transitions.takes_any_text(state) or bool(transitions.step(state, TEXT))
        can_end = transitions.can_end(state)
    element = dtd.elements.get(key(parent))
    return Expected(
        tuple(dtd.elements[name].name for name in names),
        tuple(dtd.elements[name].name for name in names if name in fitting),
        text_allowed,
        can_end,
        valid,
        str(element.model) if element and element.model else None,
        expected_attributes(dtd, parent),
    )


def expected_attributes(dtd: Dtd, element: str) -> tuple[ExpectedAttribute, ...]:
    return tuple(map(_described, dtd.attributes.get(dtd.syntax.key(element), {}).values()))


def _described(attribute: Attribute) -> ExpectedAttribute:
    fixed = attribute.presence is Presence.FIXED
    return ExpectedAttribute(
        attribute.name,
        attribute.type.value,
        (attribute.default or "",) if fixed else attribute.values,
        attribute.presence is Presence.REQUIRED,
        attribute.default,
    )


def _keys(dtd: Dtd, children: Sequence[str], free_text: bool) -> list[str]:
    return [
        name if name == TEXT else dtd.syntax.key(name)
        for name in children
        if not (free_text and name == TEXT)
    ]


def _follow(transitions: Transitions, state: State, children: list[str]) -> tuple[State, bool]:
    """The state after the children, recovering as the checker does, and whether all fitted."""
    valid = True
    recovered: dict[tuple[State, str], State] = {}
    for name in children:
        checkpoint()
        after = transitions.step(state, name)
        if after is None:
            valid = False
            if name == TEXT:
                continue
            if (state, name) not in recovered:
                mended = transitions.with_stray_in_place(state)
                after = mended and transitions.step(mended, name)
                recovered[state, name] = after or transitions.recover(state, name)
            after = recovered[state, name]
        state = after
    return state, valid


def _fitting(transitions: Transitions, state: State, names: list[str], rest: list[str]) -> set[str]:
    """The names after which `rest` is allowed, and which leave a complete element complete.

    The candidates run side by side and merge when their states meet, usually after one child.
    """
    as_it_is = ""
    runs: dict[State, list[str]] = {state: [as_it_is]}
    for name in names:
        if after := transitions.step(state, name):
            runs.setdefault(after, []).append(name)
    for child in rest:
        checkpoint()
        earlier, runs = runs, {}
        for current, candidates in earlier.items():
            if after := transitions.step(current, child):
                runs[after] = runs[after] + candidates if after in runs else candidates
    complete = {name for end, run in runs.items() if transitions.can_end(end) for name in run}
    return complete if as_it_is in complete else {name for run in runs.values() for name in run}
