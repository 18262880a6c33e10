"""Find the vehicles that are overtaking on the oncoming lane. Held to a commanded speed there, they cannot get back."""

from ..basics.arrays import Bools
from .session import Client
from .world import World


def on_oncoming_lane(client: Client, world: World) -> Bools:
    """Call once in each step."""
    network, overtaking = world.network, world.state("overtaking", False)
    # Pulling out is a move to another road that passes through no junction.
    rows = world.changed_lane
    lane, before = world.lane[rows], world.last_lane[rows]
    jumped = rows[(network.edge[lane] != network.edge[before]) & ~network.internal[before] & ~network.internal[lane]]
    overtaking &= world.on_road
    still = [
        row for row in overtaking.nonzero()[0].tolist() if world.drove[row] and not network.internal[world.lane[row]]
    ]
    for row in jumped.tolist() + still:
        name = world.ids[row]
        planned = client.vehicle.getRoute(name)[client.vehicle.getRouteIndex(name)]
        overtaking[row] = planned != network.lanes[world.lane[row]].edge
    return overtaking
