"""Who at one junction drives by reservation, and who by the signal.

Each review gives every CAV a `Mode`. That depends on whether the CAV is *admitted* to reservation so far, and on
whether the signal *suits* it. A CAV that is not admitted drives by the signal, and asks for no slot.

The signal suits a CAV that has passed the line, or that is behind someone who drives by the signal. For the others:

- Where a timed signal stands at the line, it suits a CAV whose green shows or is about to.
- Elsewhere "the signal" stands for the junction's own rules. They suit a CAV if someone who cannot reserve was near of
  late, if it has stood too long, or if it has no slot and its earliest one would be unsafe.

| Admitted so far | Condition                                       | Mode      | Admitted now            |
|-----------------|-------------------------------------------------|-----------|-------------------------|
| no              | it still holds a slot                           | RESERVING | yes                     |
| no              | no slot; the signal suits it, or it cannot stop | BY_SIGNAL | no                      |
| no              | no slot; the signal does not suit, it can stop  | RESERVING | yes                     |
| yes             | the signal does not suit it                     | RESERVING | yes                     |
| yes             | the signal suits it, and it holds a slot        | LAST_SLOT | until the slot is gone  |
| yes             | the signal suits it, and it holds none          | LEAVING   | while it may meet slots |
"""

import math
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from cosim import Detection, Scene, Way
from cosim.reservation import Claim, DriverAgent, IntersectionManager, Rules

from .._drivers import DRIVERS
from .demand import PATIENCE_S
from .exposure import Exposure
from .foresight import foresee
from .lights import Lights
from .stragglers import Stragglers
from .sweeps import Sweeps
from .travel import time_to_cover

_LAUNCH_S = 0.8
"""A CAV that waits short of the line sets off so that it could be there this long after its green begins."""
_HOLDS_UP_S = 1.0
"""A CAV that the signal suits gives up a slot that is this much later than it could be at the line."""


class Mode(Enum):
    """How one vehicle gets through the junction. The table above has the transitions."""

    BY_SIGNAL = auto()
    """It obeys the signal and the right of way, as every human driver does."""
    RESERVING = auto()
    """It drives to its slot, or waits short of the line and asks for one."""
    LAST_SLOT = auto()
    """It could go by the signal, but keeps a slot that costs it no time or that it cannot give up yet."""
    LEAVING = auto()
    """It is about to go by the signal, and waits only while it could meet a CAV with a slot."""


class _Leaver(NamedTuple):
    """A CAV whose mode is `LAST_SLOT` or `LEAVING`."""

    vehicle: Detection
    agent: DriverAgent


class Director:
    """Admits the CAVs of one junction to reservation, and takes back each slot that someone without one could meet.

    A review calls `detect`, then `review` once the greens are chosen, and `signals_to_delay` last.
    """

    def __init__(self, scene: Scene, rules: Rules, margin: float, timeout: float) -> None:
        self.has_signal = any(way.stop_lines for way in scene.sight)
        self._rules = rules
        self._margin = margin
        self._timeout = timeout
        self._stragglers = Stragglers()
        # As of the last decision.
        self._manager = IntersectionManager()
        self._agents: Sequence[DriverAgent] = ()
        # As of the last review.
        self._now = -math.inf
        self._vehicles: list[Detection] = []
        self._lights = Lights(signals=(), wanted={})
        self._exposure = Exposure(rules)
        self._sweeps = Sweeps(rules)

    def detect(self, scene: Scene) -> list[Detection]:
        """Read the roadside sensors, and add the ways that the CAVs have announced. The nearest vehicle comes first."""
        if not (self.has_signal or scene.arrivals or self._agents or self._manager.board.claims):
            self._vehicles = []  # There is nobody to direct.
            return self._vehicles
        announced = {agent.car.id: agent.car.way for agent in self._agents}
        self._vehicles = [_narrowed(vehicle, announced.get(vehicle.cav or "")) for vehicle in scene.detections()]
        return self._vehicles

    def review(self, manager: IntersectionManager, agents: Sequence[DriverAgent], lights: Lights, now: float) -> None:
        """Give each CAV its mode under the greens that were chosen, and take back the slots that are now unsafe."""
        self._manager = manager
        self._agents = agents
        self._lights = lights
        self._now = now
        if not agents and not manager.board.claims:
            manager.admitted, manager.foreseen = {}, []
            return
        self._exposure.update(manager.scene, lights, now - self._margin - manager.delay)

        unreserved, leavers = self._assign_modes()
        has_slots_to_guard = manager.admitted or manager.board.claims
        manager.foreseen = self._foresee(unreserved) if has_slots_to_guard else []
        self._sweeps.update(unreserved, manager.foreseen, manager.scene.sight, now - self._margin - manager.delay)
        self._revoke_unsafe(agents)
        self._release(leavers)

    def check_changed_slots(self, manager: IntersectionManager, agents: Sequence[DriverAgent]) -> None:
        """Between reviews, take back a changed slot if it is unsafe. A CAV that moves its slot heeds only the slots."""
        self._manager = manager
        self._agents = agents
        if manager.admitted is None:  # Nobody is admitted before the first review.
            manager.admitted = {}
        changed = {claim.car.id for claim in manager.board.news if not claim.committed}
        if changed:
            self._revoke_unsafe(agent for agent in agents if agent.car.id in changed)

    def check_pedestrians(self, agents: Sequence[DriverAgent]) -> None:
        """Take back the new slots that are too late for a crosswalk. They were planned around vehicles alone."""
        if not self._exposure.crosswalks:
            return
        for agent in agents:
            if agent.claim and self._exposure.meets_pedestrians(agent.claim):
                self._manager.revoke(agent)

    def may_reserve(self, agent: DriverAgent) -> bool:
        """Whether a CAV's earliest slot would be safe from pedestrians, and from drivers who wait or are unseen."""
        car = agent.car
        if car.way is None or (self._exposure.is_empty and not self._sweeps.may_matter(car.size)):
            return True
        return not self._is_endangered(agent.free_claim(), agent)

    def slots(self) -> list[Claim]:
        """The slots that are held at this junction."""
        return [claim for claim in self._manager.board.claims.values() if not claim.unplanned]

    def signals_to_delay(self) -> set[str]:
        """The signals whose next green would let someone into the way of a straggler, or of a slot that is held."""
        delayed = self._stragglers.signals_to_delay(self._vehicles, self._lights, self._now)
        if not self._lights.pending:
            return delayed
        slots = self.slots()
        if slots:
            for other in self._manager.foreseen:
                opening = self._lights.signals_opening(other.way.stop_lines)
                if opening - delayed and any(self._rules.clash(slot, other) for slot in slots):
                    delayed |= opening
            for crosswalk in self._exposure.crosswalks:
                if any(slot.way in crosswalk.ways and self._exposure.meets_pedestrians(slot) for slot in slots):
                    delayed |= self._lights.signals_opening(crosswalk.stop_lines)
        return delayed

    def _assign_modes(self) -> tuple[list[Detection], list[_Leaver]]:
        """Renew `manager.admitted`, from the stop line backwards, and take back the slots that are of no use.

        Returns the vehicles that may be driving by the signal, and the CAVs that are on their way out of reservation.
        """
        manager = self._manager
        agents = {agent.car.id: agent for agent in self._agents}
        admitted_before = manager.admitted or {}
        manager.admitted = {}
        unreserved: list[Detection] = []
        leavers: list[_Leaver] = []
        signal_lanes: set[str] = set()  # The lanes in which someone further ahead drives by the signal.

        for vehicle in self._vehicles:
            lanes = {way.entry_lane for way in vehicle.ways}
            agent = agents.get(vehicle.cav or "")
            mode = Mode.BY_SIGNAL
            if agent:
                name = agent.car.id
                is_stuck_behind = not signal_lanes.isdisjoint(lanes)
                signal_suits = is_stuck_behind or vehicle.distance < 0 or self._does_better_by_signal(vehicle, agent)
                if is_stuck_behind or (signal_suits and _is_held_back(agent)):
                    manager.revoke(agent)  # Its slot is of no use to it.
                mode = _next_mode(agent, name in admitted_before, signal_suits)
                if mode is not Mode.BY_SIGNAL:
                    manager.admitted[name] = admitted_before.get(name, self._now)
                if mode is Mode.LAST_SLOT or mode is Mode.LEAVING:
                    leavers.append(_Leaver(vehicle, agent))

            if mode is Mode.BY_SIGNAL or mode is Mode.LEAVING:
                unreserved.append(vehicle)
                if vehicle.distance >= 0:
                    signal_lanes |= lanes
            elif not (manager.scene.instant_radio or vehicle.cav in manager.obeying):
                # It drives by the signal until it hears that it is admitted.
                unreserved.append(vehicle)
        return unreserved, leavers

    def _does_better_by_signal(self, vehicle: Detection, agent: DriverAgent) -> bool:
        """Whether a CAV does better under the junction's own rules than by waiting for a slot."""
        way = vehicle.ways[0]
        lights = self._lights
        if way.stop_lines:
            line = way.stop_lines[0]
            if line.position == 0 and lights.is_timed(line):
                due = time_to_cover(vehicle.distance, vehicle.speed, DRIVERS.usual_accel, way.road_limit)
                return lights.is_served(line) and lights.opens_in(line) <= max(due - _LAUNCH_S, 0)

        # No timed signal holds this way, so slots serve only while everyone near can reserve.
        is_mixed = self._now <= self._manager.stranger_seen + self._timeout
        if is_mixed or vehicle.stood > PATIENCE_S:
            return True
        return not agent.has_slot and not self.may_reserve(agent)

    def _release(self, leavers: list[_Leaver]) -> None:
        """End the admission of each leaver without a slot. It waits, even on green, while it could meet a slot."""
        manager = self._manager
        assert manager.admitted is not None
        signal_lanes: set[str] = set()
        for vehicle, agent in leavers:
            lane = vehicle.ways[0].entry_lane
            if lane in signal_lanes:  # The leaver ahead of it has no slot, so its own is of no use.
                manager.revoke(agent)
            if agent.has_slot:
                continue
            foreseen = self._foresee([vehicle])
            has_entered = vehicle.distance < 0
            if has_entered or not self._meets_a_slot(vehicle, foreseen):
                del manager.admitted[agent.car.id]
                manager.foreseen += foreseen
            if not has_entered:
                signal_lanes.add(lane)

    def _foresee(self, vehicles: list[Detection]) -> list[Claim]:
        return foresee(vehicles, self._lights, self._now, self._margin + self._manager.delay)

    def _meets_a_slot(self, vehicle: Detection, foreseen: list[Claim]) -> bool:
        slots = self.slots()
        if any(self._rules.clash(slot, claim) for slot in slots for claim in foreseen):
            return True
        return any(self._sweeps.meets(slot, vehicle) for slot in slots)

    def _revoke_unsafe(self, agents: Iterable[DriverAgent]) -> None:
        """Take back each slot that someone without one could meet, if its CAV can still stop."""
        manager = self._manager
        for agent in agents:
            slot = agent.claim
            if slot is None or slot.committed:
                continue
            meets_vehicle = any(self._rules.clash(slot, other) for other in manager.foreseen)
            if meets_vehicle or self._is_endangered(slot, agent):
                manager.revoke(agent)

    def _is_endangered(self, slot: Claim, agent: DriverAgent) -> bool:
        """Whether a slot is unsafe for a reason that the foreseen claims do not show."""
        delay = self._manager.delay
        return self._exposure.endangers(slot, delay) or self._sweeps.endangers(slot, agent.car, delay)


def _next_mode(agent: DriverAgent, is_admitted: bool, signal_suits: bool) -> Mode:
    """Look up a CAV's mode in the table at the top of this file."""
    if is_admitted:
        return _mode_when_admitted(agent, signal_suits)
    return _mode_when_not_admitted(agent, signal_suits)


def _mode_when_admitted(agent: DriverAgent, signal_suits: bool) -> Mode:
    if not signal_suits:
        return Mode.RESERVING
    return Mode.LAST_SLOT if agent.has_slot else Mode.LEAVING


def _mode_when_not_admitted(agent: DriverAgent, signal_suits: bool) -> Mode:
    if agent.has_slot:
        return Mode.RESERVING
    if signal_suits or not agent.can_stop():
        return Mode.BY_SIGNAL
    return Mode.RESERVING


def _is_held_back(agent: DriverAgent) -> bool:
    """Whether a CAV's slot is much later than it could be at the line."""
    if agent.claim is None or agent.car.way is None:
        return False
    return agent.claim.time > agent.free_claim().time + _HOLDS_UP_S


def _narrowed(vehicle: Detection, way: Way | None) -> Detection:
    """Narrow a CAV's ways to the `way` that it has announced. It may still change lane towards the same road."""
    if way is None or way not in vehicle.ways:
        return vehicle
    road = _exit_road(way)
    others = [other for other in (*vehicle.ways, *vehicle.other_ways) if other is not way and _exit_road(other) == road]
    return vehicle._replace(ways=(way,), other_ways=others)


def _exit_road(way: Way) -> str:
    """The id of the edge that a way leads to. SUMO names a lane by its edge, an underscore and its index."""
    edge, _, _ = way.exit_lane.rpartition("_")
    return edge
