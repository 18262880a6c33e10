"""Which signals `hybrid` times, and which it leaves to their own plans."""

import math
from collections import defaultdict

from cosim import Observation, Scene, Signal

from .demand import Demand
from .timing import Timer

_LEAST_SIGHT_M = 30.0
"""Roadside sensors that see less far than this are no use for timing a signal."""
_STAGGERED_S = 5.0
"""A program with a green shorter than this staggers its pedestrian crossings, and has no time to spare."""
_ON_PLAN_S = 60.0
"""Such a program is left to itself until no pedestrian has been near for this long."""


class Greens:
    """Keeps a `Timer` for each signal whose lanes the sensors all see. Any other signal keeps its own plan."""

    def __init__(self, max_wait: float, timeout: float) -> None:
        self._max_wait = max_wait
        self._timeout = timeout
        # Each of these is by the signal's id.
        self._timers: dict[str, Timer] = {}
        self._on_plan_until: dict[str, float] = {}
        self._lanes_seen: dict[str, set[str]] = defaultdict(set)
        self._road_links: dict[str, set[int]] = defaultdict(set)

    def add_junction(self, scene: Scene) -> None:
        """Note which lanes and links of its signals a junction's sensors see."""
        if max(scene.sight.values(), default=0) < _LEAST_SIGHT_M:
            return
        for way in scene.sight:
            for line in way.stop_lines:
                self._lanes_seen[line.signal].add(line.lane)
                self._road_links[line.signal].add(line.link)

    def choose(self, obs: Observation, demands: defaultdict[str, Demand]) -> dict[str, int | None]:
        """The green that each timed signal should show next, or None for rest."""
        near_pedestrians: set[str] = set()
        for scene in obs.junctions:
            if scene.pedestrian_near():
                near_pedestrians |= signals_of(scene)

        wanted = {}
        for signal in obs.signals:
            timer = self._timer(signal)
            if timer is None:
                continue
            demand = demands[signal.id]
            if signal.id in near_pedestrians:
                # Every link that no vehicle uses is a pedestrian crossing.
                demand.pedestrian_links = set(range(len(signal.state))) - self._road_links[signal.id]
            if demand.pedestrian_links and _is_staggered(signal):
                self._on_plan_until[signal.id] = obs.time + _ON_PLAN_S
            if obs.time >= self._on_plan_until.get(signal.id, -math.inf):
                wanted[signal.id] = timer.choose(signal, demand, obs.time)
        return wanted

    def left_to_plan(self, now: float) -> set[str]:
        """The staggered signals that should run their own plan, because pedestrians have been near."""
        return {name for name, until in self._on_plan_until.items() if now < until}

    def _timer(self, signal: Signal) -> Timer | None:
        if signal.id not in self._timers:
            seen = self._lanes_seen[signal.id]
            if all(phase.vehicles_in.keys() <= seen for phase in signal.phases):
                self._timers[signal.id] = Timer(self._max_wait, self._timeout)
        return self._timers.get(signal.id)


def signals_of(scene: Scene) -> set[str]:
    """The ids of the signals that have a stop line at a junction."""
    return {line.signal for way in scene.sight for line in way.stop_lines}


def _is_staggered(signal: Signal) -> bool:
    return min(phase.duration for phase in signal.phases) < _STAGGERED_S
