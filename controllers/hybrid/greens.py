"""Which signals `hybrid` times, and which it leaves to their own plans."""

from collections import defaultdict

from cosim import Observation, Scene, Signal

from .demand import Demand
from .timing import Aims, Choice, Timer

_LEAST_SIGHT_M = 30.0
"""Roadside sensors that see less far than this are no use for timing a signal."""


class Greens:
    """Keeps a `Timer` for each signal whose lanes the sensors all see. Any other signal keeps its own plan."""

    def __init__(self, aims: Aims) -> None:
        self._aims = aims
        # Each of these is by the signal's id.
        self._timers: dict[str, Timer] = {}
        self._lanes_seen: dict[str, set[str]] = defaultdict(set)

    def add_junction(self, scene: Scene) -> None:
        """Note which lanes of its signals a junction's sensors see."""
        if max(scene.sight.values(), default=0) < _LEAST_SIGHT_M:
            return
        for way in scene.sight:
            for line in way.stop_lines:
                self._lanes_seen[line.signal].add(line.lane)

    def choose(self, obs: Observation, demands: defaultdict[str, Demand]) -> dict[str, Choice]:
        """What each timed signal should show next."""
        choices = {}
        for signal in obs.signals:
            timer = self._timer(signal)
            if timer is not None:
                choices[signal.id] = timer.choose(signal, demands[signal.id], obs.time)
        return choices

    def _timer(self, signal: Signal) -> Timer | None:
        if signal.id not in self._timers:
            seen = self._lanes_seen[signal.id]
            if all(phase.vehicles_in.keys() <= seen for phase in signal.phases):
                self._timers[signal.id] = Timer(self._aims)
        return self._timers.get(signal.id)
