"""When each link of a signal can be green at the earliest."""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import accumulate

from cosim import GreenPhase, Signal, StopLine, Way

OPEN = "GgsoO"
"""The colours at which a vehicle may go on, if only after giving way."""
PRIORITY = "GO"
"""Those of them at which it gives way to nobody."""
RIGHTS = {"G": 3, "O": 3, "g": 2, "o": 2, "s": 1}
"""The open colours, ranked."""


class Lights:
    """`wanted` is the green that each timed signal shows next, or None for rest. Any other may open at any time."""

    def __init__(self, signals: Iterable[Signal], wanted: Mapping[str, int | None]) -> None:
        self._signals = {signal.id: signal for signal in signals if signal.id in wanted}
        self._wanted = wanted
        self.pending = {name for name, signal in self._signals.items() if wanted[name] != shown(signal)}
        """The signals whose change has yet to be asked for."""
        self._switches: dict[str, list[tuple[float, float]]] = {}

    def opens_in(self, line: StopLine) -> float:
        """In seconds. Infinite if the link stays closed until the controller decides otherwise."""
        return self._switch(line)[0]

    def closes_in(self, line: StopLine) -> float:
        return self._switch(line)[1]

    def opens_at_line(self, way: Way) -> float:
        return next((self.opens_in(line) for line in way.stop_lines if line.position == 0), 0.0)

    def colour(self, line: StopLine) -> str:
        return self._signals[line.signal].state[line.link] if line.signal in self._signals else "O"

    def is_about_to_open(self, line: StopLine) -> bool:
        """Whether only a change that has yet to be asked for opens the link."""
        return line.signal in self.pending and self.colour(line) not in OPEN and self.opens_in(line) < math.inf

    def is_served(self, line: StopLine) -> bool:
        """Whether a green that shows, or is on its way, is for this link."""
        signal = self._signals.get(line.signal)
        return bool(signal and not signal.resting and signal.phases[signal.phase].state[line.link] in OPEN)

    def is_timed(self, line: StopLine) -> bool:
        """Whether the controller ever closes the link."""
        signal = self._signals.get(line.signal)
        return bool(signal and any(phase.state[line.link] not in OPEN for phase in signal.phases))

    def _switch(self, line: StopLine) -> tuple[float, float]:
        if line.signal not in self._signals:
            return 0.0, math.inf
        if line.signal not in self._switches:
            signal, wanted = self._signals[line.signal], self._wanted[line.signal]
            coming = signal.phases[wanted] if wanted is not None else GreenPhase(state=signal.state)
            self._switches[line.signal] = switching_times(signal.state, tuple(coming.change), coming.state)
        return self._switches[line.signal][line.link]


def shown(signal: Signal) -> int | None:
    return None if signal.resting else signal.phase


@lru_cache(maxsize=4096)
def switching_times(old: str, change: tuple[tuple[str, float], ...], new: str) -> list[tuple[float, float]]:
    """For each link, how long after the change begins it is first open, and first closed. Infinite if it never is."""
    starts = accumulate((duration for _, duration in change), initial=0.0)
    states = [(0.0, old), *zip(starts, (*(state for state, _ in change), new), strict=True)]

    def first(link: int, is_open: bool) -> float:
        return next((time for time, state in states if (state[link] in OPEN) == is_open), math.inf)

    return [(first(link, True), first(link, False)) for link in range(len(old))]
