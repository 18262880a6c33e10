"""The vehicles that are due to depart and have found no room yet."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..basics.notes import Note, NoteKind, Severity
from ..basics.values import seconds
from .identity import identify
from .parts import Part
from .session import Client
from .world import World

_DROPPED_UNSEEN = NoteKind(
    "vehicles_dropped_unseen",
    Severity.DOUBT,
    "max-depart-delay is under one step, so SUMO can drop a vehicle unseen. The counts leave those out.",
)


@dataclass(slots=True)
class Waiter:
    id: str
    type: str
    is_cav: bool
    due: float
    last_seen: float
    vehicle_class: str
    edge: str
    """Where it is to enter."""


class WaitingList(Part):
    """SUMO drops a vehicle that waits past `max-depart-delay` without a trace, which would flatter the averages."""

    def __init__(self, client: Client, world: World) -> None:
        self._client = client
        self._world = world
        self.waiting: dict[str, Waiter] = {}
        self.last_departed: dict[str, Waiter] = {}
        self.discarded: list[Waiter] = []
        self._patience = seconds(client.simulation.getOption("max-depart-delay"), "max-depart-delay")
        self._listed: tuple[str, ...] = ()

    def update(self) -> None:
        world, vehicle = self._world, self._client.vehicle
        listed = self._client.simulation.getPendingVehicles()
        self.last_departed.clear()
        if listed == self._listed:
            return
        self._listed = listed
        departed = {*world.names(world.entered), *world.fleeting}
        for name in sorted(self.waiting.keys() - listed):
            waiter = self.waiting.pop(name)
            if name in departed:
                self.last_departed[name] = waiter
            else:
                waiter.last_seen = world.time - world.step
                self.discarded.append(waiter)
        for name in sorted(set(listed) - self.waiting.keys()):
            kind, is_cav, _ = identify(self._client, name, world.selection)
            due, edge = world.time - vehicle.getDepartDelay(name), vehicle.getRoute(name)[0]
            self.waiting[name] = Waiter(name, kind, is_cav, due, world.time, vehicle.getVehicleClass(name), edge)

    def notes(self) -> list[Note]:
        if 0 <= self._patience < self._world.step:
            return [_DROPPED_UNSEEN()]
        return []

    def __iter__(self) -> Iterator[tuple[Waiter, str, float]]:
        """Each vehicle that never departed, with its status and how long it waited."""
        yield from ((waiter, "undeparted", self._world.time - waiter.due) for waiter in self.waiting.values())
        yield from ((waiter, "removed", waiter.last_seen - waiter.due) for waiter in self.discarded)
