"""What an actuated signal is likely to do next, from the cycles seen so far."""

from collections import defaultdict, deque
from statistics import fmean

from .windows import Phase, Program

_CYCLES_KEPT = 8


class PhaseHistory:
    """One program's recent phase durations, and which phase followed which."""

    def __init__(self) -> None:
        self._durations: dict[int, deque[float]] = defaultdict(lambda: deque(maxlen=_CYCLES_KEPT))
        self._successors: dict[int, int] = {}
        self._running: tuple[int, float | None] | None = None

    def note(self, phase: int, now: float) -> None:
        """`phase` is running. The first one seen began at an unknown time."""
        if self._running is None:
            self._running = phase, None
        elif phase != self._running[0]:
            before, since = self._running
            self._successors[before] = phase
            if since is not None:
                self._durations[before].append(now - since)
            self._running = phase, now

    def likely(self, program: Program) -> Program:
        """As a fixed-time program. A phase that has not been seen takes its shortest time."""
        durations = (round(fmean(self._durations[n] or [phase.shortest])) for n, phase in enumerate(program))
        return tuple(
            Phase(phase.state, duration, duration, self._successors.get(number, phase.successor))
            if phase.longest > phase.shortest or phase.successor is None
            else phase
            for number, (phase, duration) in enumerate(zip(program, durations, strict=True))
        )

    def likely_end(self, earliest: float) -> float:
        """Of the running phase, going by the times when it ran past `earliest` or just up to it."""
        if self._running is None or (since := self._running[1]) is None:
            return earliest
        ends = [since + duration for duration in self._durations[self._running[0]]]
        return max(fmean([end for end in ends if end > earliest - 1] or [earliest]), earliest)
