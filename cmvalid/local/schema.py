"""A loaded DTD, as the Python API presents it."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, BinaryIO

from lxml import etree

from cmvalid.base.diagnostics import Report
from cmvalid.base.limits import DEFAULT_LIMITS, Limits
from cmvalid.dtd.constraints import validity_findings
from cmvalid.engine.options import Options
from cmvalid.local.disk import StrPath, name_of
from cmvalid.local.workspace import Workspace
from cmvalid.resources.files import Unreadable
from cmvalid.validate import trees
from cmvalid.validate.expected import Expected, expected_children
from cmvalid.validate.tables import Mode

if TYPE_CHECKING:
    from cmvalid.diff.changes import Difference

Document = StrPath | bytes | BinaryIO | etree._Element | etree._ElementTree


class Schema:
    """Made by `load_dtd`. It never changes, and any number of threads may share it."""

    def __init__(self, name: str, options: Options) -> None:
        # A document's internal subset can make us read the DTD anew, and then it must be the same.
        snapshot: dict[str, bytes] = {}
        self._workspace = Workspace(options, held=snapshot)
        self._limits = options.limits
        resource = self._workspace.read(name)
        self._dtd = self._workspace.loader.load(resource)
        snapshot |= {name: resource.data, **{each.name: each.data for each in self._dtd.modules}}
        self._validator = self._workspace.validator(name)

    @property
    def name(self) -> str:
        return self._dtd.name

    @property
    def elements(self) -> tuple[str, ...]:
        """The names of the declared elements."""
        return tuple(element.name for element in self._dtd.elements.values())

    def lint(self, *, start: Iterable[str] = ()) -> Report:
        """With `start`, warn too of the elements that cannot be reached from those."""
        from cmvalid.lint.linter import lint

        return lint(self._dtd, self._limits, [start] if isinstance(start, str) else list(start))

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
        return expected_children(self._dtd, parent, before, after, ancestors, self._limits)

    def compare(self, new: "Schema") -> "Difference":
        """Does everything that this DTD allows still fit `new`?"""
        from cmvalid.diff.comparison import compare

        if not isinstance(new, Schema):
            raise TypeError("give a Schema, as load_dtd makes one")
        return compare(self._dtd, new._dtd, self._limits)

    def validate(
        self,
        source: Document,
        *,
        name: str | None = None,
        content_only: bool = False,
        stream: bool = False,
    ) -> Report:
        """Validate a path, bytes, a binary file object or an lxml tree.

        `name` stands in findings, and relative system identifiers start from it.
        """
        if isinstance(source, etree._ElementTree):
            source = source.getroot()
        if isinstance(source, etree._Element):
            return self._validate_tree(source, name, content_only)
        own_name, opened = self._workspace.open_source(source)
        name = name or own_name
        try:
            with opened as file:
                return self._validator.validate(name, file, content_only, stream)
        except Unreadable as reason:
            return Report(name, (reason.at(name),))

    def _validate_tree(self, root: etree._Element, name: str | None, content_only: bool) -> Report:
        dtd = self._dtd
        name = name or root.getroottree().docinfo.URL or "<tree>"
        clean = not (dtd.diagnostics or validity_findings(dtd, self._limits))
        if clean and trees.passes(root, dtd, Mode(self._limits, content_only)):
            return Report(name)
        return trees.check_tree(root, name, self._validator, content_only)

    def __repr__(self) -> str:
        return f"<cmvalid.Schema {self.name!r}>"


def load_dtd(
    path: StrPath,
    *,
    dialect: str = "auto",
    catalogs: Iterable[StrPath] = (),
    root: StrPath | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Schema:
    """Read a DTD. Raises DiagnosticError if the file cannot be read.

    Faults in the DTD are findings of `lint` and `validate`. With `root`, no file outside that
    folder is read.
    """
    confined = None if root is None else name_of(root)
    return Schema(name_of(path), Options(dialect, tuple(map(name_of, catalogs)), confined, limits))
