"""How much road is about to be free beyond a managed junction, so that nobody enters who could not leave."""

import math
from collections.abc import Iterator

from ..basics.arrays import Objects
from ..engine.world import World
from ..road.network import Network
from .approach import Approach

_SIGHT_M = 90.0
_HORIZON_S = 6.0


def room_from(exit_lane: int, world: World, approaches: Objects) -> float:
    """Return the metres from the start of `exit_lane` that will be free once the vehicles there have driven on."""
    length, min_gap = world.traits.length, world.traits.min_gap
    room = math.inf
    taken = 0.0  # By the vehicles that are nearer to the junction, if they had to close up.
    for lane, lane_start in _lanes_in_sight(exit_lane, world.network):
        for name in world.roads.vehicles_on(lane):
            row = world.row_of[name]
            front = lane_start + world.ask.lane_position(row)
            room = min(room, front + _expected_advance(row, world, approaches[row]) - length[row] - taken)
            taken += length[row] + min_gap[row]
            if front > _SIGHT_M:
                break
    return float(room)


def _lanes_in_sight(lane: int, network: Network) -> Iterator[tuple[int, float]]:
    """Yield the lanes from `lane` on, each with the distance to its start, up to a fork or a place to give way."""
    lanes, start = [lane], 0.0
    while lanes and start < _SIGHT_M:
        lane = lanes.pop(0)
        yield lane, start
        start += network.lanes[lane].length
        onward = network.leaving.get(lane, [])
        if not lanes and len(onward) == 1 and onward[0].major:
            lanes = [*onward[0].via, onward[0].target]


def _expected_advance(row: int, world: World, approach: Approach | None) -> float:
    """A vehicle is taken to go on at its speed for a while, or up to the place where it waits for a slot."""
    speed, odometer = world.speed.item(row), world.odometer.item(row)
    advance = speed * _HORIZON_S
    if approach and not world.reserved[row] and approach.line > odometer:
        to_waiting_place = approach.line - odometer - approach.run_up
        in_one_second = speed
        return min(advance, max(to_waiting_place, in_one_second))
    return advance
