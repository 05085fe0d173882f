"""What a finding says of tags that the user never typed, or never meant."""

from typing import Literal

from cmvalid.base.diagnostics import Code
from cmvalid.instance.events import Extent, Via
from cmvalid.instance.sgml.grammar import ElementType
from cmvalid.model.syntax.tree import Content

SLASH_OPENS = "in SGML this '/' ends the start tag, and the next '/' ends the element"
_SLASH_LEAVES_TEXT = "in SGML '/' ends the tag, so the '>' after it is text; drop the '/'"
_OF_CONTENT = (Code.UNEXPECTED_ELEMENT, Code.UNEXPECTED_TEXT, Code.MISSING_ELEMENT)

Untyped = tuple[Literal["start", "end", "slash"], ElementType, Extent, str]
"""An inferred tag or a null end tag: its kind, its element, its place, and what it came before."""


class Remarks:
    """Remembers enough to explain a finding. A valid document pays for no words."""

    def __init__(self) -> None:
        self.sending: Untyped | None = None
        """The tag that the listener is being given."""
        self.ended: dict[str, Untyped] = {}
        """How the last element of each type ended, unless that was by its end tag."""
        self.slash: Extent | None = None
        """The slash of the last `/>`."""

    def _follows_slash(self, at: Extent) -> bool:
        slash = self.slash
        return slash is not None and (at.origin, at.offset) == (slash.origin, slash.offset + 1)

    def cause(self, what: str, at: Extent) -> str:
        return f"{what}: {_SLASH_LEAVES_TEXT}" if self._follows_slash(at) else what

    def on(
        self, code: Code, at: Extent, parent: tuple[ElementType, Extent, str] | None
    ) -> Via | None:
        """The remark on a finding. `parent` is the open element, if its start was inferred."""
        if self.sending:
            return _remark(self.sending)
        if code is Code.UNEXPECTED_TEXT and self._follows_slash(at):
            return Via(at, _SLASH_LEAVES_TEXT)
        return _remark(("start", *parent)) if parent and code in _OF_CONTENT else None

    def on_end_of(self, key: str) -> Via | None:
        return _remark(self.ended[key]) if key in self.ended else None


def _remark(tag: Untyped) -> Via:
    kind, type, at, cause = tag
    if kind == "slash":
        why = "since a '/' ended its start tag; quote a value that holds one, and write no '/>'"
        return Via(at, f"this '/' ends <{type.name}>, {why}")
    return Via(
        at, f"the {kind} tag <{'/' * (kind == 'end')}{type.name}> is inferred here, before {cause}"
    )


def stray_end_tag(name: str, is_empty: bool, within: Content) -> tuple[str, str]:
    """The message and the help for an end tag whose element is not open."""
    message = f"</{name}> ends nothing, since no <{name}> is open"
    if within in (Content.CDATA, Content.RCDATA):
        return message, f"'</' is markup even in {within} content; in a script, write <\\/{name}>"
    if is_empty:
        return f"<{name}> is EMPTY, so it has no end tag", f"remove </{name}>"
    return message, "remove it, or add the start tag"
