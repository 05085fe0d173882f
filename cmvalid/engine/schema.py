"""A loaded DTD, as the Python API presents it."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from lxml import etree

from cmvalid.base.diagnostics import Report
from cmvalid.engine.arguments import Saved, input_of, names_of
from cmvalid.engine.core import CoreEngine
from cmvalid.engine.options import Input
from cmvalid.validate.checks import Checks
from cmvalid.validate.expected import Expected

if TYPE_CHECKING:
    from cmvalid.diff.changes import Difference

Document = Saved | etree._Element | etree._ElementTree


class Schema:
    """Made by `load_dtd`. It never changes, and any number of threads may share it.

    Its own files are read once. Those that only a document names are read for each document.
    """

    def __init__(self, engine: CoreEngine, path: str) -> None:
        engine.workspace.pin(path)
        self._engine = engine
        self._input = Input(path)
        self._dtd = engine.workspace.load(self._input)

    @property
    def name(self) -> str:
        return self._dtd.name

    @property
    def elements(self) -> tuple[str, ...]:
        """The names of the declared elements."""
        return tuple(element.name for element in self._dtd.elements.values())

    def lint(self, *, start: Iterable[str] = ()) -> Report:
        """With `start`, warn too of the elements that cannot be reached from those."""
        return self._engine.lint(self._input, names_of(start))

    def expected_children(
        self,
        parent: str,
        before: Sequence[str] = (),
        after: Sequence[str] | None = None,
        *,
        ancestors: Sequence[str] = (),
    ) -> Expected:
        """What may stand in `parent` between the children `before` and `after`.

        `after=()` means that the end tag follows, and None that it is not known what does.
        `ancestors`, root first, matter only to SGML's inclusions and exclusions.
        """
        return self._engine.expected(self._input, parent, before, after, ancestors)

    def compare(self, new: "Schema") -> "Difference":
        """Does everything that this DTD allows still fit `new`?"""
        if not isinstance(new, Schema):
            raise TypeError("give a Schema, as load_dtd makes one")
        return self._engine.compare(self._input, new._input, (self._engine, new._engine))

    def validate(
        self,
        source: Document,
        *,
        name: str | None = None,
        content_only: bool = False,
        stream: bool = False,
        xinclude: bool = False,
        well_formed: bool = False,
        ignore_internal_subset: bool = False,
    ) -> Report:
        """Validate a path, bytes, a binary file object or an lxml tree.

        `name` stands in findings, and relative system identifiers start from it. The other
        arguments are the flags of `cmvalid validate`.
        """
        if isinstance(source, etree._ElementTree):
            source = source.getroot()
        if isinstance(source, etree._Element):
            name = name or source.getroottree().docinfo.URL or "<tree>"
            document = Input(name, self._input.path, source)
        else:
            document = input_of(source, name, self._input.path)
        checks = Checks(content_only, stream, well_formed, xinclude, ignore_internal_subset)
        return self._engine.validate(document, checks)

    def __repr__(self) -> str:
        return f"<cmvalid.Schema {self.name!r}>"
