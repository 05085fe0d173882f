"""Putting off the parsing of a model that is plainly sound, since documents use few of a DTD's."""

from cmvalid.base.caches import cached_attribute
from cmvalid.base.limits import Limits
from cmvalid.model.syntax.dialects import Syntax
from cmvalid.model.syntax.parser import parse_model
from cmvalid.model.syntax.tree import Content, ContentModel


class LazyModel:
    """A model without a mistake of syntax. Raises as `parse_model` does for any other text.

    With `is_plain`, the caller has found it sound and deterministic, and parsing can wait.
    """

    def __init__(self, text: str, syntax: Syntax, limits: Limits, is_plain: bool = False) -> None:
        self._source = text, syntax, limits
        self.is_plain = is_plain
        if not is_plain:
            self.parsed = parse_model(*self._source)

    @cached_attribute
    def parsed(self) -> ContentModel:
        return parse_model(*self._source)

    @property
    def is_empty(self) -> bool:
        """A plain model stands in parentheses, so it need not be parsed for this."""
        return not self.is_plain and self.parsed.content is Content.EMPTY
