"""After the end of the demand, let the vehicles that are under way finish their trips."""

from ...basics.arrays import rows_where
from ..session import Client
from ..world import World


class Drain:
    def __init__(self, client: Client, world: World, end: float, longest: float) -> None:
        self._client = client
        self._world = world
        self._end = end
        self._until = end + longest
        self._due = set(client.simulation.getPendingVehicles())
        client.simulation.setScale(0.0)

    def goes_on(self) -> bool:
        """Call before each step. SUMO loads vehicles ahead of their time, and a calibrator adds its own at once."""
        world, vehicle = self._world, self._client.vehicle
        for row in world.present_rows(world.due >= self._end).tolist():
            world.remove(row)
        self._due.intersection_update(self._client.simulation.getPendingVehicles())
        for name in set(vehicle.getLoadedIDList()).difference(world.ids, self._due):
            vehicle.remove(name)
        under_way = len(self._due) + len(rows_where(world.measured))
        return bool(under_way) and world.time < self._until - 1e-6
