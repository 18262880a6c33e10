"""What a signal with no readable program is likely to do next, from the colours that it has shown."""

import numpy as np

from ...basics.arrays import Bools, Floats
from .colours import OPEN
from .windows import WINDOWS, Windows

_NEWEST_WEIGHT = 0.25
"""The weight of the newest red or green in its running mean."""
_OVERDUE_GREEN_S = 1
"""A green that has outlasted its mean is expected to last this much longer."""


class ColourHistory:
    """Keeps, for each link, the running means of its reds and of its greens. Yellow counts as red."""

    def __init__(self, links: int) -> None:
        self._state = ""
        self._is_open = np.zeros(links, dtype=bool)
        self._since = np.full(links, np.nan)
        self._mean_red = np.full(links, np.nan)
        self._mean_green = np.full(links, np.nan)

    def note(self, state: str, now: float) -> None:
        """Note that the signal shows `state`."""
        if state == self._state:
            return
        is_open = np.array([colour in OPEN for colour in state[: len(self._is_open)]])
        if self._state:  # The first colours seen began at an unknown time.
            lasted = now - self._since
            changed = is_open != self._is_open
            _update_means(self._mean_red, lasted, ended=changed & is_open)
            _update_means(self._mean_green, lasted, ended=changed & ~is_open)
            self._since[changed] = now
        self._is_open = is_open
        self._state = state

    def windows(self, now: float) -> Windows:
        """The likely greens. They are NaN for a link until it has shown a whole red and a whole green."""
        opens = np.where(self._is_open, self._since, np.maximum(self._since + self._mean_red, now))
        closes = np.maximum(opens + self._mean_green, now + _OVERDUE_GREEN_S)
        cycle = self._mean_red + self._mean_green
        end = closes[:, None] + np.arange(WINDOWS) * cycle[:, None]
        start = end - self._mean_green[:, None]
        start[self._is_open & ~np.isnan(start[:, 0]), 0] = -np.inf
        return Windows(start, end)


def _update_means(means: Floats, lasted: Floats, ended: Bools) -> None:
    updated = np.where(np.isnan(means), lasted, means + _NEWEST_WEIGHT * (lasted - means))
    means[ended] = updated[ended]
