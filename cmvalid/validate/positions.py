"""The checker's answers to a source that asks what could come next."""

from collections.abc import Callable

from cmvalid.validate.tables import Allows, Tables


class TablePosition:
    """A Position, as instance/events.py describes it, at a state that the tables have numbered.

    State 0 is the start of a document. `outer` gives the position after the open element.
    """

    __slots__ = ("_outer", "_tables", "state")

    def __init__(
        self, tables: Tables, state: int = 0, outer: "Callable[[], TablePosition] | None" = None
    ) -> None:
        self._tables = tables
        self.state = state
        self._outer = outer

    @property
    def element(self) -> str:
        return self._tables.states[self.state].element

    def fits(self, name: str) -> bool:
        return self._tables.after(self.state, name) is not None

    def expected(self) -> list[str]:
        return self._tables.transitions.expected(self._tables.states[self.state])

    def required(self) -> str | None:
        return self._tables.transitions.required(self._tables.states[self.state])

    def may_end(self) -> bool:
        return bool(self._tables.allows[self.state] & Allows.END)

    def after_start(self, name: str) -> "TablePosition":
        tables, state = self._tables, self.state
        if step := tables.step(state, name):
            after, inside = step.parent, step.child
        else:
            after = tables.after(state, name) or state
            inside = tables.number(tables.transitions.enter(name, tables.states[state]))
        return TablePosition(tables, inside, lambda: TablePosition(tables, after, self._outer))

    def after_end(self) -> "TablePosition":
        assert self._outer is not None
        return self._outer()
