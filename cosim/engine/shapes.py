"""How SUMO draws its lanes and vehicles."""

from dataclasses import replace

from ..road.bodies import Body, Carriages
from ..road.network import Lane
from .world import World

_PARAMETERS = {"carriage": "carriageLength", "locomotive": "locomotiveLength", "gap": "carriageGap"}


class Shapes:
    def __init__(self, world: World) -> None:
        self._world = world
        self._client = world._client

    def lanes(self) -> list[Lane]:
        """The network's lanes, each with its shape."""
        shape_of = self._client.lane.getShape
        return [lane if lane.shape else replace(lane, shape=shape_of(lane.id)) for lane in self._world.network.lanes]

    def has_lateral_movement(self) -> bool:
        """Whether vehicles leave the middle of their lane: in the sublane model, or in lane changes that take time."""
        option = self._client.simulation.getOption
        return float(option("lateral-resolution")) > 0 or option("lanechange.duration").strip("0.:") != ""

    def body(self, row: int) -> Body:
        world = self._world
        size = world.trait("length").item(row), world.trait("width").item(row)
        known = world.state("body", None, object)
        if known[row] is None or known[row][0] != size:
            known[row] = size, Body(self._carriages(world.ids[row]).sections(size[0]), size[1])
        return known[row][1]  # type: ignore[no-any-return]

    def _carriages(self, name: str) -> Carriages:
        vehicle, parameter = self._client.vehicle, self._client.vehicletype.getParameter
        kind = vehicle.getTypeID(name)
        given = {field: float(text) for field, key in _PARAMETERS.items() if (text := parameter(kind, key))}
        # A carriage length of the type's own switches off all of its shape's defaults.
        if "carriage" in given:
            return Carriages(**given)
        return Carriages.default(vehicle.getShapeClass(name), vehicle.getVehicleClass(name))._replace(**given)
