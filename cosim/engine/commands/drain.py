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
        pending = set(self._client.simulation.getPendingVehicles())
        self._due &= pending
        for name in set(vehicle.getLoadedIDList()).difference(world.ids, self._due):
            # SUMO crashes if one that waits to be triggered is removed. Such a one has a delay of 0.
            if name in pending or vehicle.getDepartDelay(name) < 0:
                vehicle.remove(name)
        self._under_way = len(self._due) + len(rows_where(world.measured))
        return bool(self._under_way) and world.time < self._until - 1e-6

    def notes(self) -> list[str]:
        if not self._under_way:
            return []
        return [
            f"metrics.drain ran out with {self._under_way} trips unfinished, whose time until then is in the means."
            " A vehicle that never arrives, such as an idle taxi, makes them grow with the drain."
        ]
