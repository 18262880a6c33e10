"""Where each vehicle is and how it moves: what is read at every step."""

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..road.network import Network
from .declarations import Declarations
from .fleet import Column
from .roster import Roster
from .session import Client
from .traits import Traits

ASK_AGAIN_S = 2.0
"""The longest that a new route or a variable speed sign goes unnoticed."""


class Traffic(Roster):
    """A parked or teleporting vehicle has lane -1 and speed 0."""

    at_stop = Column[Bools](False)
    """Whether it is at a scheduled stop."""
    relocated = Column[Bools](False)
    """The vehicles that the user's loop has put elsewhere since the last step."""
    _lane = Column[Ints](-1)
    _speed = Column[Floats](0.0)
    _odometer = Column[Floats](0.0)

    def __init__(self, client: Client, network: Network) -> None:
        super().__init__(client)
        self.network = network
        self.declared = Declarations(client)
        self.traits = Traits(client, self, self.declared)
        self.step = float(client.simulation.getDeltaT())
        self.time = float(client.simulation.getTime())

    def positions(self, rows: Ints) -> Floats:
        return np.array(list(map(self._client.vehicle.getPosition, self.names(rows))), dtype=float).reshape(-1, 2)

    def _read_motion(self) -> None:
        lanes = map(self.network.index.__getitem__, map(self.getter("getLaneID"), self.ids))
        self.lane: Ints = np.fromiter(lanes, np.int64, len(self))
        self.on_road: Bools = self.lane >= 0
        self.speed = np.where(self.on_road, self.read("getSpeed"), 0.0)
        self.odometer: Floats = self.read("getDistance")

        self.last_lane, self._lane[:] = self._lane.copy(), self.lane
        self.last_speed, self._speed[:] = self._speed.copy(), self.speed
        self.last_odometer, self._odometer[:] = self._odometer.copy(), self.odometer
        self.displaced: Bools = self.relocated | (np.isin(self.ids, self.leapt) if self.leapt else False)
        """Whether it has just been taken off its way, by a teleport, a jump or the user."""
        self.relocated[:] = False
        self.drove: Bools = self.on_road & (self.last_lane >= 0) & ~self.displaced
        """Whether the vehicle got here by driving: not by departing, leaving a car park or teleporting."""
        self.changed_lane: Ints = rows_where(self.drove & (self.lane != self.last_lane))
        self.acceleration: Floats = np.where(self.drove, (self.speed - self.last_speed) / self.step, 0.0)

    def _read_stops(self) -> None:
        simulation = self._client.simulation
        for name in simulation.getStopEndingVehiclesIDList():
            if name in self.row_of:
                self.at_stop[self.row_of[name]] = False
        for name in simulation.getStopStartingVehiclesIDList():
            if name in self.row_of:
                self.at_stop[self.row_of[name]] = True


class Staleness:
    """When to ask SUMO again about something that seldom changes within a lane."""

    asked = Column[Floats](-np.inf)
    _lane = Column[Ints](-1)

    def __init__(self, world: Traffic) -> None:
        self._world = world

    def due(self) -> tuple[Ints, Bools]:
        """The rows to ask about now, and which vehicles are in another lane than at the last call."""
        world = self._world
        moved = self._lane != world.lane
        self._lane[:] = world.lane
        rows = rows_where(world.on_road & (moved | (self.asked <= world.time - ASK_AGAIN_S)))
        self.asked[rows] = world.time
        return rows, moved
