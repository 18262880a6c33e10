"""What a signal with no readable program is likely to do next, from the colours that it has shown."""

import numpy as np

from ...basics.arrays import Floats
from .windows import OPEN, WINDOWS

_WEIGHT = 0.25
"""That of the newest red or green in the running mean."""


class ColourHistory:
    """For each link, the running means of its reds and of its greens. Yellow counts as red."""

    def __init__(self, links: int) -> None:
        self._state = ""
        self._is_open = np.zeros(links, dtype=bool)
        self._since = np.full(links, np.nan)
        self._red, self._green = np.full(links, np.nan), np.full(links, np.nan)

    def note(self, state: str, now: float) -> None:
        """The first colours seen began at an unknown time."""
        if state == self._state:
            return
        is_open = np.array([colour in OPEN for colour in state[: len(self._is_open)]])
        changed = (is_open != self._is_open) & bool(self._state)
        lasted = now - self._since
        for means, ended in ((self._red, changed & is_open), (self._green, changed & ~is_open)):
            means[ended] = np.where(np.isnan(means), lasted, means + _WEIGHT * (lasted - means))[ended]
        self._since[changed], self._is_open, self._state = now, is_open, state

    def windows(self, now: float) -> tuple[Floats, Floats]:
        """As `green_windows` gives them. NaN for a link until it has shown a whole red and a whole green."""
        opens = np.where(self._is_open, self._since, np.maximum(self._since + self._red, now))
        closes = np.maximum(opens + self._green, now + 1)
        end = closes[:, None] + np.arange(WINDOWS) * (self._red + self._green)[:, None]
        start = end - self._green[:, None]
        start[self._is_open & ~np.isnan(start[:, 0]), 0] = -np.inf
        return start, end
