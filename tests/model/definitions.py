"""The verdicts straight from their definitions, slowly, and models to try them on."""

from collections import Counter
from functools import cache
from itertools import permutations, product

from cmvalid.model.syntax.tree import TEXT, Name

END = "end"


def random_model(rng, size, names="abc", connectors=",|", text=0.0):
    def part(size, outermost=False):
        indicator = rng.choice(["", "", "", "?", "*", "+"])
        if size == 1 and not outermost and rng.random() < 0.9:
            return TEXT if rng.random() < text else rng.choice(names) + indicator
        cuts = sorted(rng.sample(range(1, size), min(size - 1, rng.choice([1, 1, 2, 3]))))
        sizes = [high - low for low, high in zip([0, *cuts], [*cuts, size], strict=True)]
        return f"({rng.choice(connectors).join(map(part, sizes))}){indicator}"

    return part(size, outermost=True)


def every_model(size, names="ab"):
    """Every model of `size` names whose groups have two members."""
    indicators = ["", "?", "*", "+"]
    if size == 1:
        return [name + indicator for name in names for indicator in indicators]
    return [
        f"({left}{connector}{right}){indicator}"
        for split in range(1, size)
        for left, right in product(every_model(split, names), every_model(size - split, names))
        for connector in ",|"
        for indicator in indicators
    ]


class Marked:
    """The deterministic automaton over positions. A state is a set of things left to do."""

    def __init__(self, model):
        self.start = frozenset([(model.root,)])
        self.moves = cache(self._moves)

    def _moves(self, state):
        moves, seen, pending = {}, set(), list(state)
        while pending:
            tasks = pending.pop()
            if tasks in seen:
                continue
            seen.add(tasks)
            if not tasks:
                moves[END] = set()
                continue
            task, rest = tasks[0], tasks[1:]
            kind, node = task if isinstance(task, tuple) else ("whole", task)
            occurrence = "*" if getattr(node, "name", "") == TEXT else node.occurrence
            if kind != "once":
                again = (("again", node),) if occurrence in ("*", "+") else ()
                pending.append((("once", node), *again, *rest))
                if kind == "again" or occurrence in ("?", "*"):
                    pending.append(rest)
            elif isinstance(node, Name):
                moves.setdefault(node, set()).add(rest)
            elif node.connector == "|":
                pending += [(member, *rest) for member in node.members]
            else:
                orders = permutations(node.members) if node.connector == "&" else [node.members]
                pending += [(*order, *rest) for order in orders]
        return {place: frozenset(following) for place, following in moves.items()}

    def places(self, state):
        return [place for place in self.moves(state) if place != END]

    def after(self, children):
        """Where each way of giving positions to the children ends."""
        states = [self.start]
        for name in children:
            states = [self.moves(s)[p] for s in states for p in self.places(s) if p.name == name]
        return states

    def count_readings(self, children):
        return sum(END in self.moves(state) for state in self.after(children))

    def conflicts(self):
        """The length of the shortest prefix, for each pair of offsets that compete."""
        found, distance, queue = {}, {self.start: 0}, [self.start]
        for state in queue:
            for one, other in permutations(self.places(state), 2):
                if one.name == other.name:
                    found.setdefault((one.start, other.start), distance[state])
            for place in self.places(state):
                following = self.moves(state)[place]
                if following not in distance:
                    distance[following] = distance[state] + 1
                    queue.append(following)
        return found

    def weakly_unambiguous(self):
        queue = [(self.start, self.start, False)]
        seen = set(queue)
        for left, right, parted in queue:
            if parted and END in self.moves(left) and END in self.moves(right):
                return False
            for one, other in product(self.places(left), self.places(right)):
                pair = self.moves(left)[one], self.moves(right)[other], parted or one is not other
                if one.name == other.name and pair not in seen:
                    seen.add(pair)
                    queue.append(pair)
        return True


def parses(node, longest):
    """How many parse trees each sequence up to a length has, where 2 stands for many."""

    def joined(lefts, rights):
        counts = Counter()
        for (left, m), (right, n) in product(lefts.items(), rights.items()):
            if len(left) + len(right) <= longest:
                counts[left + right] = min(counts[left + right] + m * n, 2)
        return counts

    nothing = Counter({(): 1})
    if isinstance(node, Name):
        once = Counter({(node.name,): 1})
    elif node.connector == "|":
        once = sum((parses(member, longest) for member in node.members), Counter())
    elif node.connector == ",":
        once = nothing
        for member in node.members:
            once = joined(once, parses(member, longest))
    else:
        members = [parses(member, longest) for member in node.members]
        once = Counter()
        for count in range(len(members) + 1):
            for order in permutations(range(len(members)), count):
                words = nothing
                for index in order:
                    words = joined(words, {word: n for word, n in members[index].items() if word})
                for index in set(range(len(members))) - set(order):
                    words = joined(words, {(): members[index][()]})
                once += words
    if node.occurrence in ("*", "+"):
        rounds = Counter()
        while (more := joined(once, rounds + nothing)) != rounds:
            rounds = more
        once = rounds
    return once + nothing if node.occurrence in ("?", "*") else once
