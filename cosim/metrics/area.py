"""The edges that `metrics.edges` limits the figures to."""

from functools import cached_property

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

    @cached_property
    def walkways(self) -> Bools:
        """The same for people on foot. A junction's crossings and walking areas belong to every edge that leads in."""
        if not self.edges:
            return self.lanes
        network = self._world.network
        junctions = {path.junction for path in network.paths if self.lanes[path.source]}
        # netconvert names them by the junction, an underscore, a letter and a number.
        at_those = np.array([edge[1:].rpartition("_")[0] in junctions for edge in network.edge_id])
        return np.asarray(self.lanes | (at_those & network.internal))

    def update(self) -> None:
        if self.edges:
            world = self._world
            self.inside[world.entered] = False
            np.copyto(self.inside, self.lanes[world.lane], where=world.on_road)

    def has_lane(self, name: str) -> bool:
        return bool(self.lanes[self._world.network.index.get(name, -1)])
