from cmvalid.base.limits import Limits
from cmvalid.dtd.cursor import Cursor
from cmvalid.dtd.declaration_parser import DeclarationParser
from cmvalid.dtd.draft import Draft
from cmvalid.dtd.text import Text

class ShortCuts:
    def __init__(
        self, draft: Draft, name_classes: bytes, parser: DeclarationParser, limits: Limits
    ) -> None: ...
    def declaration(self, text: Text, start: int, in_subset: bool) -> tuple[Text, int] | None: ...
    def take(
        self,
        cursor: Cursor,
        comments: list[str],
        open_sections: list[int],
        in_subset: bool,
        external: bool,
    ) -> None: ...
