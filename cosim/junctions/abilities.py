"""Complete a CAV's approach with what it needs to ask for a slot: its lane, its stops, and the speeds open to it."""

import math
from collections.abc import Mapping, Sequence

from ..engine.stops import distance_to_halt, stops_ahead
from ..engine.world import World
from ..road.areas import ManagedArea
from ..road.ways import Size
from .approach import Abilities, Approach, Leg
from .speed_limits import SpeedLimits

_PLANNED_BRAKING = 0.7
"""The share of its comfortable braking that a vehicle plans with."""
_SLOWEST_CROSSING_M_S = 3.0
_CLOSED_M_S = 0.5
"""A speed limit below this closes the road."""
_ROOM_TO_CHANGE_M = 100.0
"""With less road than this beyond the line for each lane change that is due, a vehicle changes before the line."""
_WAITING_ROOM_M = 2.0
"""A vehicle that waits for a slot stays nearly this far from the stop line, and would never reach a stop there."""


class AbilityFinder:
    def __init__(self, world: World, limits: SpeedLimits, area_at_end_of: Mapping[int, ManagedArea]) -> None:
        """`area_at_end_of` gives the managed junction for each of the lanes that end at one."""
        self._world = world
        self._limits = limits
        self._area_at_end_of = area_at_end_of
        self._run_up = {lane: area.run_up(lane) for lane, area in area_at_end_of.items()}

    def complete(self, approach: Approach, row: int, legs: Sequence[Leg]) -> None:
        """Fill in the fields of `approach` that only a CAV has. `legs` lead through the junction and beyond."""
        world, traits = self._world, self._world.traits
        odometer = float(world.odometer[row])
        if approach.line > odometer:
            self._choose_lane(approach, row)
        length = traits.length.item(row)

        stops = stops_ahead(world, row)
        next_stop = odometer + distance_to_halt(stops)
        waits_from = approach.line - approach.set_back - _WAITING_ROOM_M
        approach.stops_first = next_stop < waits_from
        top_speed = self._limits.top_speed(row)
        for stop in stops:
            # It may plan with the speed of a waypoint on its way until it is past that.
            if stop.speed and odometer + stop.distance - stop.length < approach.clear:
                top_speed = min(top_speed, stop.speed)

        crossing_speed = exit_speed = 0.0
        if approach.way:
            exit_at = approach.line + approach.way.length
            most = min(top_speed, self._speed_to_halt_beyond(exit_at, row, legs, next_stop))
            lanes_through = [lane for path in approach.paths for lane in (*path.via, path.target)]
            crossing_speed = min(most, self._limits.lowest_on(lanes_through, row))
            exit_speed = min(most, self._limits.lowest_on([approach.paths[-1].target], row))
            approach.run_up = self._run_up[approach.paths[0].source]
            would_stop_inside = waits_from <= next_stop < exit_at + length
            approach.unable |= would_stop_inside or crossing_speed < _CLOSED_M_S
        road_speed = min(top_speed, self._limits.lowest_on(approach.lanes, row)) if approach.lanes else crossing_speed
        approach.unable |= road_speed < _CLOSED_M_S

        # With the sublane model a vehicle need not be in the middle of its lane.
        width = traits.width.item(row) + 2 * abs(world.ask.lateral_offset(row))
        approach.abilities = Abilities(
            size=Size(length, width).rounded_up(),
            min_gap=traits.min_gap.item(row),
            max_accel=traits.least_accel(row, max(road_speed, crossing_speed, exit_speed)),
            comfort_decel=traits.comfort_decel.item(row),
            reaction_time=world.ask.time_headway(row),
            road_speed=road_speed,
            crossing_speed=crossing_speed,
            exit_speed=exit_speed,
        )

    def _speed_to_halt_beyond(self, exit_at: float, row: int, legs: Sequence[Leg], next_stop: float) -> float:
        """Return the speed at the junction's exit from which the vehicle can halt wherever it may next have to."""
        halt = next_stop if next_stop > exit_at else math.inf
        for path, start in legs:
            may_have_to_wait = not path.major or path.source in self._area_at_end_of
            if start > exit_at and may_have_to_wait:
                halt = min(start, halt)
                break
        traits = self._world.traits
        room = halt - exit_at - traits.length.item(row) - traits.min_gap.item(row)
        speed = math.sqrt(2 * _PLANNED_BRAKING * traits.comfort_decel.item(row) * max(room, 0))
        return max(speed, _SLOWEST_CROSSING_M_S)

    def _choose_lane(self, approach: Approach, row: int) -> None:
        """Note the lane that the vehicle wants. One that can still change lane before the line is not yet unable."""
        world, network = self._world, self._world.network
        lane = int(world.lane[row])
        if network.internal[lane]:
            approach.unable = False  # It may yet find a better lane.
            return
        options = world.ask.best_lanes(row)
        lanes = [network.index[option.lane] for option in options]
        if lane not in lanes:  # It is overtaking on the oncoming lane.
            return
        place = lanes.index(lane)
        to_the_left = options[place].lanes_to_best
        up_to_line = sum(network.lanes[each].length for each in approach.lanes if not network.internal[each])
        beyond_line = options[place].reach - up_to_line
        if to_the_left and (not approach.way or beyond_line < _ROOM_TO_CHANGE_M * abs(to_the_left)):
            approach.wanted_lane = lanes[place + 1] if to_the_left > 0 else lanes[place - 1]
        is_in_its_last_lane = not to_the_left and lane in self._area_at_end_of
        approach.unable &= is_in_its_last_lane
