"""The edges that `metrics.edges` limits the figures to."""

import numpy as np

from ..basics.arrays import Bools
from ..basics.errors import unknown
from ..engine.fleet import Column
from ..engine.parts import Part
from ..engine.world import World


class Area(Part):
    """A way across a junction belongs to the edge that leads in. With no edges named, the area is the whole network."""

    inside = Column[Bools](True)
    """Whether a vehicle's front was in the area after its last step on the road. A parked vehicle stays inside."""

    def __init__(self, world: World, edges: frozenset[str]) -> None:
        self._world = world
        self.edges = edges
        network = world.network
        self.lanes: Bools = np.ones(len(network.origin), dtype=bool)
        """Whether each lane is in the area."""
        if edges:
            roads = {lane.edge for lane in network.lanes if not lane.internal}
            if missing := edges - roads:
                raise unknown("edge in metrics.edges", min(missing), roads)
            self.lanes = np.array([edge in edges for edge in network.edge_id[network.origin]])

    def update(self) -> None:
        if self.edges:
            world = self._world
            self.inside[world.entered] = False
            np.copyto(self.inside, self.lanes[world.lane], where=world.on_road)

    def has_lane(self, name: str) -> bool:
        return bool(self.lanes[self._world.network.index.get(name, -1)])
