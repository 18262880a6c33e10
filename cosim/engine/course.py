"""What lies on one vehicle's way. Nothing here keeps state or draws a random number, so asking changes no run."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..road.network import Path
from ..road.signals.colours import CLOSED, WITH_PRIORITY
from .stops import stops_ahead
from .world import World

_LEFT, _RIGHT = 1, -1
_WANTS = {_LEFT: 1 << 1, _RIGHT: 1 << 2}
_URGENT = 1 << 8
_BLOCKED = 0b11111 << 9
"""Bits of SUMO's lane-change state."""


class Obstacle(NamedTuple):
    """Something to slow down for, as it was when the last step began."""

    kind: str
    distance: float
    speed: float = 0.0
    reaction_s: float = 0.0
    may_be_passed: bool = False
    """A driver goes on at a yellow light that is too near, and at a give-way line if nobody comes."""


def edges_ahead(world: World, row: int) -> tuple[str, ...]:
    """The rest of its route, from the edge that it is on or has just left for a junction."""
    name = world.ids[row]
    return tuple(world.getter("getRoute")(name)[world.getter("getRouteIndex")(name) :])


def is_on_course(world: World, row: int, leader: int) -> bool:
    """SUMO also names as leader one that merges in from another road, or rides at the side of a wide lane."""
    network, lane, its_lane = world.network, world.lane[row], world.lane[leader]
    if lane == its_lane:
        own, other = (world.getter("getLateralLanePosition")(world.ids[each]) for each in (row, leader))
        return bool(abs(own - other) < (world.traits.width[row] + world.traits.width[leader]) / 2)
    if not network.internal[its_lane]:
        return True
    origin, its_origin = network.origin[lane], network.origin[its_lane]
    if network.edge[origin] == network.edge[its_origin]:
        return bool(origin == its_origin)
    return network.edge_id[its_origin] in edges_ahead(world, row)


def obstacles(world: World, row: int, reach: float) -> Iterator[Obstacle]:
    """Those within `reach` m, for a vehicle that drove the last step. Its present speed limit is always one."""
    name, step = world.ids[row], world.step
    allowed = world.getter("getAllowedSpeed")(name)
    yield Obstacle("vehicle limits" if allowed >= world.getter("getMaxSpeed")(name) else "speed limit", 0.0, allowed)
    if world.last_lane[row] != world.lane[row]:
        yield Obstacle("speed limit", 0.0, _limit(world, row, int(world.last_lane[row])), may_be_passed=True)

    # SUMO brakes in whole steps, which comes to half a step less of reaction.
    driven = world.speed.item(row) * step
    leader, gap = world.neighbours.leader_of(row, reach)
    if leader >= 0:
        speed = world.last_speed.item(leader) if world.drove[leader] else world.speed.item(leader)
        room = gap - world.traits.min_gap[row] + driven - (world.speed[leader] + speed / 2) * step
        own, other = world.traits.comfort_decel[[row, leader]].tolist()
        speed *= math.sqrt(own / max(own, other))  # One that can brake harder stops as soon as a slower one would.
        kind = "leader" if is_on_course(world, row, leader) else "right of way"
        yield Obstacle(kind, room, speed, max(world.getter("getTau")(name) - step / 2, 0))
    for obstacle in (*_next_stop(world, row), *_along_the_road(world, row, reach)):
        reaction = 0.0 if obstacle.speed else step / 2
        distance = obstacle.distance + driven * (0.5 if obstacle.speed else 1)
        yield obstacle._replace(distance=distance, reaction_s=reaction)


def blocked_lane_change(world: World, row: int) -> bool:
    """Whether it must change lane and finds no gap, or a neighbour must come into its lane and finds none."""
    name = world.ids[row]
    for side in (_LEFT, _RIGHT):
        beside = (world.getter("getNeighbors")(name, (side == _RIGHT) + ahead) for ahead in (0, 2))
        if _is_blocked(world, name, side) or any(_is_blocked(world, v, -side) for each in beside for v, _ in each):
            return True
    return False


def _is_blocked(world: World, name: str, side: int) -> bool:
    state = world.getter("getLaneChangeState")(name, side)[0]
    return bool(state & _WANTS[side] and state & _URGENT and state & _BLOCKED)


def _limit(world: World, row: int, lane: int) -> float:
    return world.limit_of(lane) * world.traits.speed_factor.item(row)


def _next_stop(world: World, row: int) -> Iterator[Obstacle]:
    for stop in stops_ahead(world, row):
        if stop.speed > 0:
            yield Obstacle("scheduled stop", max(stop.distance - stop.length, 0), stop.speed)
            continue
        yield Obstacle("scheduled stop", stop.distance)
        if stop.is_at_a_place:
            for earlier in range(int(min(stop.length, stop.distance))):
                yield Obstacle("scheduled stop", stop.distance - earlier - 1, may_be_passed=True)


def _along_the_road(world: World, row: int, reach: float) -> Iterator[Obstacle]:
    """As far as it gets without changing lane."""
    network, lane = world.network, int(world.lane[row])
    distance = network.lanes[lane].length - world.getter("getLanePosition")(world.ids[row])
    inside = network.within[lane][0] if lane in network.within else None
    for edge in edges_ahead(world, row)[1:]:
        if distance > reach:
            return
        path = inside or next((p for p in network.leaving.get(lane, ()) if network.edge_id[p.target] == edge), None)
        if path is None:
            yield Obstacle("lane change", distance)
            return
        if not inside:
            yield from _at_the_line(world, row, path, distance)
        following = (*path.via, path.target)[path.via.index(lane) + 1 if inside else 0 :]
        for lane in following:
            if lane in path.via[1:]:  # A turn waits there for oncoming traffic.
                yield Obstacle("right of way", distance, may_be_passed=True)
            yield Obstacle("speed limit", distance, _limit(world, row, lane))
            distance += network.lanes[lane].length
        inside = None


def _at_the_line(world: World, row: int, path: Path, distance: float) -> Iterator[Obstacle]:
    colour = world.signals.state(path.signal)[path.link] if path.signal is not None and path.link >= 0 else ""
    if colour in CLOSED:
        yield Obstacle("signal", distance - world.waits_before_end(row, path.source), may_be_passed=True)
    elif not path.major and colour not in WITH_PRIORITY and len(path.via) < 2:
        yield Obstacle("right of way", distance - world.line_offset(row, path.source), may_be_passed=True)
