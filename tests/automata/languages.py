"""Languages as plain sets of short strings: the oracle for the automata."""

from itertools import product

LONGEST = 5


def words(alphabet="ab", longest=LONGEST):
    return ["".join(word) for n in range(longest + 1) for word in product(alphabet, repeat=n)]


def joined(lefts, rights):
    return {left + right for left in lefts for right in rights if len(left + right) <= LONGEST}


def starred(language):
    closure = {""}
    while (more := closure | joined(closure, language)) != closure:
        closure = more
    return closure


def shuffles(left, right):
    if not left or not right:
        return {left + right}
    return {left[0] + rest for rest in shuffles(left[1:], right)} | {
        right[0] + rest for rest in shuffles(left, right[1:])
    }


def interleaved(lefts, rights):
    pairs = [pair for pair in product(lefts, rights) if len("".join(pair)) <= LONGEST]
    return {word for left, right in pairs for word in shuffles(left, right)}


BINARY = {" ": joined, "|": set.union, "&": set.intersection, "-": set.difference, "^": interleaved}
UNARY = {
    "[{}]": lambda language: language | {""},
    "{}?": lambda language: language | {""},
    "{}*": starred,
    "{}+": lambda language: joined(language, starred(language)),
}


def random_expression(rng, size, operators="  ||&-^"):
    """The text of an expression over a and b, and its words up to LONGEST."""
    if size == 1:
        text = rng.choice("aaaabbbb01")
        language = {"0": set(), "1": {""}}.get(text, {text})
    else:
        split, operator = rng.randrange(1, size), rng.choice(operators)
        left, lefts = random_expression(rng, split, operators)
        right, rights = random_expression(rng, size - split, operators)
        text, language = f"({left}{operator}{right})", BINARY[operator](lefts, rights)
    while rng.random() < 0.35:
        form = rng.choice(list(UNARY))
        text, language = form.format(text), UNARY[form](language)
    return text, language


def moore_classes(outputs, successors):
    """How many states differ in their futures. Each has a tuple of successors, by symbol."""
    classes = list(outputs)
    while True:
        keys = [
            (classes[state], *(classes[to] for to in row)) for state, row in enumerate(successors)
        ]
        if len(set(keys)) == len(set(classes)):
            return len(set(keys))
        classes = [keys.index(key) for key in keys]
