"""When each link of a signal can open and close at the earliest, given the greens that were chosen."""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from cosim import Signal, StopLine, Way

from .._colours import OPEN


class Switch(NamedTuple):
    """In how many seconds a link is first open, and first closed. 0 if it is so now, and infinite if it never is."""

    opens: float
    closes: float


_ALWAYS_OPEN = Switch(opens=0.0, closes=math.inf)


class Lights:
    """The coming colours of the signals, if every change began now.

    `wanted` is the green that each timed signal shows next, or None for rest. A signal that is not timed may open at
    any time, so its links count as open.
    """

    def __init__(self, signals: Iterable[Signal], wanted: Mapping[str, int | None]) -> None:
        self._signals = {signal.id: signal for signal in signals if signal.id in wanted}
        self._wanted = wanted
        self.pending = {name for name, signal in self._signals.items() if wanted[name] != shown(signal)}
        """The signals whose change has yet to be asked for."""
        self._switches: dict[str, list[Switch]] = {}

    def opens_in(self, line: StopLine) -> float:
        """The seconds until a link is open. Infinite if it stays closed until the controller decides otherwise."""
        return self._switch(line).opens

    def closes_in(self, line: StopLine) -> float:
        """The seconds until a link is closed. Infinite if it stays open until the controller decides otherwise."""
        return self._switch(line).closes

    def opens_at_line(self, way: Way) -> float:
        """The seconds until a vehicle may enter the junction by this way. 0 if no signal stands at its entry."""
        for line in way.stop_lines:
            if line.position == 0:
                return self.opens_in(line)
        return 0.0

    def colour(self, line: StopLine) -> str:
        """SUMO's letter for a link now. At a signal that is not timed it is `O`, for switched off."""
        signal = self._signals.get(line.signal)
        return "O" if signal is None else signal.state[line.link]

    def is_about_to_open(self, line: StopLine) -> bool:
        """Whether a link is closed, and a change that has yet to be asked for would open it."""
        return line.signal in self.pending and self.colour(line) not in OPEN and self.opens_in(line) < math.inf

    def signals_opening(self, lines: Iterable[StopLine]) -> set[str]:
        """The ids of the signals that are about to open any of `lines`."""
        return {line.signal for line in lines if self.is_about_to_open(line)}

    def is_served(self, line: StopLine) -> bool:
        """Whether a link is open, or the green that its signal is already changing to opens it."""
        signal = self._signals.get(line.signal)
        if signal is None or signal.resting:
            return False
        return signal.state[line.link] in OPEN or signal.phases[signal.phase].state[line.link] in OPEN

    def is_timed(self, line: StopLine) -> bool:
        """Whether the controller ever closes the link."""
        signal = self._signals.get(line.signal)
        return signal is not None and any(phase.state[line.link] not in OPEN for phase in signal.phases)

    def _switch(self, line: StopLine) -> Switch:
        if line.signal not in self._signals:
            return _ALWAYS_OPEN
        if line.signal not in self._switches:
            signal, green = self._signals[line.signal], self._wanted[line.signal]
            self._switches[line.signal] = _with_crossings(switches_to(signal, green), signal, green)
        return self._switches[line.signal][line.link]


def shown(signal: Signal) -> int | None:
    """The green that a signal shows or is changing to, or None for rest."""
    return None if signal.resting else signal.phase


def change_time(signal: Signal, green: int) -> float:
    """The seconds until `green` would show, if it were asked for now."""
    return sum(duration for _, duration in signal.phases[green].change)


def time_to_yellow(signal: Signal, green: int) -> float:
    """The first part of that time, in which the vehicles' colours stay, as while pedestrians clear."""
    change = signal.phases[green].change
    if not change or signal.resting:
        return 0.0
    state, duration = change[0]
    if state == signal.state:
        return duration
    crossings = {crossing.link for crossing in signal.crossings}
    changed = (link for link, colour in enumerate(state) if colour != signal.state[link])
    return duration if crossings.issuperset(changed) else 0.0


def switches_to(signal: Signal, green: int | None) -> list[Switch]:
    """When each link opens and closes, if the change to `green` begins now. For rest, an open link counts as open."""
    if green is None:
        return _switches(signal.state, (), signal.state)
    phase = signal.phases[green]
    return _switches(signal.state, tuple(phase.change), phase.state)


def _with_crossings(switches: list[Switch], signal: Signal, green: int | None) -> list[Switch]:
    """A crossing may be opened at any time in a green that serves it, so it counts as open throughout."""
    if not signal.crossings:
        return switches
    switches = list(switches)
    for crossing in signal.crossings:
        opens = math.inf
        if signal.state[crossing.link] in OPEN or len(crossing.phases) == len(signal.phases):
            opens = 0.0
        elif shown(signal) in crossing.phases:
            opens = change_time(signal, signal.phase)
        elif green is not None and green in crossing.phases:
            opens = change_time(signal, green)
        listed = switches[crossing.link]  # Vehicles may share its link, and get their green during the change.
        switches[crossing.link] = Switch(min(opens, listed.opens), listed.closes)
    return switches


@lru_cache(maxsize=4096)
def _switches(old: str, change: tuple[tuple[str, float], ...], new: str) -> list[Switch]:
    timeline = [(0.0, old)]
    start = 0.0
    for state, duration in change:
        timeline.append((start, state))
        start += duration
    timeline.append((start, new))

    switches = []
    for link in range(len(old)):
        opens = next((time for time, state in timeline if state[link] in OPEN), math.inf)
        closes = next((time for time, state in timeline if state[link] not in OPEN), math.inf)
        switches.append(Switch(opens, closes))
    return switches
