"""One scheduler for everyone: greens for those who cannot reserve, and slots for the CAVs in the gaps between them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from pydantic import Field

from cosim import Commands, Observation, Scene, Setup, Signal, set_phase
from cosim.reservation import DriverAgent, IntersectionManager, Terms

from ..slot import Slot
from .director import Director
from .lights import Lights, shown
from .timing import Demand, Timer

_REVIEW_S = 0.6
_CLEARANCE_S_PER_M = 0.35
"""Two position errors of one standard deviation each way, driven off at about 6 m/s."""
_LEAST_SIGHT_M = 30.0
_STAGGERED_S, _ON_PLAN_S = 5.0, 60.0
"""A program with a green shorter than this is left to itself until no pedestrian has been near for so long."""


class Hybrid(Slot):
    """Times the signal for human drivers, and gives CAVs slots on red wherever no driver could meet them."""

    controls_signals: ClassVar[bool] = True
    needs_interlock: ClassVar[bool] = False

    conflict_gap: float = Field(0.0, ge=0, description="The least time between slots that conflict (s)")
    margin: float = Field(0.3, ge=0, le=8, description="Added to the clearance to a vehicle without a slot (s)")
    max_wait: float = Field(90.0, ge=10, description="The green of someone who has waited this long is next (s)")

    def terms(self, setup: Setup) -> Terms:
        terms = super().terms(setup)
        clearance = self.clearance + _CLEARANCE_S_PER_M * setup.position_error
        return replace(terms, rules=replace(terms.rules, clearance=clearance))

    def start(self, setup: Setup) -> None:
        super().start(setup)
        self._rules = self.terms(setup).rules
        self._reviewed = -math.inf
        self._directors: dict[str, Director] = {}
        self._timers: dict[str, Timer] = {}
        self._plan_until: dict[str, float] = {}
        self._lanes_seen: dict[str, set[str]] = defaultdict(set)
        self._road_links: dict[str, set[int]] = defaultdict(set)

    def control(self, obs: Observation) -> list[Commands]:
        for scene in obs.junctions:
            if scene.junction not in self._directors:
                self._meet(scene)
        if obs.time < self._reviewed + _REVIEW_S - 1e-6:
            return [self.crossings(obs)]
        self._reviewed = obs.time
        wanted = self._choose_greens(obs)
        self._lights = Lights(obs.signals, wanted)
        crossings = self.crossings(obs)
        delayed = {name for scene in obs.junctions for name in self._directors[scene.junction].signals_to_delay()}
        wanted |= {signal.id: shown(signal) for signal in obs.signals if signal.id in delayed}
        return [crossings, *(set_phase(*choice) for choice in wanted.items()), *self._back_to_plan(obs)]

    def direct(self, manager: IntersectionManager, agents: Sequence[DriverAgent], now: float) -> None:
        director = self._directors[manager.scene.junction]
        if now == self._reviewed:
            director.review(manager, agents, self._lights, now)
        else:
            director.check_news(manager, agents)

    def schedule(self, desk: IntersectionManager, queue: list[DriverAgent]) -> None:
        director = self._directors[desk.scene.junction]
        queue = list(filter(director.may_reserve, queue))
        desk.order = list(filter(set(queue).__contains__, desk.order))
        super().schedule(desk, queue)
        director.check_walkers(queue)

    def _meet(self, scene: Scene) -> None:
        self._directors[scene.junction] = Director(self._rules, self.margin, self.timeout)
        for way in scene.sight if max(scene.sight.values(), default=0) >= _LEAST_SIGHT_M else ():
            for line in way.stop_lines:
                self._lanes_seen[line.signal].add(line.lane)
                self._road_links[line.signal].add(line.link)

    def _choose_greens(self, obs: Observation) -> dict[str, int | None]:
        demands: dict[str, Demand] = defaultdict(Demand)
        walked: set[str] = set()
        for scene in obs.junctions:
            self._directors[scene.junction].look(scene, demands)
            if scene.pedestrian_near():
                walked.update(line.signal for way in scene.sight for line in way.stop_lines)
        wanted = {}
        for signal in filter(self._times, obs.signals):
            if signal.id in walked:
                demands[signal.id].crossings = set(range(len(signal.state))) - self._road_links[signal.id]
            if demands[signal.id].crossings and min(phase.duration for phase in signal.phases) < _STAGGERED_S:
                self._plan_until[signal.id] = obs.time + _ON_PLAN_S
            if obs.time >= self._plan_until.get(signal.id, -math.inf):
                wanted[signal.id] = self._timers[signal.id].choose(signal, demands[signal.id], obs.time)
        return wanted

    def _back_to_plan(self, obs: Observation) -> list[Commands]:
        """A program that staggers its crossings has no time to spare. It takes over once no slot is held."""
        due = {name for name, until in self._plan_until.items() if obs.time < until}
        held = [scene for scene in obs.junctions if due and self._directors[scene.junction].slots()]
        busy = {line.signal for scene in held for way in scene.sight for line in way.stop_lines}
        return [set_phase(name, "plan") for name in sorted(due - busy)]

    def _times(self, signal: Signal) -> bool:
        """A signal keeps its own plan unless the sensors see every lane that it serves."""
        if signal.id not in self._timers:
            if not all(phase.vehicles_in.keys() <= self._lanes_seen[signal.id] for phase in signal.phases):
                return False
            self._timers[signal.id] = Timer(self.max_wait, self.timeout)
        return True
