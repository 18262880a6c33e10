"""Who at one junction drives by reservation, and who by the signal."""

import math
from collections.abc import Mapping, Sequence

from cosim import Detection, Scene, StopLine, Way
from cosim.reservation import Claim, DriverAgent, IntersectionManager, Rules

from .foresight import cleared_at, foresee, is_blind, time_to_cover, walked_from
from .lights import Lights
from .stragglers import too_soon_to_change
from .timing import Call, Demand

_ACCEL_M_S2 = 2.3
_LAUNCH_S = 0.8
"""A CAV that waits short of the line sets off so that it could be there this long after its green begins."""
_SLOW_M_S, _FAR_END = 3.0, 0.8
_HOLDS_UP_S = 1.0
_LONGEST_EXTENSION_S = 4.0
_PATIENCE_S = 30.0
"""A CAV that has stood this long for want of a slot is served as a human driver is."""


class Director:
    """A CAV is admitted to reservation unless its green shows, or it is behind someone who has to wait for one."""

    def __init__(self, rules: Rules, margin: float, timeout: float) -> None:
        self._rules, self._margin, self._timeout = rules, margin, timeout
        self._manager = IntersectionManager()
        self._agents: Sequence[DriverAgent] = ()
        self._vehicles: list[Detection] = []
        self._open_sight: dict[Way, float] = {}
        self._walked_from: dict[Way, float] = {}
        self._early_since: dict[str, float] = {}

    def look(self, scene: Scene, demands: Mapping[str, Demand]) -> None:
        """The first half of a review. Adds each vehicle without a slot to the demand at its next signal."""
        ways = {agent.car.id: agent.car.way for agent in self._agents}
        self._vehicles = [_narrowed(vehicle, ways.get(vehicle.cav or "")) for vehicle in scene.detections()]
        slots = {claim.car.id for claim in self.slots()}
        strangers, walkers = scene.stranger_near(), scene.pedestrian_near()
        far = _FAR_END * max(scene.sight.values())
        for vehicle in self._vehicles:
            way, lines, is_slow = vehicle.ways[0], _next_lines(vehicle), vehicle.speed < _SLOW_M_S
            if lines:
                demands[lines[0].signal].fronts.setdefault(lines[0].lane, lines[0].position + vehicle.distance)
            if vehicle.cav in slots:
                continue
            if lines:
                line = lines[0]
                due = time_to_cover(line.position + vehicle.distance, vehicle.speed, _ACCEL_M_S2, way.road_limit)
                links = tuple({other.link for other in lines if other.signal == line.signal})
                unable = vehicle.distance < 0 or vehicle.stood > _PATIENCE_S if vehicle.cav else strangers
                call = Call(links, due, vehicle.stood, unable or walkers, is_slow and vehicle.distance > far)
                demands[line.signal].queues.setdefault(line.lane, []).append(call)
            elif is_slow and way.stop_lines:
                line = way.stop_lines[-1]
                demands[line.signal].is_occupied = True
                if vehicle.stood:
                    demands[line.signal].standing_inside.add(line.link)

    def review(self, manager: IntersectionManager, agents: Sequence[DriverAgent], lights: Lights, now: float) -> None:
        """The second half, once the signals have chosen."""
        self._manager, self._agents, self._lights, self._now = manager, agents, lights, now
        sight = manager.scene.sight
        self._open_sight = {way: reach for way, reach in sight.items() if lights.opens_at_line(way) < math.inf}
        self._crosswalks = manager.scene.crosswalks()
        self._walked_from = walked_from(self._crosswalks, lights, now - self._margin - manager.delay)
        by_id = {agent.car.id: agent for agent in agents}
        free, leaving = self._admit(by_id)
        manager.foreseen = self._foresee(free) if manager.admitted or manager.board.claims else []
        for agent in agents:
            if agent.claim and not agent.claim.committed and not self._is_safe(agent.claim):
                manager.revoke(agent)
        self._release(leaving)

    def check_news(self, manager: IntersectionManager, agents: Sequence[DriverAgent]) -> None:
        """Between reviews. A CAV that moves its slot heeds only the other slots."""
        self._manager, self._agents = manager, agents
        manager.admitted = manager.admitted or {}
        news = {claim.car.id for claim in manager.board.news if not claim.committed}
        for agent in agents if news else ():
            if agent.claim and agent.car.id in news and not self._is_safe(agent.claim):
                manager.revoke(agent)

    def check_walkers(self, agents: Sequence[DriverAgent]) -> None:
        """A slot is planned around the other vehicles alone, so a new one may be too late for a crosswalk."""
        for agent in agents if self._walked_from else ():
            if agent.claim and self._meets_walkers(agent.claim):
                self._manager.revoke(agent)

    def may_reserve(self, agent: DriverAgent) -> bool:
        return not ((self._open_sight or self._walked_from) and agent.car.way and self._is_exposed(agent.free_claim()))

    def signals_to_delay(self) -> set[str]:
        """Those whose next green would let someone into the way of a slot that is still held, or of a straggler."""
        lights, slots = self._lights, self.slots()
        early = too_soon_to_change(self._vehicles, lights) if lights.pending else ()
        self._early_since = {name: self._early_since.get(name, self._now) for name in early}
        found = {name for name, since in self._early_since.items() if self._now < since + _LONGEST_EXTENSION_S}
        for other in self._manager.foreseen if lights.pending and slots else ():
            opening = {line.signal for line in other.way.stop_lines if lights.is_about_to_open(line)}
            if opening - found and any(self._rules.clash(slot, other) for slot in slots):
                found |= opening
        for crosswalk in self._crosswalks:
            if any(slot.way in crosswalk.ways and self._meets_walkers(slot) for slot in slots):
                found |= {line.signal for line in crosswalk.stop_lines if lights.is_about_to_open(line)}
        return found

    def _admit(self, agents: dict[str, DriverAgent]) -> tuple[list[Detection], list[tuple[Detection, DriverAgent]]]:
        """Returns those who may be driving by the signal, and the admitted CAVs that should once they have no slot."""
        manager, before = self._manager, self._manager.admitted or {}
        manager.admitted = {}
        free, leaving, blocked = [], [], set[str]()
        for vehicle in self._vehicles:
            lanes, is_free = {way.entry_lane for way in vehicle.ways}, True
            if agent := agents.get(name := vehicle.cav or ""):
                must = not blocked.isdisjoint(lanes)
                may = must or vehicle.distance < 0 or self._may_go(vehicle, agent)
                if must or (may and _is_held_back(agent)):
                    manager.revoke(agent)
                is_free = not agent.has_slot and (may or not (name in before or agent.can_stop()))
                if name in before or not is_free:
                    manager.admitted[name] = before.get(name, self._now)
                if name in before and may:
                    leaving.append((vehicle, agent))
            if is_free or not (name in manager.obeying or manager.scene.instant_radio):
                free.append(vehicle)
            if is_free and vehicle.distance >= 0:
                blocked |= lanes
        return free, leaving

    def _may_go(self, vehicle: Detection, agent: DriverAgent) -> bool:
        """Whether a CAV without a slot does better under the junction's own rules."""
        way, lights = vehicle.ways[0], self._lights
        line = way.stop_lines[0] if way.stop_lines and way.stop_lines[0].position == 0 else None
        if line and lights.is_timed(line):
            due = time_to_cover(vehicle.distance, vehicle.speed, _ACCEL_M_S2, way.road_limit)
            return lights.is_served(line) and lights.opens_in(line) <= max(due - _LAUNCH_S, 0)
        is_mixed = self._now <= self._manager.stranger_seen + self._timeout
        return is_mixed or vehicle.stood > _PATIENCE_S or not (agent.has_slot or self.may_reserve(agent))

    def _release(self, leaving: list[tuple[Detection, DriverAgent]]) -> None:
        """A CAV goes on waiting, even on green, while it could meet one that holds a slot."""
        manager, lanes = self._manager, set[str]()
        assert manager.admitted is not None
        for vehicle, agent in leaving:
            if vehicle.ways[0].entry_lane in lanes:
                manager.revoke(agent)
            if agent.has_slot:
                continue
            own = self._foresee([vehicle])
            if vehicle.distance < 0 or not any(self._rules.clash(slot, one) for slot in self.slots() for one in own):
                del manager.admitted[agent.car.id]
                manager.foreseen += own
            if vehicle.distance >= 0:
                lanes.add(vehicle.ways[0].entry_lane)

    def _foresee(self, vehicles: list[Detection]) -> list[Claim]:
        return foresee(vehicles, self._lights, self._now, self._margin + self._manager.delay)

    def slots(self) -> list[Claim]:
        return [claim for claim in self._manager.board.claims.values() if not claim.unplanned]

    def _is_safe(self, slot: Claim) -> bool:
        return not (any(self._rules.clash(slot, other) for other in self._manager.foreseen) or self._is_exposed(slot))

    def _is_exposed(self, slot: Claim) -> bool:
        """To a pedestrian, or to a driver who is still out of sight."""
        return self._meets_walkers(slot) or is_blind(slot, self._open_sight, self._rules, 2 * self._manager.delay)

    def _meets_walkers(self, slot: Claim) -> bool:
        return slot.way in self._walked_from and self._walked_from[slot.way] < cleared_at(slot, self._rules)


def _narrowed(vehicle: Detection, way: Way | None) -> Detection:
    """A CAV has said which `way` it takes, but may still change to another lane towards the same road."""
    if way is None or way not in vehicle.ways:
        return vehicle
    road = way.exit_lane.rpartition("_")[0]
    others = (other for other in (*vehicle.ways, *vehicle.other_ways) if other.exit_lane.rpartition("_")[0] == road)
    return vehicle._replace(ways=(way,), other_ways=[other for other in others if other is not way])


def _next_lines(vehicle: Detection) -> list[StopLine]:
    lines = []
    for way in vehicle.ways:
        lines += [line for line in way.stop_lines if line.position + vehicle.distance >= 0][:1]
    return lines


def _is_held_back(agent: DriverAgent) -> bool:
    return bool(agent.claim and agent.car.way and agent.claim.time > agent.free_claim().time + _HOLDS_UP_S)
