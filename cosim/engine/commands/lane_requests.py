"""Keep lane requests off the oncoming lane.

Where overtaking is allowed and a vehicle has no other lane to go to, SUMO takes any request for one to overtake, even
a request for the vehicle's own lane. On a network with heights it then crashes.
"""

import numpy as np

from ...basics.arrays import Floats, rows_where
from ..sides import LEFT, RIGHT
from ..world import World


def on_own_side(world: World, lanes: Floats) -> Floats:
    """The requested lane indices, with NaN for those that SUMO might take for a request to overtake."""
    safe = lanes.copy()
    for row in rows_where(~np.isnan(lanes)).tolist():
        if _may_leave_its_edge(world, row) or not (_may_move(world, row, LEFT) or _may_move(world, row, RIGHT)):
            safe[row] = np.nan
    return safe


def _may_leave_its_edge(world: World, row: int) -> bool:
    """SUMO carries a request out after the move, and the next edge may have only one lane."""
    lane = int(world.lane[row])
    reach = (world.speed[row] + world.traits.accel[row] * world.step) * world.step
    remaining = world.network.lanes[lane].length - world.ask.lane_position(row)
    return bool(world.network.leaving.get(lane) and reach >= remaining)


def _may_move(world: World, row: int, side: int) -> bool:
    """Whether the lane on that side, and the marking between, allow the vehicle's class."""
    lane, vehicle_class = int(world.lane[row]), world.traits.vehicle_class[row]
    if not world.roads.has_lane_beside(lane, side, vehicle_class):
        return False
    return world.roads.may_cross_marking(lane, side, vehicle_class)
