"""What the checker has worked out so far about a DTD, as integers that the compiled walk shares.

Tables are built lazily and bounded: when they are full, they start afresh. They belong to one
thread at a time, and are lent out from a pool so that they stay warm from document to document.
"""

from array import array
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum, IntFlag
from functools import cache
from itertools import count
from typing import NamedTuple
from weakref import WeakKeyDictionary

from cmvalid.base.limits import Limits
from cmvalid.dtd.declarations import Attribute, AttributeType, Dtd, Presence
from cmvalid.dtd.values import violation
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.names import is_name, is_nmtoken
from cmvalid.model.syntax.tree import TEXT, Content
from cmvalid.resources.decoding import Undecodable
from cmvalid.resources.files import Unreadable
from cmvalid.validate.compiled import walk_class
from cmvalid.validate.findings import Complaint
from cmvalid.validate.parsing import Malformed
from cmvalid.validate.states import DOCUMENT, State, Transitions


class Allows(IntFlag):
    """What may stand in a state and leave it unchanged."""

    END = 1
    TEXT = 2
    SPACE = 4
    COMMENT = 8


class Check(IntEnum):
    """How the compiled walk passes an attribute's value."""

    ANYTHING = 0
    LISTED = 1
    TOKEN = 2
    TOKENS = 3
    ID = 4
    REFERENCE = 5
    REFERENCES = 6


_CHECKS = {
    AttributeType.CDATA: Check.ANYTHING,
    AttributeType.NMTOKEN: Check.TOKEN,
    AttributeType.NMTOKENS: Check.TOKENS,
    AttributeType.ID: Check.ID,
    AttributeType.IDREF: Check.REFERENCE,
    AttributeType.IDREFS: Check.REFERENCES,
}
REFERRING_TYPES = (
    AttributeType.IDREF,
    AttributeType.IDREFS,
    AttributeType.ENTITY,
    AttributeType.ENTITIES,
)


class Mode(NamedTuple):
    limits: Limits
    content_only: bool = False
    standalone: bool = False


class Step(NamedTuple):
    parent: int
    child: int
    name: int


class AttributeRules(NamedTuple):
    declared: dict[str, Attribute]
    missed: dict[str, Attribute]
    """Those whose absence needs a look: required, or with a default that can be at fault."""
    scope: int


class Tables:
    def __init__(self, dtd: Dtd, mode: Mode) -> None:
        self.mode = mode
        self.syntax = dtd.syntax
        self.elements = dtd.elements
        self.transitions = Transitions(dtd.elements, mode.limits)
        self.incomplete_lists = {
            dtd.syntax.key(each.name) for each in dtd.attribute_lists if not each.complete
        }
        self._attributes = dtd.attributes
        self._clear()

    def _clear(self) -> None:
        walk = walk_class()
        starts, characters = _ascii_name_classes(self.syntax)
        self.walk = walk(starts, characters, self.syntax.fold_case) if walk else None
        self.states: list[State] = []
        self.allows: list[int] = []
        self.names = [""]
        self.refusals: dict[tuple[int, str], tuple[Complaint, State]] = {}
        self._numbers: dict[State, int] = {}
        self._name_numbers = {"": 0}
        self._steps: dict[tuple[int, bytes], Step] = {}
        self._rules: dict[str, AttributeRules] = {}
        self._scopes = count(-2, -1)  # The walk keeps -1 for entities.
        self.number(DOCUMENT)

    @property
    def full(self) -> bool:
        kept = len(self.states) + len(self._steps) + len(self.refusals)
        return kept > self.mode.limits.cached_states

    def start_afresh(self, frames: "array[int]", depth: int) -> None:
        """Forget everything but the open elements, whose numbers are rewritten in place."""
        states, names = self.states, self.names
        self._clear()
        for frame in range(0, 2 * depth + 2, 2):
            last = frames[frame + 1]
            frames[frame] = self.number(states[frames[frame]])
            renamed = self.name_number(names[max(last, ~last)])
            frames[frame + 1] = renamed if last >= 0 else ~renamed

    def name_number(self, name: str) -> int:
        number = self._name_numbers.setdefault(name, len(self.names))
        if number == len(self.names):
            self.names.append(name)
        return number

    def number(self, state: State) -> int:
        number = self._numbers.setdefault(state, len(self.states))
        if number == len(self.states):
            self.states.append(state)
            self.allows.append(int(self._allows(state)))
            if self.walk is not None:
                rules = self.attribute_rules(state.element)
                self.walk.add_state(self.allows[-1], rules.scope, len(rules.missed))
        return number

    def _allows(self, state: State) -> Allows:
        end = Allows.END if self.transitions.can_end(state) else Allows(0)
        if state.content is Content.EMPTY:
            return end
        if state.content is Content.CHILDREN:
            element = self.elements.get(state.element)
            if self.mode.standalone and element and element.external:
                return end | Allows.COMMENT
            return end | Allows.COMMENT | Allows.SPACE
        text_moves_on = self.syntax.sgml and state.content is Content.MIXED
        if text_moves_on and self.transitions.step(state, TEXT) != state:
            return end | Allows.COMMENT
        return end | Allows.COMMENT | Allows.SPACE | Allows.TEXT

    def step(self, parent: int, typed: bytes) -> Step | None:
        """What a declared child that is in its place does. None for any other."""
        step = self._steps.get((parent, typed))
        if step is None:
            name, state = typed.decode(errors="replace"), self.states[parent]
            key = self.syntax.key(name)
            after = self.transitions.step(state, key) if key in self.elements else None
            if after is None:
                return None
            child = self.transitions.enter(key, state)
            step = Step(self.number(after), self.number(child), self.name_number(name))
            self._steps[parent, typed] = step
            if self.walk is not None:
                self.walk.add(parent, typed, *step)
        return step

    def attribute_rules(self, element: str) -> AttributeRules:
        if element not in self._rules:
            declared = self._attributes.get(element, {})
            missed = {key: each for key, each in declared.items() if self._is_missed(each)}
            rules = self._rules[element] = AttributeRules(declared, missed, next(self._scopes))
            for key, attribute in declared.items() if self.walk is not None else ():
                self._teach(rules.scope, key, attribute, key in missed)
        return self._rules[element]

    def _is_missed(self, attribute: Attribute) -> bool:
        if self.mode.content_only:
            return False
        if attribute.default is None:
            return attribute.presence in (Presence.REQUIRED, Presence.CURRENT)
        return attribute.type in REFERRING_TYPES or (self.mode.standalone and attribute.external)

    def _teach(self, scope: int, key: str, attribute: Attribute, missed: bool) -> None:
        """An attribute that the walk is not told of always goes to the checker."""
        assert self.walk is not None
        check = _CHECKS.get(attribute.type)
        values = attribute.values
        if attribute.presence in (Presence.CURRENT, Presence.CONREF):
            return
        if self.mode.content_only:
            check, values = Check.ANYTHING, ()
        elif attribute.presence is Presence.FIXED:
            fixed = attribute.default or ""
            plain = check in (Check.ANYTHING, Check.TOKEN, Check.TOKENS) or bool(values)
            reads_as_typed = not set(fixed) & set("&\t\n\r")
            if not (plain and reads_as_typed) or violation(attribute, fixed, self.syntax):
                return
            values = (fixed,)
        if values:
            value_scope = next(self._scopes)
            self.walk.add(scope, key.encode(), Check.LISTED, missed, value_scope)
            for value in values:
                self.walk.add(value_scope, value.encode())
        elif check is not None:
            self.walk.add(scope, key.encode(), check, missed)


@cache
def _ascii_name_classes(syntax: Syntax) -> tuple[bytes, bytes]:
    return (
        bytes(code for code in range(128) if is_name(chr(code), syntax)),
        bytes(code for code in range(128) if is_nmtoken(chr(code), syntax)),
    )


_pools: WeakKeyDictionary[Dtd, dict[Mode, list[Tables]]] = WeakKeyDictionary()


@contextmanager
def borrowed_tables(dtd: Dtd, mode: Mode) -> Iterator[Tables]:
    """After an exception, tables may be half updated, unless it came from reading the input."""
    pool = _pools.setdefault(dtd.extends or dtd, {}).setdefault(mode, [])
    tables = None
    with suppress(IndexError):  # Another thread may take the last one at any moment.
        tables = pool.pop()
    tables = tables or Tables(dtd, mode)
    try:
        yield tables
    except (Malformed, Undecodable, Unreadable):
        pool.append(tables)
        raise
    pool.append(tables)
