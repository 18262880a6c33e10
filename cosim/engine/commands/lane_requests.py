"""Keep lane requests off the oncoming lane.

Where overtaking is allowed and a vehicle has no other lane to go to, SUMO takes any request for one to overtake, even
a request for the vehicle's own lane. On a network with heights it then crashes.
"""

import numpy as np

from ...basics.arrays import Floats, rows_where
from ..session import Client
from ..world import World

_LEFT, _RIGHT = 1, -1


def on_own_side(client: Client, world: World, lanes: Floats) -> Floats:
    """The requested lane indices, without those that SUMO might take so."""
    safe = lanes.copy()
    for row in rows_where(~np.isnan(lanes)).tolist():
        if _may_leave_its_edge(world, row) or not any(_may_move(client, world, row, side) for side in (_LEFT, _RIGHT)):
            safe[row] = np.nan
    return safe


def _may_leave_its_edge(world: World, row: int) -> bool:
    """SUMO carries a request out after the move, and the next edge may have only one lane."""
    lane = int(world.lane[row])
    reach = (world.speed[row] + world.traits.accel[row] * world.step) * world.step
    remaining = world.network.lanes[lane].length - world.getter("getLanePosition")(world.ids[row])
    return bool(world.network.leaving.get(lane) and reach >= remaining)


def _may_move(client: Client, world: World, row: int, side: int) -> bool:
    """Whether the lane on that side, and the marking between, allow the vehicle's class."""
    network, lane, vehicle_class = world.network, int(world.lane[row]), world.traits.vehicle_class[row]
    beside = f"{network.edge_id[lane]}_{network.lane_index[lane] + side}"
    if beside not in network.index or vehicle_class in client.lane.getDisallowed(beside):
        return False
    return vehicle_class in client.lane.getChangePermissions(network.lanes[lane].id, side)
