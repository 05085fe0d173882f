"""XML 1.0's Name and Nmtoken (fifth edition), widened by a syntax's extra characters."""

from collections.abc import Callable
from functools import lru_cache

from cmvalid.automata.acceptor import Acceptor, one_of
from cmvalid.automata.borders import BorderFunction, ranges
from cmvalid.automata.classifier import Classifier
from cmvalid.automata.scanner import scanner_for
from cmvalid.model.syntax.dialects import XML, Syntax

NAME_START: tuple[tuple[int, int], ...] = (
    (0x3A, 0x3A),  # :
    (0x41, 0x5A),  # A to Z
    (0x5F, 0x5F),  # _
    (0x61, 0x7A),  # a to z
    (0xC0, 0xD6),
    (0xD8, 0xF6),
    (0xF8, 0x2FF),
    (0x370, 0x37D),
    (0x37F, 0x1FFF),
    (0x200C, 0x200D),
    (0x2070, 0x218F),
    (0x2C00, 0x2FEF),
    (0x3001, 0xD7FF),
    (0xF900, 0xFDCF),
    (0xFDF0, 0xFFFD),
    (0x10000, 0xEFFFF),
)
_LATER_ONLY = (
    (0x2D, 0x2E),  # - and .
    (0x30, 0x39),  # 0 to 9
    (0xB7, 0xB7),
    (0x300, 0x36F),
    (0x203F, 0x2040),
)
NAME_CHARACTERS: tuple[tuple[int, int], ...] = tuple(sorted(NAME_START + _LATER_ONLY))
_LETTERS = ((0x41, 0x5A), (0x61, 0x7A))
_DIGITS = (0x30, 0x39)

_NEITHER, _NMTOKEN, _NAME = range(3)


def name_classes(
    extra_start: str, extra_characters: str, xml_names: bool = True
) -> tuple[BorderFunction[bool], BorderFunction[bool]]:
    """The characters that can begin a name, and those that can stand in one."""
    starts = [(ord(extra), ord(extra)) for extra in extra_start]
    others = [(ord(extra), ord(extra)) for extra in extra_characters]
    first, later = (NAME_START, NAME_CHARACTERS) if xml_names else (_LETTERS, (*_LETTERS, _DIGITS))
    return ranges([*first, *starts]), ranges([*later, *starts, *others])


def name_acceptors(
    extra_start: str, extra_characters: str, xml_names: bool = True
) -> tuple[Acceptor, Acceptor]:
    """The acceptors of a name, and of a name token that is no name."""
    first, later = name_classes(extra_start, extra_characters, xml_names)
    rest = one_of(later).star()
    return one_of(first) + rest, one_of(later - first) + rest


@lru_cache(maxsize=32)
def _kind_of(extra_start: str, extra_characters: str, xml_names: bool) -> Callable[[str], int]:
    name, nmtoken = name_acceptors(extra_start, extra_characters, xml_names)
    return scanner_for(Classifier.of_rules(_NEITHER, [(_NMTOKEN, nmtoken), (_NAME, name)])).whole


def is_name(text: str, syntax: Syntax = XML) -> bool:
    kind_of = _kind_of(syntax.extra_name_start, syntax.extra_name_characters, syntax.xml_names)
    return kind_of(text) == _NAME


def is_nmtoken(text: str, syntax: Syntax = XML) -> bool:
    kind_of = _kind_of(syntax.extra_name_start, syntax.extra_name_characters, syntax.xml_names)
    return kind_of(text) != _NEITHER
