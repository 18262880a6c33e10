"""The persons of the simulation from step to step, as columns like those of the vehicles."""

from collections.abc import Callable

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, Objects, rows_where
from .accounts import HALTING_M_S
from .client import Client, fast_person_domain
from .fleet import Column, Fleet
from .people import RIDING, WALKING
from .world import World


class Crowd(Fleet):
    """One row for each person who has set off and is not yet at the end of their plan."""

    entered: Ints
    """The rows of those who set off in the last step."""
    new_stage: Ints
    """The rows of those who have just begun another stage of their plan, or their first."""
    serial = Column[Ints](0)
    """A number for each person. An id can come back, and this never does."""
    walks = Column[Bools](False)
    """Whether they are on a walk, even if they stand just now. Waiting for a bus and a planned stop are none."""
    lane = Column[Ints](-1)
    speed = Column[Floats](0.0)
    stands = Column[Bools](False)
    """Whether SUMO has counted the last step as waiting. This and the two before are for those who walk."""
    vehicle = Column[Objects]("", object)
    """The id of the vehicle that they are in, which may still be waiting to enter."""
    _takes_a_ride = Column[Bools](False)
    _stages_left = Column[Ints](-1)

    def __init__(self, client: Client, world: World) -> None:
        super().__init__()
        self._traci = fast_person_domain(client)
        self._traffic = world
        self._listed: tuple[str, ...] = ()
        self.seen = 0
        """How many persons there have been."""

    def refresh(self) -> None:
        """Catch up with the step that SUMO has just made."""
        listed = self._traffic.people.ids
        self.entered = self.new_stage = np.zeros(0, np.int64)
        if listed != self._listed:
            self._listed = listed
            present = set(listed)
            self.entered = self.change(came=present.difference(self.ids), went=self.row_of.keys() - present)
            self.serial[self.entered] = self.seen + np.arange(len(self.entered))
            self.seen += len(self.entered)
        if listed:
            self._read_stages()
            self._read_walkers(rows_where(self.walks))
            riders = rows_where(self._takes_a_ride)
            self.vehicle[riders] = list(map(self._traci.getVehicle, self.names(riders)))

    def positions(self, rows: Ints) -> Floats:
        """A row of x and y for each person (m)."""
        return np.array(list(map(self._traci.getPosition, self.names(rows))), dtype=float).reshape(-1, 2)

    def type_id(self, row: int) -> str:
        name = self.ids[row]
        return self._traci.getTypeID(name).removesuffix(f"@{name}")

    def width(self, row: int) -> float:
        return self._traci.getWidth(self.ids[row])

    def own_speed(self, row: int) -> float:
        """How fast the person walks if nothing holds them up (m/s). TraCI does not tell a walk's own `speed`."""
        return self._traci.getMaxSpeed(self.ids[row])

    def next_edge(self, row: int) -> str:
        """The crossing or pavement that a person on a walking area heads for."""
        return self._traci.getNextEdge(self.ids[row])

    def _read_stages(self) -> None:
        """A stage costs ten times as much to ask for as the number of those that are left."""
        stages_left = np.fromiter(map(self._traci.getRemainingStages, self.ids), np.int64, len(self))
        self.new_stage = rows_where(stages_left != self._stages_left)
        self._stages_left[:] = stages_left
        for row in self.new_stage.tolist():
            kind = self._traci.getStage(self.ids[row]).type
            self.walks[row] = kind == WALKING
            self._takes_a_ride[row] = kind == RIDING
            self.lane[row] = -1
            self.speed[row] = 0
            self.vehicle[row] = ""

    def _read_walkers(self, rows: Ints) -> None:
        names = self.names(rows)
        lanes = map(self._traffic.network.index.__getitem__, map(self._traci.getLaneID, names))
        self.lane[rows] = np.fromiter(lanes, np.int64, len(rows))
        self.speed[rows] = _read(self._traci.getSpeed, names)
        slow = rows[self.speed[rows] < HALTING_M_S]
        self.stands[:] = False
        self.stands[slow] = _read(self._traci.getWaitingTime, self.names(slow)) > 0


def _read(getter: Callable[[str], float], names: list[str]) -> Floats:
    return np.fromiter(map(getter, names), np.float64, len(names))
