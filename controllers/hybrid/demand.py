"""Who needs a green: the vehicles that the roadside sensors see, sorted by signal and lane."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cosim import Detection, Scene, StopLine, Way

from .._drivers import DRIVERS
from .travel import time_to_cover

PATIENCE_S = 30.0
"""A CAV that has stood this long for want of a slot is served as a human driver is."""
IMPATIENCE_S = 60.0
"""Someone who has stood this long counts twice."""
QUEUEING_M_S = 3.0
"""A vehicle that is slower than this is taken to be held up."""
_EMPTY = 0.1
"""An empty vehicle counts as this share of a person, so that it gets a green that nobody else needs."""
_FAR_END = 0.8
"""A queue that fills this share of the sensors' range is taken to reach beyond it."""


class Call(NamedTuple):
    """One vehicle without a slot on its way to a stop line."""

    links: tuple[int, ...]
    """The links that it may need. The sensors see its lane, and not its route."""
    due: float
    """In how many seconds it could be at the line."""
    stood: float
    """For how many seconds it has not moved."""
    needs_green: bool
    """Whether it cannot expect a slot. A signal rests only while no call needs a green."""
    backs_up: bool = False
    """Whether it queues at the far end of what the sensors see."""
    speed: float = 0.0
    people: float = 1.0
    headway: float = DRIVERS.saturation_headway
    """How long it takes up the stop line, in a flowing queue (s)."""
    has_room: float = 1.0
    """The share of its ways that lead to a road with room for it, once those ahead of it have gone."""


Queues = Mapping[str, Sequence[Call]]
"""The calls in each lane, the nearest first."""


@dataclass
class Demand:
    """What the sensors see at one signal."""

    queues: dict[str, list[Call]] = field(default_factory=dict)
    is_occupied: bool = False
    """Whether a vehicle without a slot is slow or standing beyond the last stop line."""
    standing_inside: set[int] = field(default_factory=set)
    """The links by which the vehicles that stand there came in."""
    moving_inside: set[int] = field(default_factory=set)
    """The links by which the vehicles that are still on their way through came in."""
    fronts: dict[str, float] = field(default_factory=dict)
    """How far from the line the first vehicle of each lane is, with a slot or without (m)."""


class _Exits:
    """Shares out the room beyond a junction among the vehicles that come, in their order."""

    def __init__(self, scene: Scene, queued: Collection[str]) -> None:
        self._room = {way.exit_lane: scene.exit_room(way) for way in scene.sight if way.exit_lane in queued}
        self._taken: dict[tuple[str, str], float] = defaultdict(float)
        """By the lanes of entry and exit. Other entries do not compete, since they have other greens as a rule."""

    def take_room(self, vehicle: Detection) -> float:
        """The share of a vehicle's ways that have room for it."""
        if not self._room:
            return 1.0
        free = 0
        for way in vehicle.ways:
            lanes = way.entry_lane, way.exit_lane
            if self._taken[lanes] + vehicle.size.length <= self._room.get(way.exit_lane, math.inf):
                free += 1
            self._taken[lanes] += (vehicle.size.length + DRIVERS.min_gap) / len(vehicle.ways)
        return free / len(vehicle.ways)


class _Ahead(NamedTuple):
    """A vehicle's next stop line, and the links that it may need at that signal."""

    line: StopLine
    links: tuple[int, ...]


def add_demand(
    demands: defaultdict[str, Demand],
    scene: Scene,
    vehicles: Iterable[Detection],
    slot_holders: Collection[str],
    queued_exits: Collection[str],
) -> None:
    """Add each of a junction's `vehicles`, which come nearest first, to the demand at its next signal.

    Whoever could not use a green yet is left out: a bus that has its stop to make, those who are stuck behind it
    there, and a platoon until the neighbouring signal releases it. `queued_exits` are the lanes beyond the signals on
    which anybody stands.
    """
    stranger_near = scene.stranger_near()
    pedestrian_near = scene.pedestrian_near()
    far_end = _FAR_END * max(scene.sight.values())
    behind_a_stop: set[str] = set()
    lines_ahead: dict[tuple[tuple[Way, ...], float], _Ahead | None] = {}
    exits = _Exits(scene, queued_exits)
    for vehicle in vehicles:
        # Before the junction, all who may take the same ways have the same lines ahead.
        place = tuple(vehicle.ways), min(vehicle.distance, 0.0)
        if place not in lines_ahead:
            lines_ahead[place] = _next_lines(*place)
        ahead = lines_ahead[place]
        if ahead is None:
            if vehicle.cav not in slot_holders:
                _add_inside(demands, vehicle)
            continue
        line = ahead.line
        if vehicle.stops_first and vehicle.stood > 0:
            behind_a_stop.add(line.lane)
        if vehicle.stops_first or vehicle.has_red_first or line.lane in behind_a_stop:
            continue
        demand = demands[line.signal]
        to_line = line.position + vehicle.distance
        demand.fronts.setdefault(line.lane, to_line)
        if vehicle.cav in slot_holders:
            continue
        call = Call(
            links=ahead.links,
            due=_time_to_line(vehicle, to_line),
            stood=vehicle.stood,
            needs_green=pedestrian_near or _gets_no_slot(vehicle, stranger_near),
            backs_up=vehicle.speed < QUEUEING_M_S and vehicle.distance > far_end,
            speed=vehicle.speed,
            people=max(vehicle.people, _EMPTY),
            headway=DRIVERS.headway_of(vehicle.size.length),
            has_room=exits.take_room(vehicle),
        )
        for _ in range(vehicle.times_counted):
            demand.queues.setdefault(line.lane, []).append(call)


def _time_to_line(vehicle: Detection, distance: float) -> float:
    """The seconds in which a vehicle could be at a stop line, if the road were free."""
    limit = vehicle.ways[0].road_limit
    if vehicle.vehicle_class == "bicycle":
        return time_to_cover(distance, vehicle.speed, DRIVERS.sluggish_accel, min(limit, DRIVERS.cycling_speed))
    is_heavy = vehicle.size.length > 2 * DRIVERS.car_length
    return time_to_cover(distance, vehicle.speed, DRIVERS.sluggish_accel if is_heavy else DRIVERS.usual_accel, limit)


def _add_inside(demands: defaultdict[str, Demand], vehicle: Detection) -> None:
    """Note a vehicle that is beyond its last stop line, such as a turner who waits for a gap."""
    way = vehicle.ways[0]
    if not way.stop_lines:
        return
    line = way.stop_lines[-1]
    demand = demands[line.signal]
    if vehicle.speed < QUEUEING_M_S:
        demand.is_occupied = True
    if vehicle.stood > 0:
        demand.standing_inside.add(line.link)
    elif vehicle.speed > DRIVERS.standing_speed:
        demand.moving_inside.add(line.link)


def _gets_no_slot(vehicle: Detection, stranger_near: bool) -> bool:
    """Whether a vehicle depends on the signal. A stranger is anyone who cannot reserve."""
    if not vehicle.cav:
        # With no stranger near, this is a CAV that the roadside unit has yet to hear.
        return stranger_near
    has_entered = vehicle.distance < 0
    return has_entered or vehicle.stood > PATIENCE_S


def _next_lines(ways: Iterable[Way], distance: float) -> _Ahead | None:
    """What comes first on each way that a vehicle may take, `distance` before the junction. None if no line does."""
    lines = []
    for way in ways:
        for line in way.stop_lines:
            if line.position + distance >= 0:
                lines.append(line)
                break
    if not lines:
        return None
    return _Ahead(lines[0], tuple({line.link for line in lines if line.signal == lines[0].signal}))
