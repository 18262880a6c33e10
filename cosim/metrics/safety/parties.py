"""Who took part in an event. An id does not tell: it can come back, and a person can have a vehicle's."""

from typing import NamedTuple

from ...basics.arrays import Ints, Objects
from ...engine.fleet import Column
from ...engine.roster import Collision
from ...engine.world import World


class Party(NamedTuple):
    id: str
    serial: int | None
    """That of its trip. A person has none."""


class Parties:
    _known = Column[Objects](None, object)

    def __init__(self, world: World) -> None:
        self._world = world
        self._gone: dict[str, Party] = {}
        world.on_leaving(self._remember)

    def at(self, row: int) -> Party:
        if (party := self._known[row]) is None:
            world = self._world
            party = self._known[row] = Party(world.ids[row], world.serial.item(row))
        return party  # type: ignore[no-any-return]

    def collisions(self) -> list[tuple[Collision, Party, Party]]:
        """Those of the last step, each with its collider and its victim."""
        return [(hit, self._vehicle(hit.collider), self._victim(hit)) for hit in self._world.collisions]

    def _victim(self, hit: Collision) -> Party:
        return self._vehicle(hit.victim) if len(hit.vehicles) > 1 else Party(hit.victim, None)

    def _vehicle(self, name: str) -> Party:
        """A collision can remove its vehicles, even in the step in which they departed."""
        row = self._world.row_of.get(name)
        return self._gone.get(name, Party(name, -1)) if row is None else self.at(row)

    def _remember(self, rows: Ints) -> None:
        self._gone = {party.id: party for party in map(self.at, rows.tolist())}
