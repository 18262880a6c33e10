"""Which intergreen times are running at a signal, given the colours that it has shown."""

import math

from .colours import YELLOWS, Right, rights_in
from .intergreens import Intergreens


class Clearances:
    """Follows the colours that a signal shows, to tell when each right may begin."""

    def __init__(self, intergreens: Intergreens) -> None:
        self._gaps = intergreens.gaps
        self._state = ""
        self._in_yellow: set[Right] = set()
        self._earliest: dict[Right, float] = {}
        """The first time at which each right may begin."""

    def note(self, state: str, time: float) -> None:
        """Note that the signal shows `state` from `time` on."""
        if state == self._state:
            return
        ended = rights_in(self._state) - rights_in(state)
        for right in ended:
            for rival, gap in self._gaps.get(right, {}).items():
                self._delay(rival, time + gap.after_green)
        closing = self._in_yellow | ended
        self._in_yellow = {right for right in closing if state[right.link] in YELLOWS}
        for right in closing - self._in_yellow:
            for rival, gap in self._gaps.get(right, {}).items():
                self._delay(rival, time + gap.after_yellow)
        self._state = state

    def earliest(self, right: Right) -> float:
        """When all that has ended so far leaves room for a right."""
        return self._earliest.get(right, -math.inf)

    def are_over(self, time: float) -> bool:
        return all(earliest <= time for earliest in self._earliest.values())

    def _delay(self, right: Right, time: float) -> None:
        self._earliest[right] = max(self._earliest.get(right, time), time)
