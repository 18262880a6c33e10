"""The vehicles that are due to depart and have found no room yet."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..basics.notes import Note, NoteKind, Severity
from ..basics.values import seconds
from .client import Client
from .duties import Duty, read_duty
from .identity import identify
from .parts import Part
from .world import World

_DROPPED_UNSEEN = NoteKind(
    "vehicles_dropped_unseen",
    Severity.DOUBT,
    "max-depart-delay is under one step, so SUMO can drop a vehicle unseen. The counts leave those out.",
    gist="SUMO may have dropped vehicles that could not enter at once. The counts leave those out.",
)


@dataclass(slots=True)
class Waiter:
    """A vehicle that is due to depart and has found no room."""

    id: str
    type: str
    is_cav: bool
    due: float
    last_seen: float
    vehicle_class: str
    edge: str
    """The edge on which it is to enter."""
    duty: Duty


class WaitingList(Part):
    """SUMO drops a vehicle that waits past `max-depart-delay` without a trace, which would flatter the averages."""

    def __init__(self, client: Client, world: World) -> None:
        self._client = client
        self._world = world
        self.waiting: dict[str, Waiter] = {}
        self.last_departed: dict[str, Waiter] = {}
        """The vehicles that departed in the last step after having waited."""
        self.newcomers: list[str] = []
        """The vehicles that began to wait in the last step."""
        self.discarded: list[Waiter] = []
        self._patience = seconds(client.simulation.getOption("max-depart-delay"), "max-depart-delay")
        self._listed: tuple[str, ...] = ()

    def update(self) -> None:
        world = self._world
        listed = self._client.simulation.getPendingVehicles()
        self.last_departed.clear()
        self.newcomers.clear()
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
            self.waiting[name] = self._meet(name)
            self.newcomers.append(name)

    def _meet(self, name: str) -> Waiter:
        world, vehicle = self._world, self._client.vehicle
        identity = identify(self._client, name, world.selection)
        return Waiter(
            id=name,
            type=identity.type,
            is_cav=identity.is_cav,
            due=world.time - vehicle.getDepartDelay(name),
            last_seen=world.time,
            vehicle_class=vehicle.getVehicleClass(name),
            edge=vehicle.getRoute(name)[0],
            duty=read_duty(vehicle, name),
        )

    def notes(self) -> list[Note]:
        if 0 <= self._patience < self._world.step:
            return [_DROPPED_UNSEEN()]
        return []

    def __iter__(self) -> Iterator[tuple[Waiter, str, float]]:
        """Each vehicle that never departed, with its status and how long it waited."""
        for waiter in self.waiting.values():
            yield waiter, "undeparted", self._world.time - waiter.due
        for waiter in self.discarded:
            yield waiter, "removed", waiter.last_seen - waiter.due
