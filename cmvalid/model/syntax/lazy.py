"""Putting off the parsing of a model that is plainly sound, since documents use few of a DTD's."""

import re

from cmvalid.base.caches import cached_attribute
from cmvalid.base.limits import Limits
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import TEXT, ContentModel

_GROUP = "\0"  # Stands for a group that has been checked.
_NAME = r"[A-Za-z_][\w.:-]*+"
_MEMBER = rf"[ \t\n]*+(?:{_NAME}|{_GROUP})[?*+]?+[ \t\n]*+"
_INNERMOST = re.compile(rf"\({_MEMBER}(?:([|,]){_MEMBER}(?:\1{_MEMBER})*+)?\)", re.ASCII)
_MIXED = re.compile(rf"\([ \t\n]*+{TEXT}[ \t\n]*+(?:\|[ \t\n]*+{_NAME}[ \t\n]*+)*+\)\*", re.ASCII)
_REDUCED = frozenset(_GROUP + occurrence for occurrence in ("", "?", "*", "+"))
_MARKS_TO_SPACES = str.maketrans("()|,?*+", " " * 7)
_DEEPEST = 8


class LazyModel:
    """A model without a mistake of syntax. Raises as `parse_model` does for any other text."""

    def __init__(self, text: str, syntax: Syntax, limits: Limits) -> None:
        self._source = text, syntax, limits
        self.is_plain = not syntax.sgml and _is_plain(text, limits)
        """If so, it has no name twice, which makes it deterministic."""
        if not self.is_plain:
            self.parsed = parse_model(*self._source)

    @cached_attribute
    def parsed(self) -> ContentModel:
        return parse_model(*self._source)


def _is_plain(text: str, limits: Limits) -> bool:
    if len(text) > limits.model_size or _GROUP in text:
        return False
    names = text.translate(_MARKS_TO_SPACES).split()
    if len(set(names)) < len(names):
        return False
    if _MIXED.fullmatch(text):
        return True
    for _ in range(min(_DEEPEST, limits.model_depth)):
        text, groups = _INNERMOST.subn(_GROUP, text)
        if not groups or text in _REDUCED:
            break
    return text in _REDUCED
