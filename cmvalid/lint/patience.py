"""One budget for each search, but not the whole of it for each of many hopeless ones."""

from dataclasses import replace

from cmvalid.limits import Limits

_SMALLEST_SHARE = 64


class Patience:
    """Each search that gives up halves the budget of those after it, down to a floor."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._floor = max(limits.search_steps // _SMALLEST_SHARE, 1)

    def lose(self) -> None:
        steps = max(self.limits.search_steps // 2, self._floor)
        self.limits = replace(self.limits, search_steps=steps)
