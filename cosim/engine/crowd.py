"""The persons of the simulation from step to step, as columns like those of the vehicles."""

from collections.abc import Callable

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, Objects, rows_where
from .accounts import HALTING_M_S
from .client import Client, fast_person_domain
from .fleet import Column, Fleet
from .people import RIDING, WALKING
from .world import World

_MARGIN_M = 0.5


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
    _last_edge = Column[Objects]("", object)
    """The edge on which their walk ends."""
    _uneventful_m = Column[Floats](0.0)
    """How far they can walk before their lane or their stage can change. Until then only their speed is read."""

    def __init__(self, client: Client, world: World, is_moved_by_others: bool) -> None:
        """`is_moved_by_others` if a user's own loop may add, move or remove a person at any time."""
        super().__init__()
        self._simulation = client.simulation
        self._traci = fast_person_domain(client)
        self._traffic = world
        self._is_moved_by_others = is_moved_by_others
        self._lengths = np.array([lane.length for lane in world.network.lanes] + [0.0])
        self.entered = self.new_stage = np.zeros(0, np.int64)
        self.seen = 0
        """How many persons there have been."""

    def refresh(self) -> None:
        """Catch up with the step that SUMO has just made."""
        if not len(self) and not self._traffic.people.ids:
            return
        self._take_roll()
        self.speed[:] = _read(self._traci.getSpeed, self.ids)
        self._uneventful_m -= self.speed * self._traffic.step
        due = rows_where((self._uneventful_m <= 0) | self._is_moved_by_others)
        self._read_stages(due)
        self._read_lanes(due[self.walks[due]])
        self.speed[~self.walks] = 0
        slow = rows_where(self.walks & (self.speed < HALTING_M_S))
        self.stands[:] = False
        self.stands[slow] = _read(self._traci.getWaitingTime, self.names(slow)) > 0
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

    def _take_roll(self) -> None:
        """The list of everybody is costly, so it is read only if SUMO's news of the step do not add up to its count."""
        simulation = self._simulation
        departed, arrived = set(simulation.getDepartedPersonIDList()), set(simulation.getArrivedPersonIDList())
        came = {name for name in departed - arrived if name not in self.row_of}
        went = {name for name in arrived if name in self.row_of}
        running = int(simulation.getParameter("", "stats.persons.running"))
        if self._is_moved_by_others or len(self) + len(came) - len(went) != running:
            present = set(self._traffic.people.ids)
            came, went = present.difference(self.ids), self.row_of.keys() - present
        self.entered = self.change(came, went)
        self.serial[self.entered] = self.seen + np.arange(len(self.entered))
        self.seen += len(self.entered)

    def _read_stages(self, rows: Ints) -> None:
        """A stage costs ten times as much to ask for as the number of those that are left."""
        stages_left = np.fromiter(map(self._traci.getRemainingStages, self.names(rows)), np.int64, len(rows))
        self.new_stage = rows[stages_left != self._stages_left[rows]]
        self._stages_left[rows] = stages_left
        for row in self.new_stage.tolist():
            stage = self._traci.getStage(self.ids[row])
            self.walks[row] = stage.type == WALKING
            self._takes_a_ride[row] = stage.type == RIDING
            self._last_edge[row] = stage.edges[-1] if stage.edges else ""
            self._uneventful_m[row] = 0
            self.lane[row] = -1
            self.vehicle[row] = ""

    def _read_lanes(self, rows: Ints) -> None:
        network = self._traffic.network
        names = map(self._traci.getLaneID, self.names(rows))
        lanes = np.fromiter(map(network.index.__getitem__, names), np.int64, len(rows))
        self.lane[rows] = lanes
        passing = rows[~network.internal[lanes] & (network.edge_id[lanes] != self._last_edge[rows])]
        along = _read(self._traci.getLanePosition, self.names(passing))
        self._uneventful_m[passing] = np.minimum(along, self._lengths[self.lane[passing]] - along) - _MARGIN_M


def _read(getter: Callable[[str], float], names: list[str]) -> Floats:
    return np.fromiter(map(getter, names), np.float64, len(names))
