"""What lies on one vehicle's way. Nothing here keeps state or draws a random number, so asking changes no run."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..road.network import Path
from ..road.signals.colours import CLOSED, WITH_PRIORITY
from . import sides
from .stops import stops_ahead
from .world import World


class Obstacle(NamedTuple):
    """Something to slow down for, as it was when the last step began."""

    kind: str
    distance: float
    speed: float = 0.0
    """The speed at which the vehicle may reach it (m/s)."""
    reaction_s: float = 0.0
    may_be_passed: bool = False
    """A driver goes on at a yellow light that is too near, and at a give-way line if nobody comes."""


def is_on_course(world: World, row: int, leader: int) -> bool:
    """Whether the vehicle would run into `leader` by driving on.

    SUMO also names as leader one that merges in from another road, or rides at the side of a wide lane.
    """
    network = world.network
    lane, leaders_lane = world.lane[row], world.lane[leader]
    if lane == leaders_lane:
        apart = abs(world.ask.lateral_offset(row) - world.ask.lateral_offset(leader))
        return bool(apart < (world.traits.width[row] + world.traits.width[leader]) / 2)
    if not network.internal[leaders_lane]:
        return True
    origin, leaders_origin = network.origin[lane], network.origin[leaders_lane]
    if network.edge[origin] == network.edge[leaders_origin]:
        return bool(origin == leaders_origin)
    return network.edge_id[leaders_origin] in world.ask.edges_ahead(row)


def obstacles(world: World, row: int, reach: float) -> Iterator[Obstacle]:
    """The obstacles within `reach` metres of a vehicle that drove the last step. Its speed limit is always one."""
    allowed = world.traci.getAllowedSpeed(world.ids[row])
    yield Obstacle("vehicle limits" if allowed >= world.ask.max_speed(row) else "speed limit", 0.0, allowed)
    if world.last_lane[row] != world.lane[row]:
        yield Obstacle("speed limit", 0.0, _limit(world, row, int(world.last_lane[row])), may_be_passed=True)

    driven = world.speed.item(row) * world.step
    if leader := _leader(world, row, reach, driven):
        yield leader
    # SUMO brakes in whole steps, which comes to half a step less of reaction.
    for obstacle in (*_next_stop(world, row), *_along_the_road(world, row, reach)):
        if obstacle.speed:
            yield obstacle._replace(distance=obstacle.distance + driven / 2)
        else:
            yield obstacle._replace(distance=obstacle.distance + driven, reaction_s=world.step / 2)


def blocked_lane_change(world: World, row: int) -> bool:
    """Whether the vehicle must change lane and finds no gap, or a neighbour must come into its lane and finds none."""
    name = world.ids[row]
    for side in (sides.LEFT, sides.RIGHT):
        if _is_blocked(world, name, side):
            return True
        for ahead in (False, True):
            neighbours = world.traci.getNeighbors(name, sides.neighbour_mode(side, ahead))
            if any(_is_blocked(world, neighbour, -side) for neighbour, _ in neighbours):
                return True
    return False


def _is_blocked(world: World, name: str, side: int) -> bool:
    state, _ = world.traci.getLaneChangeState(name, side)
    return bool(state & sides.WANTS[side] and state & sides.URGENT and state & sides.BLOCKED)


def _limit(world: World, row: int, lane: int) -> float:
    """The lane's speed limit, as this driver takes it."""
    return world.roads.speed_limit(lane) * world.traits.speed_factor.item(row)


def _leader(world: World, row: int, reach: float, driven: float) -> Obstacle | None:
    """The vehicle ahead, as it was before this one drove the `driven` metres of the last step."""
    leader, gap = world.neighbours.leader_of(row, reach)
    if leader < 0:
        return None
    traits, step = world.traits, world.step
    speed = world.last_speed.item(leader) if world.drove[leader] else world.speed.item(leader)
    room = gap - traits.min_gap[row] + driven - (world.speed[leader] + speed / 2) * step
    own_decel, leaders_decel = traits.comfort_decel.item(row), traits.comfort_decel.item(leader)
    return Obstacle(
        kind="leader" if is_on_course(world, row, leader) else "right of way",
        distance=room,
        # A leader that can brake harder stops as soon as a slower one would.
        speed=speed * math.sqrt(own_decel / max(own_decel, leaders_decel)),
        # SUMO brakes in whole steps, which comes to half a step less of reaction.
        reaction_s=max(world.ask.time_headway(row) - step / 2, 0),
    )


def _next_stop(world: World, row: int) -> Iterator[Obstacle]:
    """The waypoints ahead and the next halt. At a bus stop or car park, each metre is a place where it may halt."""
    for stop in stops_ahead(world, row):
        if stop.speed > 0:
            yield Obstacle("scheduled stop", max(stop.distance - stop.length, 0), stop.speed)
            continue
        yield Obstacle("scheduled stop", stop.distance)
        if stop.is_at_a_place:
            for earlier in range(int(min(stop.length, stop.distance))):
                yield Obstacle("scheduled stop", stop.distance - earlier - 1, may_be_passed=True)


def _along_the_road(world: World, row: int, reach: float) -> Iterator[Obstacle]:
    """The stop lines and speed limits on the route, as far as the vehicle gets without changing lane."""
    network = world.network
    lane = int(world.lane[row])
    distance = network.lanes[lane].length - world.ask.lane_position(row)
    for edge in world.ask.edges_ahead(row)[1:]:
        if distance > reach:
            return
        if lane in network.within:
            path, _ = network.within[lane]
            following = (*path.via[path.via.index(lane) + 1 :], path.target)
        elif next_path := world.path_to(lane, edge):
            path = next_path
            following = (*path.via, path.target)
            yield from _at_the_line(world, row, path, distance)
        else:
            yield Obstacle("lane change", distance)
            return
        for lane in following:
            if lane in path.via[1:]:  # A turn waits there for oncoming traffic.
                yield Obstacle("right of way", distance, may_be_passed=True)
            yield Obstacle("speed limit", distance, _limit(world, row, lane))
            distance += network.lanes[lane].length


def _at_the_line(world: World, row: int, path: Path, distance: float) -> Iterator[Obstacle]:
    """The signal or give-way line at the start of `path`, if the vehicle may have to wait there."""
    colour = ""
    if path.signal is not None and path.link >= 0:
        colour = world.signals.state(path.signal)[path.link]
    waits_inside = len(path.via) > 1
    if colour in CLOSED:
        yield Obstacle("signal", distance - world.waits_before_end(row, path.source), may_be_passed=True)
    elif not path.major and colour not in WITH_PRIORITY and not waits_inside:
        yield Obstacle("right of way", distance - world.line_offset(row, path.source), may_be_passed=True)
