"""The declared element that a misspelled name was probably meant to be."""

from cmvalid.base.wording import nearest
from cmvalid.dtd.declarations import Dtd

_COMPARISONS_FOR_SUGGESTIONS = 100_000


class Suggestions:
    """Makes a limited number of suggestions, since each one looks at every declared name."""

    def __init__(self, dtd: Dtd) -> None:
        self._names = [element.name for element in dtd.elements.values()]
        self._left = _COMPARISONS_FOR_SUGGESTIONS

    def help(self, name: str, otherwise: str) -> str:
        meant = nearest(name, self._names) if self._left > 0 else None
        self._left -= len(self._names)
        return f"did you mean <{meant}>?" if meant else otherwise
