"""A bound on the work of an XPath, worked out beforehand since lxml cannot be stopped.

Each step that looks far multiplies the work of all that follows it, and of the predicates inside
it. So `//a[@id]` is linear in the size of the tree, and `//a[count(//b)]` is quadratic.
"""

import re

_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|//|\.\.|[\w.-]+\s*::|[\w.:*@-]+|\S""")
_OPERATORS = {"|", ",", "=", "<", ">", "!", "+", "-", "and", "or", "div", "mod"}
_DOWN_OR_UP = {"//", "descendant", "descendant-or-self", "ancestor", "ancestor-or-self"}
_SIDEWAYS = {"following-sibling", "preceding-sibling"}
_ACROSS = {"following", "preceding"}
# libxml2 visits about this many nodes, or compares this many pairs, in the time of one step.
_VISITS_PER_STEP = 50
_PAIRS_PER_VISIT = 20


def estimated_steps(xpath: str, nodes: int, deepest: int, widest: int) -> int:
    """For a tree of this many nodes, levels, and children of one element."""
    outer: list[tuple[int, int]] = []
    context = reach = 1  # How often this expression is run, and the nodes that it has got to.
    visits, at_start, predicates = 0, True, 0
    for found in _TOKEN.finditer(xpath):
        token = found[0].rstrip(": \t\n") if found[0].endswith("::") else found[0]
        is_axis = found[0].endswith("::") or token == "//"
        if token in "[(":
            outer.append((context, reach))
            context = reach = max(reach, nodes) if token == "[" and not predicates else reach
            predicates += token == "["
        elif token in "])" and outer:
            context, before = outer.pop()
            reach = before if token == "]" else max(reach, before)
            predicates -= token == "]"
        elif token in _OPERATORS and not is_axis:
            reach = context
            visits += (
                context * nodes * nodes // _PAIRS_PER_VISIT * (token == "|" and not predicates)
            )
        elif at_start and token in ("/", "//", "id"):
            reach *= nodes if predicates or token == "//" else 1
        elif is_axis and token in _DOWN_OR_UP | _SIDEWAYS | _ACROSS:
            spread = nodes if token in _ACROSS else widest if token in _SIDEWAYS else deepest
            if reach > 1 and not predicates:  # What it finds from each node is merged by pairs.
                visits += nodes * nodes // _PAIRS_PER_VISIT
            reach = max(reach * spread, nodes)
        elif predicates and token in ("..", "parent"):
            reach *= widest
        visits += max(reach, nodes)
        at_start = token in "[(" or (token in _OPERATORS and not is_axis)
    return visits // _VISITS_PER_STEP
