"""After the end of the demand, let the vehicles and the walkers that are under way finish their trips."""

from collections.abc import Iterator

from ...basics.arrays import rows_where
from ...basics.notes import Note, NoteKind, Severity
from ..client import Client
from ..world import World

_EPSILON_S = 1e-6

_DRAIN_RAN_OUT = NoteKind(
    "drain_ran_out",
    Severity.DOUBT,
    "metrics.drain ran out with {trips} trips unfinished, whose time until then is in the means. "
    "A vehicle that never arrives, such as an idle taxi, makes them grow with the drain.",
    gist="{trips} trips were still unfinished after the extra time that they were given. They count with their time "
    "until then.",
)


class Drain:
    def __init__(self, client: Client, world: World, end: float, longest: float) -> None:
        self._client = client
        self._world = world
        self._end = end
        self._until = end + longest
        self._waiting: set[str] = set()
        """The vehicles that were due before the end, and have not yet found room to depart."""
        self._persons = set(world.people.ids)
        """Those who set off before the end."""
        self._is_first_step = True
        self._under_way = 0

    def goes_on(self) -> bool:
        """Call before each step, and make that step only if this is true."""
        world = self._world
        self._remove_latecomers()
        if self._is_first_step:
            # SUMO makes a flow's vehicle in the first step at or after its time. So this step, with the demand still
            # on, brings those that fell due between the last step and the end.
            self._is_first_step = False
            return True
        self._client.simulation.setScale(0.0)
        self._under_way = len(self._waiting) + len(rows_where(world.measured))
        if world.time >= self._until - _EPSILON_S:
            self._under_way += sum(self._are_walking())
            return False
        return bool(self._under_way) or any(self._are_walking())

    def _are_walking(self) -> Iterator[bool]:
        """Whoever waits for a bus or makes a stop does not count, since that may never end."""
        if self._persons:
            people = self._world.people
            yield from (people.is_walking(person) for person, name in enumerate(people.ids) if name in self._persons)

    def _remove_latecomers(self) -> None:
        """Take out the vehicles that fall due after the end.

        SUMO loads vehicles ahead of their time, and a calibrator adds its own at once.
        """
        world, vehicle = self._world, self._client.vehicle
        for row in world.present_rows(world.due >= self._end).tolist():
            world.remove(row)
        pending = set(self._client.simulation.getPendingVehicles())
        self._waiting &= pending
        for name in sorted(set(vehicle.getLoadedIDList()).difference(world.ids, self._waiting)):
            delay = vehicle.getDepartDelay(name)
            was_due = round(world.time - delay, 3) < self._end
            if name in pending and was_due:
                self._waiting.add(name)
            elif name in pending or delay < 0:
                # SUMO crashes if one that waits to be triggered is removed. Such a one has a delay of 0.
                vehicle.remove(name)

    def notes(self) -> list[Note]:
        if not self._under_way:
            return []
        return [_DRAIN_RAN_OUT(trips=self._under_way)]
