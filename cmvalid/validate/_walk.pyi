from array import array
from collections.abc import Callable

from lxml import etree

from cmvalid.dtd.entities import OpenEntities
from cmvalid.instance.events import Origin
from cmvalid.validate.ids import Mentions

BUILT_FOR_LXML: str

class Walk:
    def __init__(
        self, name_starts: list[int], name_characters: list[int], fold_ids: bool
    ) -> None: ...
    def add_state(self, allows: int, attribute_scope: int, required: int) -> None: ...
    def add(
        self, scope: int, key: bytes, first: int = 0, second: int = 0, third: int = 0
    ) -> None: ...
    def add_entity(self, name: bytes, markup: bytes) -> None: ...
    def forget_entities(self) -> None: ...
    def run(
        self,
        data: bytes,
        at: int,
        frames: array[int],
        depth: int,
        ids: Mentions,
        origin: Origin | None,
        base: int,
        floor: int,
        opened: OpenEntities | None,
    ) -> tuple[int, int]: ...
    def passes(
        self,
        top: etree._Element,
        state: int,
        room: int,
        ids: Mentions,
        origin: Origin,
        learn: Callable[[int, bytes], object],
    ) -> bool: ...
    @staticmethod
    def holds_section(element: etree._Element) -> bool: ...
    @staticmethod
    def has_plain_doctype(root: etree._Element) -> bool: ...
