"""Finding the compiled short cuts of the reader, and telling them what a name is."""

from functools import lru_cache
from typing import TYPE_CHECKING

from cmvalid.automata.scanner import pure_python_wanted
from cmvalid.base.limits import Limits
from cmvalid.dtd.declaration_parser import DeclarationParser
from cmvalid.dtd.draft import Draft
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.names import is_name, is_nmtoken

if TYPE_CHECKING:
    from cmvalid.dtd._short_cuts import ShortCuts

_USUAL_MARKS = "._-:"


def compiled_class() -> "type[ShortCuts] | None":
    if pure_python_wanted():
        return None
    try:
        from cmvalid.dtd._short_cuts import ShortCuts
    except ImportError:
        return None
    return ShortCuts


def short_cuts(draft: Draft, parser: DeclarationParser, limits: Limits) -> "ShortCuts | None":
    """None if the reader has to see every item itself, which gives the same DTD."""
    compiled = compiled_class()
    if compiled is None or draft.syntax.fold_entity_case:
        return None
    return compiled(draft, _name_classes(draft.syntax), parser, limits)


@lru_cache(maxsize=32)
def _name_classes(syntax: Syntax) -> bytes:
    """For each ASCII character: 1 if it may stand in a name, and 2 more if it may begin one."""
    usual = (char * (char.isalnum() or char in _USUAL_MARKS) for char in map(chr, range(128)))
    return bytes(is_nmtoken(char, syntax) + 2 * is_name(char, syntax) for char in usual)
