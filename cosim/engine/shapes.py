"""How SUMO draws its lanes and vehicles."""

from dataclasses import dataclass, replace

from ..basics.arrays import Objects
from ..basics.values import is_zero
from ..road.bodies import Body, Carriages
from ..road.network import Lane
from .fleet import Column
from .vehicles import own_type
from .world import World

_PARAMETERS = {"carriage": "carriageLength", "locomotive": "locomotiveLength", "gap": "carriageGap"}
"""The parameter of a vehicle type that sets each field of `Carriages`."""


@dataclass(slots=True)
class _Known:
    """A vehicle's body, and the length and width that it was made for."""

    size: tuple[float, float]
    body: Body


class Shapes:
    _known = Column[Objects](None, object)

    def __init__(self, world: World) -> None:
        self._world = world
        self._client = world._client
        self._of_type: dict[tuple[str, float, float], Body] = {}

    def lanes(self) -> list[Lane]:
        """The network's lanes, each with its shape."""
        shape_of = self._client.lane.getShape
        return [lane if lane.shape else replace(lane, shape=shape_of(lane.id)) for lane in self._world.network.lanes]

    def has_lateral_movement(self) -> bool:
        """Whether vehicles leave the middle of their lane: in the sublane model, or in lane changes that take time."""
        option = self._client.simulation.getOption
        return float(option("lateral-resolution")) > 0 or not is_zero(option("lanechange.duration"))

    def body(self, row: int) -> Body:
        world = self._world
        size = world.traits.length.item(row), world.traits.width.item(row)
        known: _Known | None = self._known[row]
        if known is None or known.size != size:
            known = _Known(size, self._body_of(world.ids[row], *size))
            self._known[row] = known
        return known.body

    def _body_of(self, name: str, length: float, width: float) -> Body:
        kind = self._client.vehicle.getTypeID(name)
        key = own_type(kind, name), length, width
        if key not in self._of_type:
            self._of_type[key] = Body(self._carriages(kind).sections(length), width)
        return self._of_type[key]

    def _carriages(self, kind: str) -> Carriages:
        types = self._client.vehicletype
        given = {}
        for field, parameter in _PARAMETERS.items():
            if text := types.getParameter(kind, parameter):
                given[field] = float(text)
        # A carriage length of the type's own switches off all of its shape's defaults.
        if "carriage" in given:
            return Carriages(**given)
        return Carriages.default(types.getShapeClass(kind), types.getVehicleClass(kind))._replace(**given)
