"""The rules for an element's children: which may come, in what order, and when it may end.

After a misplaced child the checker keeps every likely reading, so that one mistake is one message.
It does so only if that message counts. Where its rule is off, the child is just left out.
"""

from collections.abc import Iterable, Iterator
from functools import partial

from cmvalid.base.diagnostics import Code
from cmvalid.base.wording import listing
from cmvalid.instance.events import Extent, Words
from cmvalid.model.syntax.tree import TEXT, Content
from cmvalid.validate.findings import Findings
from cmvalid.validate.frames import Frames
from cmvalid.validate.includes import include_help
from cmvalid.validate.phrases import expectation, spelled, suggestion, tag
from cmvalid.validate.states import State
from cmvalid.validate.tables import Step, Tables

_ROUNDS = (
    "each round of an & group needs all its members, and a child that still fits the current "
    "round belongs to it, not to the next"
)


class ChildRules:
    """Judges what the tables have no step for. `root` is the name that the DOCTYPE gives."""

    def __init__(
        self, tables: Tables, frames: Frames, findings: Findings, root: str | None
    ) -> None:
        self._tables = tables
        self._transitions = tables.transitions
        self._frames = frames
        self._findings = findings
        self._root = root
        self._undeclared: set[str] = set()

    @property
    def state(self) -> State:
        return self._tables.states[self._frames.state]

    @property
    def previous(self) -> str:
        return self._tables.names[self._frames.previous]

    def is_right_root(self, name: str) -> bool:
        key = self._tables.syntax.key
        return self._root is None or key(name) == key(self._root)

    def judge(self, name: str, at: Extent) -> Step:
        """Judge the root, or a child that is undeclared or out of place, and find a way on."""
        tables, state = self._tables, self.state
        key, reported = tables.syntax.key(name), None
        after: State | None = state
        if self._frames.depth == 0:
            if not self.is_right_root(name):
                reported = Code.WRONG_ROOT
                self._findings.add(reported, name, at, partial(_wrong_root, name, self._root))
        elif state.content is Content.EMPTY:
            reported, after = Code.NOT_EMPTY, self.not_empty(f"<{name}>", at)
        elif (after := self.step(key)) is None:
            reported, after = Code.UNEXPECTED_ELEMENT, self._misplaced(name, at)
        # With no declarations at all, the first element tells the whole story.
        news = key not in self._undeclared and bool(tables.elements or not self._undeclared)
        if key not in tables.elements and news:
            self._undeclared.add(key)
            if not (reported and self._findings.enforces(reported)):
                words = partial(_undeclared, tables, name)
                self._findings.add(Code.UNDECLARED_ELEMENT, key, at, words)
        assert after is not None
        child = self._transitions.enter(key, state)
        return Step(tables.number(after), tables.number(child), tables.name_number(name))

    def step(self, key: str) -> State | None:
        steps = (self._transitions.step(each, key) for each in self._readings())
        return next(filter(None, steps), None)

    def _readings(self) -> Iterator[State]:
        """The state, and what it would be without the mistakes that have been reported."""
        yield (state := self.state)
        if mended := self._transitions.with_stray_in_place(state):
            yield mended
        if self._frames.text_reported and self._findings.enforces(Code.UNEXPECTED_TEXT):
            yield self._recovered(state, TEXT)._replace(stray=state.stray)  # It may be a child.

    def _recovered(self, state: State, key: str) -> State:
        known = self._tables.recoveries
        if (state, key) not in known:
            known[state, key] = self._transitions.recover(state, key)
        return known[state, key]

    def _misplaced(self, name: str, at: Extent) -> State:
        tables, state = self._tables, self.state
        key, previous = tables.syntax.key(name), self.previous
        first = tuple(tables.names[number] for number in self._frames.first_children)

        def words() -> Words:
            if (case := (state, name, previous, first)) not in tables.advice:
                tables.advice[case] = _unexpected(tables, *case)
            return tables.advice[case]

        self._findings.add(Code.UNEXPECTED_ELEMENT, (state.element, key), at, words)
        enforced = self._findings.enforces(Code.UNEXPECTED_ELEMENT)
        return self._recovered(state, key) if enforced else state

    def not_empty(self, what: str, at: Extent) -> State:
        """Report the first thing in an EMPTY element, which may then hold anything."""
        tables, state = self._tables, self.state
        name = spelled(tables, state.element)
        message = f"<{name}> must be empty, but holds {what}"
        words = Words(message, help=(f"write <{name}/>, with nothing inside",))
        self._findings.add(Code.NOT_EMPTY, state.element, at, lambda: words)
        after = state._replace(content=Content.ANY)
        self._frames.state = tables.number(after)
        return after

    def check_end(self, at: Extent) -> None:
        if not any(map(self._transitions.can_end, self._readings())):
            words = partial(_missing, self._tables, self.state.as_written(), self.previous)
            self._findings.add(Code.MISSING_ELEMENT, self.state, at, words)


def _wrong_root(name: str, root: str | None) -> Words:
    message = f"the root element is <{name}>, but the DOCTYPE names <{root}>"
    return Words(message, help=("make the two agree",))


def _hint(tables: Tables, undeclared: str, candidates: Iterable[str]) -> tuple[str, ...]:
    of_include = () if tables.mode.xinclude else include_help(undeclared)
    return of_include or suggestion(undeclared, candidates)


def _undeclared(tables: Tables, name: str) -> Words:
    if not tables.elements:
        message = f"the DOCTYPE declares no elements at all, not even <{name}>"
        return Words(message, help=("name a DTD in the DOCTYPE, or with --dtd FILE",))
    declared = (element.name for element in tables.elements.values())
    help = _hint(tables, name, declared) or (
        f"declare it with <!ELEMENT {name} ...>, or remove it",
    )
    return Words(f"<{name}> is not declared in the DTD", help=help)


def _unexpected(
    tables: Tables, state: State, name: str, previous: str, first: tuple[str, ...]
) -> Words:
    """`first` are the first children of the parent."""
    key, transitions, state = tables.syntax.key(name), tables.transitions, state.as_written()
    parent = tag(tables, state.element)
    message = f"<{name}> is not allowed here in {parent}"
    help: tuple[str, ...]
    if key in state.exclusions:
        help = (f"{parent}, or an element around it, excludes <{name}> at every depth",)
        return Words(message, "excluded here", help)
    ways = (path for path, later in transitions.ahead(state) if transitions.step(later, key))
    model = tables.elements[state.element].model
    if key not in tables.elements:
        expected = [spelled(tables, each) for each in transitions.expected(state) if each != TEXT]
        help = _hint(tables, name, expected) or (f"the DTD does not declare <{name}> at all",)
    elif sibling := _belongs_before(tables, state.element, key, first):
        help = (f"move <{name}> before <{sibling}>",)
    elif path := next(ways, ()):
        help = (f"it can follow {_tags(tables, path)}, which may be missing",)
    elif model and any(leaf.name == key for leaf in model.positions):
        help = (f"it comes too late, or once too often, in {parent}",)
    else:
        help = (f"{parent} never holds <{name}>",)
    return Words(message, expectation(tables, state, previous), help)


def _belongs_before(tables: Tables, parent: str, key: str, siblings: tuple[str, ...]) -> str | None:
    """The last of the earlier siblings before which the child would fit, with all the others."""
    transitions, keys = tables.transitions, [tables.syntax.key(name) for name in siblings]
    for index in reversed(range(len(keys))):
        state: State | None = transitions.enter(parent)
        for each in (*keys[:index], key, *keys[index:]):
            state = state and transitions.step(state, each)
        if state:
            return siblings[index]
    return None


def _missing(tables: Tables, state: State, previous: str) -> Words:
    transitions, parent = tables.transitions, tag(tables, state.element)
    ends = (path for path, later in transitions.ahead(state) if transitions.can_end(later))
    options = transitions.expected(state._replace(inclusions=frozenset()))
    required = options[0] if len(options) == 1 else transitions.required(state)
    message = f"{parent} lacks {tag(tables, required)}" if required else f"{parent} ends too early"
    help: tuple[str, ...] = (f"add {_tags(tables, path)}",) if (path := next(ends, ())) else ()
    model = tables.elements[state.element].model
    if model and any(group.connector == "&" and group.repeats for group in model.groups):
        help += (_ROUNDS,)
    return Words(message, expectation(tables, state, previous), help)


def _tags(tables: Tables, keys: tuple[str, ...]) -> str:
    return listing([tag(tables, key) for key in keys], "and")
