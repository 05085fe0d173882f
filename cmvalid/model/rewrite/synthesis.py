"""A short deterministic model for a minimal automaton that has one.

Brüggemann-Klein and Wood's construction ("Deterministic regular languages") always works, but
writes out what follows a state once for every way of reaching it: `(a?,b?,c)` comes out as
`((a,((b,c)|c))|(b,c)|c)`. So two better ways to take a language apart are tried first:

- a loop, X+, when every final state offers all the moves of the start;
- a shared ending, ((X,Y)|Z), where Y starts with a row of moves that X's last states all offer.

For a small automaton several ways are tried and the simplest model is kept. The result can still
be exponentially long, since for some languages every deterministic model is.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from cmvalid.automata.dfa import Dfa, explore
from cmvalid.model.rewrite import orbits
from cmvalid.model.rewrite.orbits import Row
from cmvalid.model.rewrite.parts import NOTHING, Part, PartFactory
from cmvalid.model.rewrite.trampoline import Task, run

_SMALL_AUTOMATON = 12
_WAYS_TRIED = 3


class _Plan(NamedTuple):
    """Simpler languages, and how to `join` their models."""

    pieces: Sequence[Dfa]
    join: Callable[[list[Part]], Part]


def synthesized(minimal: Dfa, names: Sequence[str], parts: PartFactory, level: float) -> Part:
    """A model of low `Part.cost(level)`, whose choices follow the order of `names`."""
    # Names that move alike everywhere are searched for as one.
    columns: dict[str, list[tuple[int, int]]] = {name: [] for name in names}
    for state, moves in enumerate(minimal.moves):
        for name, target in moves.items():
            columns[name].append((state, target))
    alike: dict[Hashable, list[str]] = {}
    for name, column in columns.items():
        alike.setdefault(tuple(column), []).append(name)
    leaves = {same[0]: parts.group("|", [*map(parts.name, same)]) for same in alike.values()}
    rank = {name: index for index, name in enumerate(columns)}
    rows = [
        {name: moves[name] for name in sorted(moves.keys() & leaves, key=rank.__getitem__)}
        for moves in minimal.moves
    ]
    model = run(_Synthesis(parts, leaves, rank, level).model(Dfa(minimal.accepting, rows)))
    assert model is not None, "only a language with a deterministic model can be synthesised"
    return model


class _Synthesis:
    def __init__(
        self, parts: PartFactory, leaves: Mapping[str, Part], rank: Mapping[str, int], level: float
    ) -> None:
        self._parts = parts
        self._leaves = leaves
        self._rank = rank
        self._level = level
        self._models: dict[Hashable, Part | None] = {}
        self._begun: set[Hashable] = set()
        self._weights: dict[Part, int] = {}

    def model(self, dfa: Dfa) -> Task[Part | None]:
        if not dfa.moves[0]:
            return NOTHING
        key = (*dfa.accepting, *(tuple(moves.items()) for moves in dfa.moves))
        if key in self._models:
            return self._models[key]
        models = []
        if orbits.has_deterministic_model(dfa, self._parts.budget):
            # The better ways may lead back to the same language. The construction never does.
            plans = iter(()) if key in self._begun else self._better_plans(dfa)
            self._begun.add(key)
            for plan in islice(plans, _WAYS_TRIED if len(dfa.moves) <= _SMALL_AUTOMATON else 1):
                models += yield from self._model_by(plan)
            if not models or len(dfa.moves) <= _SMALL_AUTOMATON:
                models += yield from self._model_by(self._construction(dfa))
        self._models[key] = min(models, key=self._length, default=None)
        return self._models[key]

    def _model_by(self, plan: _Plan) -> Task[list[Part]]:
        models = []
        for piece in plan.pieces:
            models.append((yield self.model(piece)))
            if models[-1] is None:
                return []
        return [plan.join(models)]

    def _length(self, whole: Part) -> tuple[float, int]:
        """The cost, and then the number of names, groups and indicators."""
        waiting = [whole]
        while waiting:
            missing = [member for member in waiting[-1].members if member not in self._weights]
            waiting += missing
            if not missing:
                part = waiting.pop()
                self._weights[part] = 1 + sum(map(self._weights.__getitem__, part.members))
        return whole.cost(self._level), self._weights[whole]

    def _better_plans(self, dfa: Dfa) -> Iterator[_Plan]:
        repeat, start = self._parts.repeat, dfa.moves[0]
        body = orbits.cut(dfa, Row(True, start))
        if list(body.accepting) == list(dfa.accepting):
            indicator = "*" if dfa.accepting[0] else "+"
            piece = self._from(body, Row(False, start))
            yield _Plan([piece], lambda models: repeat(models[0], indicator))
        partial = []
        for ending in self._endings(dfa):
            before = orbits.cut(dfa, ending)
            sharing = self._moves_into_ending(dfa, before, ending)
            if len(sharing) == len(before.moves[0]) > 0:
                yield self._shared_ending(dfa, ending, sharing)
            elif sharing and len(set(sharing.values())) + before.accepting[0] > 1:
                partial.append((len(sharing) - len(before.moves[0]), ending, sharing))
        for _, ending, sharing in sorted(partial, key=lambda way: -way[0]):
            yield self._shared_ending(dfa, ending, sharing)

    def _endings(self, dfa: Dfa) -> Iterator[Row]:
        """An ending starts at a state of its own, or else on leaving an orbit."""
        seen = set()
        for orbit in orbits.orbits(dfa, self._parts.budget):
            rows = [Row(dfa.accepting[state], dfa.moves[state]) for state in sorted(orbit - {0})]
            for row in (*rows, *orbits.exits(dfa, orbit).values()):
                if row.moves and (key := (row.accepts, *row.moves.items())) not in seen:
                    seen.add(key)
                    yield row

    def _moves_into_ending(self, dfa: Dfa, before: Dfa, ending: Row) -> dict[str, int]:
        """The first moves after which no word can get round the ending."""
        self._parts.budget.spend(sum(2 + len(moves) // 2 for moves in dfa.moves))
        escaping = [
            state
            for state, accepts in enumerate(dfa.accepting)
            if accepts and not (ending.accepts and before.accepting[state])
        ]
        escapes, into = set(escaping), orbits.sources(before)
        for state in escaping:
            escaping += set(into[state]) - escapes
            escapes.update(into[state])
        return {name: to for name, to in before.moves[0].items() if to not in escapes}

    def _shared_ending(self, dfa: Dfa, ending: Row, sharing: dict[str, int]) -> _Plan:
        before = orbits.cut(dfa, ending)
        may_skip = before.accepting[0]
        others = {name: to for name, to in before.moves[0].items() if name not in sharing}
        rest = Row(dfa.accepting[0] and not (may_skip and ending.accepts), others)
        pieces = [self._from(before, Row(may_skip, sharing)), self._from(dfa, ending)]
        if rest.accepts or rest.moves:
            pieces.append(self._from(dfa, rest))
        sequence = self._parts.sequence
        return _Plan(pieces, lambda models: self._choice([sequence(models[:2]), *models[2:]]))

    def _construction(self, dfa: Dfa) -> _Plan:
        parts = self._parts
        orbit, *later = orbits.orbits(dfa, parts.budget)
        if not later:
            loop = orbits.consistent_moves(dfa)
            once = orbits.cut(dfa, Row(True, loop))
            pieces = [once.minimized(parts.budget), self._from(once, Row(False, loop))]
            return _Plan(pieces, lambda it: parts.sequence([it[0], parts.repeat(it[1], "*")]))
        if len(orbit) > 1 or 0 in dfa.moves[0].values():
            way_out, *_ = orbits.exits(dfa, orbit).values()
            pieces = [orbits.orbit_language(dfa, orbit, 0, parts.budget), self._from(dfa, way_out)]
            return _Plan(pieces, parts.sequence)
        heads: dict[int, list[Part]] = {}
        for name, target in dfa.moves[0].items():
            heads.setdefault(target, []).append(self._leaves[name])

        def join(rests: list[Part]) -> Part:
            ways = zip(map(self._choice, heads.values()), rests, strict=True)
            return self._choice([*map(parts.sequence, ways), *[NOTHING] * dfa.accepting[0]])

        return _Plan([self._reached(dfa, target) for target in heads], join)

    def _choice(self, members: list[Part]) -> Part:
        return self._parts.choice(
            members, lambda part: min(map(self._rank.__getitem__, part.first))
        )

    def _from(self, dfa: Dfa, start: Row) -> Dfa:
        """The minimal automaton that begins with `start` and goes on in `dfa`."""
        widened = Dfa([*dfa.accepting, start.accepts], [*dfa.moves, start.moves])
        return self._reached(widened, len(dfa.moves)).minimized(self._parts.budget)

    def _reached(self, dfa: Dfa, start: int) -> Dfa:
        accepts = dfa.accepting.__getitem__
        return explore(start, lambda state: dfa.moves[state].items(), accepts, self._parts.budget)
