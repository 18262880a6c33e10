"""Who took part in an event. An id does not tell: it can come back, and a person can have a vehicle's."""

from typing import NamedTuple

from ...basics.arrays import Ints, Objects
from ...engine.fleet import Column
from ...engine.roster import Collision
from ...engine.world import World


class Party(NamedTuple):
    id: str
    serial: int | None
    """The serial number of its trip. A person has none."""

    @property
    def is_person(self) -> bool:
        return self.serial is None


class Contact(NamedTuple):
    hit: Collision
    collider: Party
    victim: Party


class Parties:
    _known = Column[Objects](None, object)

    def __init__(self, world: World) -> None:
        self._world = world
        self._gone: dict[str, Party] = {}
        world.on_leaving(self._remember)

    def at(self, row: int) -> Party:
        party: Party | None = self._known[row]
        if party is None:
            party = Party(self._world.ids[row], self._world.serial.item(row))
            self._known[row] = party
        return party

    def collisions(self) -> list[Contact]:
        """The collisions of the last step, with who took part in them."""
        return [Contact(hit, self._vehicle(hit.collider), self._victim(hit)) for hit in self._world.collisions]

    def _victim(self, hit: Collision) -> Party:
        return self._vehicle(hit.victim) if len(hit.vehicles) > 1 else Party(hit.victim, None)

    def _vehicle(self, name: str) -> Party:
        """A collision can remove its vehicles, even in the step in which they departed."""
        row = self._world.row_of.get(name)
        return self._gone.get(name, Party(name, -1)) if row is None else self.at(row)

    def _remember(self, rows: Ints) -> None:
        self._gone = {party.id: party for party in map(self.at, rows.tolist())}
