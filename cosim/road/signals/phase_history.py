"""What an actuated signal is likely to do next, from the cycles seen so far."""

from collections import defaultdict, deque
from statistics import fmean

from .programs import Phase, Program

_CYCLES_KEPT = 8
_JUST_BEFORE_S = 1
"""An end that came less than this before the earliest one that is now possible still counts as likely."""


class PhaseHistory:
    """One program's recent phase durations, and which phase followed which."""

    def __init__(self) -> None:
        self._durations: dict[int, deque[float]] = defaultdict(lambda: deque(maxlen=_CYCLES_KEPT))
        self._successors: dict[int, int] = {}
        self._running: int | None = None
        self._since: float | None = None
        """When the running phase began. That is not known for the first one seen."""

    def note(self, place: int, now: float) -> None:
        """Note that the phase at `place` is running."""
        if self._running is not None and place != self._running:
            self._successors[self._running] = place
            if self._since is not None:
                self._durations[self._running].append(now - self._since)
            self._since = now
        self._running = place

    def likely(self, program: Program) -> Program:
        """The fixed-time program that is most like what the signal has lately done."""
        return Program(tuple(self._likely_phase(place, phase) for place, phase in enumerate(program.phases)))

    def likely_end(self, earliest: float) -> float:
        """When the running phase will likely end, going by the times when it ran past `earliest` or just up to it."""
        if self._running is None or self._since is None:
            return earliest
        ends = [self._since + duration for duration in self._durations[self._running]]
        possible = [end for end in ends if end > earliest - _JUST_BEFORE_S]
        return max(fmean(possible), earliest) if possible else earliest

    def _likely_phase(self, place: int, phase: Phase) -> Phase:
        if phase.is_certain:
            return phase
        # A phase that has not been seen takes its shortest time.
        duration = round(fmean(self._durations[place] or [phase.shortest]))
        return Phase.fixed(phase.state, duration, self._successors.get(place, phase.successor))
