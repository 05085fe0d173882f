"""Automata as text: equations, a table, Graphviz's DOT, and the listing of a flat automaton."""

from collections.abc import Iterable

from cmvalid.automata.acceptor import Acceptor, State
from cmvalid.automata.classifier import Classifier, T
from cmvalid.automata.diagram import Diagram

_CONFLICT_COLOUR = "red3"
_LABEL_WIDTH = 30
_NAMES_IN_LABEL = 10
_DOT_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;", "\n": "\\n"})


def equations(diagram: Diagram) -> str:
    """The comp.compilers article's form, in which Q1 is the start and Q0 the empty language."""
    if not diagram.accepting[0] and not diagram.arcs[0]:
        return "Q0 = 0\n"
    lines = []
    for state, arcs in enumerate(diagram.arcs):
        summands = [f"{diagram.spelled(symbol)} Q{target + 1}" for symbol, target in arcs]
        right = " | ".join(["1"] * diagram.accepting[state] + summands)
        lines.append(f"Q{state + 1} = {right or 0}")
    return _text(lines)


def table(diagram: Diagram) -> str:
    """A line for each pair of states that has a transition."""
    rows = [("state", "final", "next", "on")]
    for state, accepts in enumerate(diagram.accepting):
        start = f"Q{state + 1}", "yes" if accepts else "no"
        bundles = _bundles(diagram, state)
        for (target, conflicts), symbols in bundles.items():
            rows.append((*start, f"Q{target + 1}", " | ".join(symbols) + " (conflict)" * conflicts))
        if not bundles:
            rows.append((*start, "", ""))
    width = max(len(row[0]) for row in rows) + 2
    return _text("".join(cell.ljust(width) for cell in row).rstrip() for row in rows)


def dot(diagram: Diagram) -> str:
    """Conflicting transitions are red, and also bold for those who cannot tell."""
    lines = [
        "digraph automaton {",
        "  rankdir=LR;",
        '  node [shape=circle, fontname="Helvetica", fontsize=11];',
        '  edge [fontname="Helvetica", fontsize=11, arrowsize=0.8];',
        '  start [shape=point, label=""];',
        "  start -> Q1;",
    ]
    for state, accepts in enumerate(diagram.accepting):
        caption = diagram.spelled(diagram.captions[state]) if diagram.captions else ""
        label = f"Q{state + 1}\n{caption}".rstrip().translate(_DOT_ESCAPES)
        shape = ", shape=doublecircle" * accepts
        lines.append(f'  Q{state + 1} [label="{label}"{shape}];')
    for state in range(len(diagram.arcs)):
        for (target, conflicts), symbols in _bundles(diagram, state).items():
            style = f", color={_CONFLICT_COLOUR}, fontcolor={_CONFLICT_COLOUR}, penwidth=2"
            label = _wrapped(symbols).translate(_DOT_ESCAPES)
            lines.append(f'  Q{state + 1} -> Q{target + 1} [label="{label}"{style * conflicts}];')
    return _text([*lines, "}"])


def listing(automaton: Acceptor | Classifier[T]) -> str:
    """De Nivelle and Muktubayeva's form: states count from 1, and targets are absolute."""
    lines = [_flat_state(number, state) for number, state in enumerate(automaton.states, 1)]
    if isinstance(automaton, Classifier):
        lines = [f"{line} {token}" for line, token in zip(lines, automaton.tokens, strict=True)]
    return _text(lines)


def _flat_state(number: int, state: State) -> str:
    def character(code: int) -> str:
        return chr(code) if ord("!") <= code <= ord("~") else f"U+{code:04X}"

    pairs = []
    for border, move in state.moves:
        if border == 0:
            symbol = "⊥"
        else:
            symbol = f"{character(border - 1)}+1" if move is None else character(border)
        pairs.append(f"({symbol},{'#' if move is None else number + move})")
    epsilons = ",".join(str(number + distance) for distance in state.epsilons)
    return f"{number}: {{{epsilons}}} {{{' '.join(pairs)}}}"


def _bundles(diagram: Diagram, state: int) -> dict[tuple[int, bool], list[str]]:
    """The symbols that leave a state, by their target and whether they conflict."""
    bundles: dict[tuple[int, bool], list[str]] = {}
    for symbol, target in diagram.arcs[state]:
        key = target, (state, symbol) in diagram.conflicts
        bundles.setdefault(key, []).append(diagram.spelled(symbol))
    return bundles


def _wrapped(symbols: list[str]) -> str:
    """A real DTD's choice of a hundred names would bury the picture."""
    if len(symbols) > _NAMES_IN_LABEL:
        symbols = [
            *symbols[: _NAMES_IN_LABEL // 2],
            f"({len(symbols) - _NAMES_IN_LABEL // 2} more)",
        ]
    lines = [symbols[0]]
    for symbol in symbols[1:]:
        if len(lines[-1]) + len(symbol) < _LABEL_WIDTH:
            lines[-1] += f" | {symbol}"
        else:
            lines.append(f"| {symbol}")
    return "\n".join(lines)


def _text(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)
