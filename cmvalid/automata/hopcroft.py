"""The smallest deterministic classifier, by Hopcroft's partition refinement.

States start in one block if they are equally far from each token: the reachability function.
That is usually the final partition already. A block is then split when its members differ in
the symbols that take them into some other block, and only the smaller half is looked at again.
In a classifier for identifiers and `for`, the states after `a`, `ab` and `a1` become one.
With m borders and n states it takes O(m log m log n), after O(m) for each kind of token.

De Nivelle and Muktubayeva, "Generating Tokenizers with Flat Automata", section 7.
"""

from collections.abc import Hashable, Iterable, Sequence

from cmvalid.automata.acceptor import State
from cmvalid.automata.classifier import Classifier, T

Entry = tuple[int, int, int]
"""A move into a state: its source, its lowest symbol, and the next border (-1 for none)."""

DEAD = -1
"""The block of the states that reach no token."""


def minimized(classifier: Classifier[T]) -> Classifier[T]:
    """Determinises if need be, and drops the states that play no part in any token."""
    classifier = classifier.determinized()
    block_of = blocks(classifier.tokens, classifier.error, _entries(classifier))
    kept = [0]
    numbers = {block_of[0]: 0}

    def renumbered(state: int) -> State:
        def distance(move: int | None) -> int | None:
            if move is None or block_of[state + move] == DEAD:
                return None
            if block_of[state + move] not in numbers:
                numbers[block_of[state + move]] = len(kept)
                kept.append(state + move)
            return numbers[block_of[state + move]] - numbers[block_of[state]]

        return State((), classifier.states[state].moves.apply(distance))

    states = [renumbered(state) for state in kept]  # `kept` grows as new blocks are reached.
    return Classifier(states, [classifier.tokens[state] for state in kept])


def reachability(classifier: Classifier[T]) -> list[dict[T, int]]:
    """For each state of a deterministic classifier, how far it is from each token in its reach."""
    return _distances(classifier.tokens, classifier.error, _entries(classifier))


def blocks(tokens: Sequence[T], error: T, entries: Sequence[list[Entry]]) -> list[int]:
    """For each state a number that it shares with just the equivalent states, or DEAD."""
    distances = _distances(tokens, error, entries)
    partition = _Partition(frozenset(distance.items()) for distance in distances)
    # A move into a dead state is as good as no move, so it splits nothing.
    partition.refine([into if distances[state] else [] for state, into in enumerate(entries)])
    return [block if distances[state] else DEAD for state, block in enumerate(partition.block_of)]


def _entries(classifier: Classifier[T]) -> list[list[Entry]]:
    entries: list[list[Entry]] = [[] for _ in classifier.states]
    for source, (_, moves) in enumerate(classifier.states):
        for (low, move), end in zip(moves, (*moves.borders[1:], -1), strict=True):
            if move is not None:
                entries[source + move].append((source, low, end))
    return entries


def _distances(tokens: Sequence[T], error: T, entries: Sequence[list[Entry]]) -> list[dict[T, int]]:
    distances = [{} if token == error else {token: 0} for token in tokens]
    queue = [(state, token) for state, distance in enumerate(distances) for token in distance]
    for state, token in queue:
        for source, _, _ in entries[state]:
            if token not in distances[source]:
                distances[source][token] = distances[state][token] + 1
                queue.append((source, token))
    return distances


class _Partition:
    def __init__(self, seeds: Iterable[Hashable]) -> None:
        numbers: dict[Hashable, int] = {}
        self.block_of = [numbers.setdefault(seed, len(numbers)) for seed in seeds]
        self.blocks: list[set[int]] = [set() for _ in numbers]
        for state, block in enumerate(self.block_of):
            self.blocks[block].add(state)
        self.unchecked = list(range(len(self.blocks)))

    def refine(self, entries: list[list[Entry]]) -> None:
        while self.unchecked and len(self.blocks) < len(self.block_of):
            splitter = self.blocks[self.unchecked.pop()]
            # For each source, the borders of the set of symbols that take it into the splitter.
            symbols: dict[int, list[int]] = {}
            for source, low, end in sorted(entry for state in splitter for entry in entries[state]):
                borders = symbols.setdefault(source, [])
                if borders and borders[-1] == low:
                    borders[-1] = end
                else:
                    borders += (low, end)
            alike: dict[tuple[int, ...], set[int]] = {}
            for source, borders in symbols.items():
                alike.setdefault((self.block_of[source], *borders), set()).add(source)
            for states in alike.values():
                self._split_off(states)

    def _split_off(self, states: set[int]) -> None:
        block = self.blocks[self.block_of[next(iter(states))]]
        if len(states) == len(block):
            return
        smaller = states if 2 * len(states) <= len(block) else block - states
        block -= smaller
        for state in smaller:
            self.block_of[state] = len(self.blocks)
        self.unchecked.append(len(self.blocks))
        self.blocks.append(smaller)
