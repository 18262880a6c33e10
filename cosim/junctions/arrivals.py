"""What each CAV in a junction's zone knows of itself, and whether it is ready to be given a slot."""

import math
from collections.abc import Collection, Sequence

from ..control.scene import Arrival
from ..engine.world import World
from ..sensing.own_state import OwnState
from .approach import NO_LANE, Approach
from .approaches import Approaches
from .zones import Presence, Zone

_SLOW_M_S = 2.0
_BLOCKED_M = 12.0
"""A standing vehicle that is this near ahead is in the way."""
_BRAKING_TO_WAIT_M_S2 = 3.0
_LAST_CHANGE_S = 1.5
"""A lane change that is only desirable is given up this long before the vehicle would brake to wait."""


class ArrivalMaker:
    """Makes the arrivals of one step. It holds the fleet's columns as lists, which are quicker to read one by one."""

    def __init__(
        self,
        world: World,
        own: OwnState,
        approaches: Approaches,
        observation_row: Sequence[int],
        sensor_range: float,
        obstructed: Collection[int],
    ) -> None:
        """`observation_row` gives for each row of the world the vehicle's row in the observation.

        `obstructed` are the rows whose bodies would sweep over a place that is taken.
        """
        self._world = world
        self._approaches = approaches
        self._observation_row = observation_row
        self._sensor_range = sensor_range
        self._obstructed = obstructed
        self._set_back: list[float] = approaches.set_back.tolist()
        self._position_error: list[float] = own.position_error.tolist()
        self._believed_speed: list[float] = own.speed.tolist()
        self._true_speed: list[float] = world.speed.tolist()
        self._odometer: list[float] = world.odometer.tolist()
        self._has_slot: list[bool] = world.reserved.tolist()
        self._trip: list[int] = world.serial.tolist()

    def arrivals(self, zone: Zone, in_contact: Sequence[bool]) -> list[Arrival]:
        """Return an arrival for each of the zone's CAVs, in the same order."""
        ids = self._world.ids
        last_in_lane: dict[int, int] = {}  # The row of the CAV that is furthest back so far.
        cutting_in: dict[int, float] = {}  # How far before the line a lane must be free for a CAV that waits beside it.
        arrivals = []
        for cav, is_in_contact in zip(zone.cavs, in_contact, strict=True):
            row, approach = cav.row, cav.approach
            leader, is_ready = None, False
            if cav.distance >= 0 and approach.lanes:
                for lane in approach.lanes:
                    if lane in last_in_lane:
                        leader = last_in_lane[lane]
                        break
                last_in_lane[approach.lanes[0]] = row
                if approach.way is not None:
                    is_ready = self._is_ready(cav, leader, cutting_in)
                elif leader is None and self._true_speed[row] < _SLOW_M_S:
                    traits = self._world.traits
                    cutting_in[approach.wanted_lane] = cav.distance + traits.length[row] + traits.min_gap[row]

            abilities = approach.abilities
            assert abilities
            # With this many names, calling `__new__` takes a third of the time of calling the class.
            arrival = Arrival.__new__(
                Arrival,
                id=ids[row],
                row=self._observation_row[row],
                distance=cav.distance - self._position_error[row],
                inside=cav.distance < 0,
                speed=self._believed_speed[row],
                ahead=None if leader is None else ids[leader],
                ready=is_ready,
                in_contact=is_in_contact,
                way=approach.way,
                size=abilities.size,
                min_gap=abilities.min_gap,
                max_accel=abilities.max_accel,
                comfort_decel=abilities.comfort_decel,
                reaction_time=abilities.reaction_time,
                road_speed=abilities.road_speed,
                crossing_speed=abilities.crossing_speed,
                exit_speed=abilities.exit_speed,
                run_up=approach.run_up,
                trip=self._trip[row],
                set_back=self._set_back[row],
            )
            arrivals.append(arrival)
        return arrivals

    def _is_ready(self, cav: Presence, leader: int | None, cutting_in: dict[int, float]) -> bool:
        """Whether nothing but a slot is missing for a CAV that is before the line, in a lane that leads through."""
        row, approach = cav.row, cav.approach
        if approach.stops_first or self._odometer[row] < approach.free_from or row in self._obstructed:
            return False
        if not self._has_slot[row]:
            # A vehicle with a slot does not make room, so one that must be let in has to get there first.
            if cav.distance >= cutting_in.get(approach.lanes[0], math.inf):
                return False
            if _may_change_lane(approach, cav.distance - self._position_error[row], self._believed_speed[row]):
                return False
        is_next_to_go = leader is None or self._has_slot[leader]
        return not (is_next_to_go and self._true_speed[row] < _SLOW_M_S and self._is_blocked(cav))

    def _is_blocked(self, cav: Presence) -> bool:
        """Whether a standing vehicle that is not bound for this junction is between the CAV and the line."""
        world = self._world
        leader, gap = world.neighbours.leader_of(cav.row, _BLOCKED_M)
        if gap > min(cav.distance, _BLOCKED_M, self._sensor_range) or world.speed[leader] > _SLOW_M_S:
            return False
        leaders_approach = self._approaches.approach[leader]
        return leaders_approach is None or leaders_approach.area is not cav.approach.area


def _may_change_lane(approach: Approach, distance: float, speed: float) -> bool:
    """Whether the vehicle would rather be in another lane, and still has the speed and the room to get there."""
    if approach.wanted_lane == NO_LANE or speed < _SLOW_M_S:
        return False
    braking_distance = speed * speed / (2 * _BRAKING_TO_WAIT_M_S2)
    return distance >= approach.run_up + braking_distance + _LAST_CHANGE_S * speed
