"""Find the vehicles that are overtaking on the oncoming lane. Held to a commanded speed there, they cannot get back."""

from ..basics.arrays import Bools
from .fleet import Column
from .session import Client
from .world import World


class Overtakers:
    _overtaking = Column[Bools](False)

    def __init__(self, client: Client, world: World) -> None:
        self._client = client
        self._world = world

    def find(self) -> Bools:
        """Call once in each step."""
        world, network, overtaking = self._world, self._world.network, self._overtaking
        # Pulling out is a move to another road that passes through no junction.
        rows = world.changed_lane
        lane, before = world.lane[rows], world.last_lane[rows]
        jumped = rows[
            (network.edge[lane] != network.edge[before]) & ~network.internal[before] & ~network.internal[lane]
        ]
        overtaking &= world.on_road
        still = [
            row
            for row in overtaking.nonzero()[0].tolist()
            if world.drove[row] and not network.internal[world.lane[row]]
        ]
        for row in jumped.tolist() + still:
            name = world.ids[row]
            planned = self._client.vehicle.getRoute(name)[self._client.vehicle.getRouteIndex(name)]
            overtaking[row] = planned != network.lanes[world.lane[row]].edge
        return overtaking
