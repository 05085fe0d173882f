"""Flat automata and the derivative algebra. They know nothing of XML.

docs/automata.md is the guide. Each name is imported when first used, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cmvalid.automata.acceptor import Acceptor as Acceptor
    from cmvalid.automata.acceptor import one_of as one_of
    from cmvalid.automata.acceptor import word as word
    from cmvalid.automata.algebra import AlgebraSyntaxError as AlgebraSyntaxError
    from cmvalid.automata.algebra import parse_algebra as parse_algebra
    from cmvalid.automata.borders import BorderFunction as BorderFunction
    from cmvalid.automata.borders import characters as characters
    from cmvalid.automata.borders import ranges as ranges
    from cmvalid.automata.classifier import Classifier as Classifier
    from cmvalid.automata.continuations import Continuations as Continuations
    from cmvalid.automata.cpp import classifier_cpp as classifier_cpp
    from cmvalid.automata.derivatives import Derivatives as Derivatives
    from cmvalid.automata.dfa import Dfa as Dfa
    from cmvalid.automata.diagram import Diagram as Diagram
    from cmvalid.automata.hopcroft import minimized as minimized
    from cmvalid.automata.lazy import LazyAutomaton as LazyAutomaton
    from cmvalid.automata.printing import dot as dot
    from cmvalid.automata.printing import equations as equations
    from cmvalid.automata.printing import listing as listing
    from cmvalid.automata.printing import table as table
    from cmvalid.automata.scanner import scanner_for as scanner_for
    from cmvalid.automata.terms import Terms as Terms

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

if not TYPE_CHECKING:
    __all__ = [name for names in _EXPORTS.values() for name in names]

    def __getattr__(name: str) -> object:
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
