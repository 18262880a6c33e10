"""Which vehicles are in the simulation, who came and went in the last step, and how to ask SUMO about them."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..basics.values import is_true, seconds
from .client import Client, fast_vehicle_domain
from .fleet import Fleet
from .statistics import read_statistics

WITH_A_PERSON = ("crossing", "walkingarea", "sharedLane", "junctionPedestrian")
"""SUMO's kinds of collision whose victim is a person."""


@dataclass(frozen=True)
class Collision:
    """A contact that SUMO reports. It does so in every step for as long as the two overlap."""

    collider: str
    victim: str
    kind: str
    lane: str
    collider_speed: float
    victim_speed: float

    @property
    def vehicles(self) -> tuple[str, ...]:
        """The ids of the vehicles in it. A person is left out, whose id may also be a vehicle's."""
        return (self.collider,) if self.kind in WITH_A_PERSON else (self.collider, self.victim)


class Roster(Fleet):
    """The vehicles that are in the simulation. Parked and teleporting ones keep their rows."""

    entered: Ints
    """The rows of the vehicles that departed in the last step."""
    fleeting: list[str]
    """The vehicles that were taken out in the very step in which they departed."""
    teleported: tuple[str, ...]
    """The vehicles that began a teleport in the last step, or were removed in place of one."""
    collisions: list[Collision]

    def __init__(self, client: Client) -> None:
        super().__init__()
        self._client = client
        self.traci = fast_vehicle_domain(client)
        """TraCI's vehicle domain, for the engine alone. Other packages use `ask`."""
        self._keeps_arrived = seconds(client.simulation.getOption("keep-after-arrival"), "keep-after-arrival") > 0
        self._teleports_remove = is_true(client.simulation.getOption("time-to-teleport.remove"))
        self._teleports = read_statistics(client).teleports
        self._removed: set[str] = set()
        """The vehicles that a command has taken out since the last step."""
        self._lingering: set[str] = set()
        """The vehicles that are gone, and that SUMO still lists because of keep-after-arrival."""
        self._is_first_roll = True
        self.found_late = 0
        """How many vehicles had departed before the recording began, and got their rows only later."""
        self.speed: Floats = np.zeros(0)
        self.leapt: tuple[str, ...] = ()
        """The vehicles that began a teleport, or a jump that their route plans, in the last step."""

    def read(self, getter: Callable[[str], float], rows: Ints | None = None) -> Floats:
        """Call one of the numeric getters of `traci` for `rows`, or for the whole fleet."""
        names = self.ids if rows is None else self.names(rows)
        return np.fromiter(map(getter, names), np.float64, len(names))

    def write(self, setter: Callable[[str, float], None], rows: Ints, values: Floats) -> None:
        """Call one of the numeric setters of `traci` for `rows`, with a value for each."""
        calls = map(setter, self.names(rows), values.tolist())
        deque(calls, maxlen=0)  # This runs them faster than a loop would.

    def remove(self, row: int) -> None:
        """Take a vehicle out of the simulation. Its row goes with the next step."""
        self._client.vehicle.remove(self.ids[row])
        self._removed.add(self.ids[row])
        # SUMO now also deletes those that a calibrator has taken off the road, and forgets that with the next step.
        for name in set(self._client.simulation.getArrivedIDList()) - self._arrived:
            self.note_removal(name)

    def note_removal(self, name: str) -> None:
        """Take in that someone else has removed a vehicle."""
        if name in self.row_of:
            self._removed.add(name)

    def was_removed(self, name: str) -> bool:
        """Whether a command has taken the vehicle out since the last step."""
        return name in self._removed

    def has_arrived(self, name: str) -> bool:
        """Whether SUMO lists it as arrived in the last step, as it also does those that it took out."""
        return name in self._arrived

    def present_row(self, name: str) -> int | None:
        """The vehicle's row, or None if it has not departed, has arrived or has just been removed."""
        return None if name in self._removed else self.row_of.get(name)

    def present_rows(self, where: Bools) -> Ints:
        """The chosen rows, without those of vehicles that have just been removed."""
        return np.array([row for row in rows_where(where).tolist() if self.ids[row] not in self._removed], np.int64)

    def recount(self) -> None:
        """Match the rows to SUMO's own list, for when others may have changed the simulation."""
        vehicle, simulation = self._client.vehicle, self._client.simulation
        visible = set(vehicle.getIDList())
        hidden = set(vehicle.getTeleportingIDList())
        departed = set(simulation.getDepartedIDList())
        present = visible | hidden
        if self._keeps_arrived:  # SUMO goes on listing them, mostly as teleporting.
            self._lingering = (self._lingering | self._arrived | self._removed) & present
            present -= self._lingering | (hidden - visible - departed - self.row_of.keys())
        reused_ids = present & departed & self._arrived
        went = (self.row_of.keys() - present) | self._removed | reused_ids
        stayed = self.row_of.keys() - went
        self.entered = self.change(came=present - stayed, went=went)

    def _take_roll(self, recount: bool) -> None:
        """Learn who came, went, teleported or collided in the last step, and give the newcomers rows."""
        simulation = self._client.simulation
        self.leapt = simulation.getStartingTeleportIDList()
        departed = simulation.getDepartedIDList()
        self._arrived = set(simulation.getArrivedIDList())
        self.collisions = [
            Collision(
                collider=hit.collider,
                victim=hit.victim,
                kind=hit.type,
                lane=hit.lane,
                collider_speed=hit.colliderSpeed,
                victim_speed=hit.victimSpeed,
            )
            for hit in simulation.getCollisions()
        ]
        self.fleeting = [name for name in departed if name in self._arrived and name not in self.row_of]
        unknown = self._unknown_back_from_teleport() if self._keeps_arrived and not self._is_first_roll else set()
        self.found_late += len(unknown.difference(departed))
        if self._is_first_roll:  # SUMO's lists may cover many steps that the user made before the recording began.
            self.leapt = ()
            self.fleeting = []
            self._is_first_roll = False
        self._tell_teleports_from_jumps()
        if self._teleports_remove:
            self._find_removed_for_waiting()
        if recount:
            self.recount()
        else:
            came = set(departed).difference(self.fleeting) | unknown
            self.entered = self.change(came, self._arrived | self._removed)
        self._removed.clear()

    def _unknown_back_from_teleport(self) -> set[str]:
        """The vehicles that were off the road when the recording began, and were taken for ones that had arrived."""
        back = set(self._client.simulation.getEndingTeleportIDList())
        return back - self.row_of.keys() - self._arrived - self._lingering

    def _tell_teleports_from_jumps(self) -> None:
        """SUMO lists both alike. A jump begins where a stop ends, but a teleport also ends a stop that it skips."""
        self.teleported = self.leapt
        if self.leapt:
            simulation = self._client.simulation
            just_stopped = set(simulation.getStopStartingVehiclesIDList())
            jumped = {
                name
                for name in simulation.getStopEndingVehiclesIDList()
                if name in just_stopped or self._was_at_a_stop(name)
            }
            jumped -= {hit.collider for hit in self.collisions}
            self.teleported = tuple(name for name in self.leapt if name not in jumped)

    def _was_at_a_stop(self, name: str) -> bool:
        """Whether the vehicle was at a scheduled stop or a waypoint before the last step."""
        raise NotImplementedError

    def _find_removed_for_waiting(self) -> None:
        """Count as teleported the vehicles that SUMO removed for waiting too long.

        It counts them as teleports and lists them as arrivals, of which they are the slowest.
        """
        counted_before = self._teleports
        self._teleports = read_statistics(self._client).teleports
        unexplained = max(self._teleports - counted_before - len(self.teleported), 0)
        gone = [name for name in self.ids if name in self._arrived and name not in self.leapt]
        gone.sort(key=lambda name: self.speed[self.row_of[name]])
        removed = tuple(gone[:unexplained])
        self.leapt += removed
        self.teleported += removed
