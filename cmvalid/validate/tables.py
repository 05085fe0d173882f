"""What the checker has worked out so far about a DTD, as integers that the compiled walk shares.

Tables are built lazily and bounded: when they are full, they start afresh. They belong to one
thread at a time, and are lent out from a pool so that they stay warm from document to document.
"""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from functools import cache
from itertools import count
from typing import NamedTuple
from weakref import WeakKeyDictionary

from cmvalid.automata.borders import ranges
from cmvalid.base.limits import Limits
from cmvalid.dtd.declarations import Attribute, AttributeType, ElementTypes, Presence
from cmvalid.dtd.entities import PREDEFINED
from cmvalid.dtd.values import violation
from cmvalid.instance.events import Words
from cmvalid.instance.well_formedness import Malformed
from cmvalid.instance.xinclude.names import may_be_directive, sets_scope
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.names import name_classes
from cmvalid.model.syntax.tree import TEXT, Content
from cmvalid.resources.decoding import Undecodable
from cmvalid.resources.files import Unreadable
from cmvalid.validate.compiled import walk_class
from cmvalid.validate.frames import Frames
from cmvalid.validate.states import DOCUMENT, State, Transitions


class Allows:
    """Bits for what may stand in a state and leave it unchanged. An IntFlag is slow to combine."""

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


_PREDEFINED = [name.encode() for name in PREDEFINED]
_BEYOND_ASCII = ranges([(0x80, 0x10FFFF)])
_ANYTHING = State("", Content.ANY)


class Mode(NamedTuple):
    """What tables depend on besides the declarations."""

    limits: Limits
    content_only: bool = False
    standalone: bool = False
    well_formed: bool = False
    """Every element and attribute is valid anywhere."""
    xinclude: bool = False
    """The walk must leave the attributes that set a namespace or a base to the source."""
    sgml_names: Syntax | None = None
    """Those of a document in SGML syntax, which the compiled walk cannot read."""


class Step(NamedTuple):
    """What a start tag does: the parent's next state, the child's first, and the child's name."""

    parent: int
    child: int
    name: int


class DeclaredAttributes(NamedTuple):
    declared: dict[str, Attribute]
    missed: dict[str, Attribute]
    """Those whose absence needs a look: required, or with a default that can be at fault."""
    scope: int


class Tables:
    """Numbers states and names as they are met, and tells the walk of each step that is valid."""

    def __init__(self, types: ElementTypes, mode: Mode) -> None:
        self.mode = mode
        self.syntax = mode.sgml_names or types.syntax
        self.elements = types.elements
        self.transitions = Transitions(types, mode.limits)
        self.incomplete_lists = {
            types.syntax.key(each.name) for each in types.attribute_lists if not each.complete
        }
        self._attributes = types.attributes
        self._clear()

    def _clear(self) -> None:
        walk = None if self.mode.sgml_names else walk_class()
        starts, characters = _name_classes(self.syntax)
        self.walk = walk(starts, characters, self.syntax.fold_case) if walk else None
        self.states: list[State] = []
        self.allows: list[int] = []
        self.names = [""]
        self.recoveries: dict[tuple[State, str], State] = {}
        self.advice: dict[Hashable, Words] = {}
        self._numbers: dict[State, int] = {}
        self._name_numbers = {"": 0}
        self._steps: dict[tuple[int, str], Step] = {}
        self.plain_steps: dict[tuple[int, str], Step] = {}
        """Those of the steps so far whose start tag needs no attribute."""
        self._successors: dict[tuple[int, str], int | None] = {}
        self._admitted: set[str] = set()
        self._roots: dict[str, int] = {}
        self._starts: dict[str | None, int] = {}
        self._rules: dict[str, DeclaredAttributes] = {}
        self._scopes = count(-2, -1)  # The walk keeps -1 for entities.
        self.number(DOCUMENT)
        self._knows_entities = True
        self.forget_entities()

    def add_entity(self, name: str, markup: bytes) -> None:
        if self.walk is not None:
            self._knows_entities = True
            self.walk.add_entity(name.encode(), markup)

    def forget_entities(self) -> None:
        """The walk's entities belong to one document."""
        if self.walk is not None and self._knows_entities:
            self._knows_entities = False
            self.walk.forget_entities()
            for name in _PREDEFINED:
                self.walk.add_entity(name, b"")

    @property
    def full(self) -> bool:
        kept = (
            len(self.states)
            + len(self._steps)
            + len(self._successors)
            + len(self.recoveries)
            + len(self.advice)
            + len(self._rules)
        )
        return kept > self.mode.limits.cached_states

    def start_afresh(self, frames: Frames) -> None:
        """Forget everything but the open elements, whose numbers are rewritten in place."""
        states, names = self.states, self.names
        self._clear()
        frames.renumber(lambda it: self.number(states[it]), lambda it: self.name_number(names[it]))

    def name_number(self, name: str) -> int:
        number = self._name_numbers.setdefault(name, len(self.names))
        if number == len(self.names):
            self.names.append(name)
        return number

    def number(self, state: State) -> int:
        number = self._numbers.setdefault(state, len(self.states))
        if number == len(self.states):
            self._add(state)
        return number

    def _add(self, state: State) -> None:
        self.states.append(state)
        self.allows.append(self._allows(state))
        if self.walk is not None:
            rules = self.attributes_of(state.element)
            self.walk.add_state(self.allows[-1], rules.scope, len(rules.missed))

    def start(self, root: str | None) -> int:
        """The state before the root. The walk needs one for each name that a DOCTYPE gives."""
        if self.walk is not None and root not in self._starts:
            self._starts[root] = len(self.states)
            self._add(DOCUMENT)
        return self._starts.get(root, 0)

    def _allows(self, state: State) -> int:
        end = Allows.END if self.transitions.can_end(state) else 0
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

    def after(self, parent: int, key: str) -> int | None:
        """The state after a child, declared or not, or after text. None if it does not fit."""
        if (parent, key) not in self._successors:
            state = self.states[parent]
            is_free = key == TEXT and self.transitions.takes_any_text(state)
            after = state if is_free else self.transitions.step(state, key)
            self._successors[parent, key] = after and self.number(after)
        return self._successors[parent, key]

    def step(self, parent: int, name: str) -> Step | None:
        """What a declared child that is in its place does. None for any other."""
        step = self._steps.get((parent, name))
        if step is None:
            state, key = self.states[parent], self.syntax.key(name)
            if self.mode.well_formed:
                after, child = state, _ANYTHING
            elif key in self.elements and (fitting := self.transitions.step(state, key)):
                after, child = fitting, self.transitions.enter(key, state)
            else:
                return None
            step = Step(self.number(after), self.number(child), self.name_number(name))
            self._steps[parent, name] = step
            if may_be_directive(name):
                return step
            if self.walk is not None:
                self.walk.add(parent, name.encode(), *step)
            if self.mode.sgml_names and not self.attributes_of(key).missed:
                self.plain_steps[parent, name] = step
        return step

    def root_step(self, start: int, name: str) -> Step | None:
        """What a declared root does, which the caller has found right after `start`."""
        if (key := self.syntax.key(name)) not in self.elements:
            return None
        if key not in self._roots:
            self._roots[key] = self.number(self.transitions.enter(key))
        step = Step(self.number(DOCUMENT), self._roots[key], self.name_number(name))
        if self.walk is not None and start != step.parent and not may_be_directive(name):
            self.walk.add(start, name.encode(), *step)
        return step

    def attributes_of(self, element: str) -> DeclaredAttributes:
        if element not in self._rules:
            declared = self._attributes.get(element, {})
            missed = {key: each for key, each in declared.items() if self._is_missed(each)}
            rules = self._rules[element] = DeclaredAttributes(declared, missed, next(self._scopes))
            for key, attribute in declared.items() if self.walk is not None else ():
                self._teach(rules.scope, key, attribute, key in missed)
        return self._rules[element]

    def admit(self, attribute: str) -> None:
        """Where only well-formedness counts, let the walk pass an attribute from now on."""
        has_room = len(self._admitted) < self.mode.limits.cached_states
        if self.walk is not None and has_room and not self._is_for_source(attribute):
            self._admitted.add(attribute)
            self.walk.add(self.attributes_of("").scope, attribute.encode(), Check.ANYTHING)

    def _is_for_source(self, attribute: str) -> bool:
        return self.mode.xinclude and sets_scope(attribute)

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
        if attribute.presence in (Presence.CURRENT, Presence.CONREF) or self._is_for_source(key):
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
def _name_classes(syntax: Syntax) -> tuple[list[int], list[int]]:
    """For first and for later characters, the code points at which "may stand there" flips."""
    classes = name_classes(syntax.extra_name_start, syntax.extra_name_characters, syntax.xml_names)
    if syntax.fold_case:  # The walk can fold ASCII alone.
        classes = classes[0] - _BEYOND_ASCII, classes[1] - _BEYOND_ASCII
    return list(classes[0].borders[1:]), list(classes[1].borders[1:])


class TablePool:
    """The tables of one DTD and one mode that no thread is using. It lives as long as the DTD."""

    def __init__(self) -> None:
        self._idle: list[Tables] = []
        self.give_back = self._idle.append

    def take(self) -> Tables | None:
        try:
            return self._idle.pop()
        except IndexError:
            return None


_pools: WeakKeyDictionary[ElementTypes, dict[Mode, TablePool]] = WeakKeyDictionary()


def pool_of(types: ElementTypes, mode: Mode) -> TablePool:
    pools = _pools.setdefault(types, {})
    return pools.get(mode) or pools.setdefault(mode, TablePool())


@contextmanager
def borrowed_tables(types: ElementTypes, mode: Mode) -> Iterator[Tables]:
    """After an exception, tables may be half updated, unless it came from reading the input."""
    pool = pool_of(types, mode)
    tables = pool.take() or Tables(types, mode)
    try:
        yield tables
    except (Malformed, Undecodable, Unreadable):
        pool.give_back(tables)
        raise
    pool.give_back(tables)
