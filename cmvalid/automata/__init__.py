"""Flat automata and the derivative algebra. They know nothing of XML.

docs/automata.md is the guide. Each name is imported when first used, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cmvalid.automata.acceptor import Acceptor, one_of, word
    from cmvalid.automata.algebra import AlgebraSyntaxError, parse_algebra
    from cmvalid.automata.borders import BorderFunction, characters, ranges
    from cmvalid.automata.classifier import Classifier
    from cmvalid.automata.continuations import Continuations
    from cmvalid.automata.cpp import classifier_cpp
    from cmvalid.automata.derivatives import Derivatives
    from cmvalid.automata.dfa import Dfa
    from cmvalid.automata.diagram import Diagram
    from cmvalid.automata.hopcroft import minimized
    from cmvalid.automata.lazy import LazyAutomaton
    from cmvalid.automata.printing import dot, equations, listing, table
    from cmvalid.automata.scanner import scanner_for
    from cmvalid.automata.terms import Terms

_EXPORTS = {
    "acceptor": ("Acceptor", "one_of", "word"),
    "algebra": ("AlgebraSyntaxError", "parse_algebra"),
    "borders": ("BorderFunction", "characters", "ranges"),
    "classifier": ("Classifier",),
    "continuations": ("Continuations",),
    "cpp": ("classifier_cpp",),
    "derivatives": ("Derivatives",),
    "dfa": ("Dfa",),
    "diagram": ("Diagram",),
    "hopcroft": ("minimized",),
    "lazy": ("LazyAutomaton",),
    "printing": ("dot", "equations", "listing", "table"),
    "scanner": ("scanner_for",),
    "terms": ("Terms",),
}
__all__ = [
    "Acceptor", "AlgebraSyntaxError", "BorderFunction", "Classifier", "Continuations",
    "Derivatives", "Dfa", "Diagram", "LazyAutomaton", "Terms", "characters", "classifier_cpp",
    "dot", "equations", "listing", "minimized", "one_of", "parse_algebra", "ranges", "scanner_for",
    "table", "word",
]  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
