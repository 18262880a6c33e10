"""Questions to SUMO that are asked too seldom, or about too few vehicles, to be columns of the world.

Nothing here is cached, and nothing changes the simulation.
"""

from collections.abc import Sequence

import numpy as np

from ..basics.arrays import Floats, Ints, Objects
from ..road.network import Network, Point
from .client import Client
from .duties import Duty, read_duty
from .records import BestLane, SignalAhead
from .roster import Roster


class VehicleQueries:
    """A method with a plural name answers for some rows of the world, and the others for one row."""

    def __init__(self, world: Roster) -> None:
        self._world = world
        self._traci = world.traci

    def lane_positions(self, rows: Ints) -> Floats:
        """How far each front is from the start of its lane (m)."""
        return self._world.read(self._traci.getLanePosition, rows)

    def bearings(self, rows: Ints) -> Floats:
        """Where each vehicle points, in degrees clockwise from north."""
        return self._world.read(self._traci.getAngle, rows)

    def heights(self, rows: Ints) -> Floats:
        """How tall each vehicle is (m)."""
        return self._world.read(self._traci.getHeight, rows)

    def slopes(self, rows: Ints | None = None) -> Floats:
        """How steeply each vehicle climbs, in degrees. Without `rows` it covers the whole fleet."""
        return self._world.read(self._traci.getSlope, rows)

    def max_speeds(self, rows: Ints) -> Floats:
        """The most that each vehicle can drive on any road (m/s)."""
        return self._world.read(self._traci.getMaxSpeed, rows)

    def allowed_speeds(self, rows: Ints) -> Floats:
        """The speed that each driver would choose in the present lane, were it empty (m/s)."""
        return self._world.read(self._traci.getAllowedSpeed, rows)

    def speed_factors(self, rows: Ints) -> Floats:
        """Each driver's multiple of the speed limit as it is now. SUMO's GLOSA device changes it."""
        return self._world.read(self._traci.getSpeedFactor, rows)

    def time_losses(self, rows: Ints) -> Floats:
        """The time that each vehicle has lost since it departed, by SUMO's count (s)."""
        return self._world.read(self._traci.getTimeLoss, rows)

    def fuel_rates(self, rows: Ints) -> Floats:
        """What each vehicle burnt in the last step, by SUMO's emission model (mg/s)."""
        return self._world.read(self._traci.getFuelConsumption, rows)

    def waypoint_speeds(self, rows: Ints) -> Floats:
        """The speed that each vehicle's present or next stop allows (m/s). It is 0 for a halt."""
        parameter = self._traci.getStopParameter
        return np.array([float(parameter(name, 0, "speed", False)) for name in self._world.names(rows)])

    def route_ids(self, rows: Ints) -> Objects:
        """A vehicle's route gets a new id whenever it is rerouted."""
        return np.fromiter(map(self._traci.getRouteID, self._world.names(rows)), object, len(rows))

    def lane_position(self, row: int) -> float:
        """How far the vehicle's front is from the start of its lane (m)."""
        return self._traci.getLanePosition(self._world.ids[row])

    def lateral_offset(self, row: int) -> float:
        """How far the vehicle is to the left of the middle of its lane (m)."""
        return self._traci.getLateralLanePosition(self._world.ids[row])

    def max_speed(self, row: int) -> float:
        """The most that the vehicle can drive on any road (m/s)."""
        return self._traci.getMaxSpeed(self._world.ids[row])

    def rerouting_period(self, row: int) -> float:
        """The time between two searches for the vehicle's best route (s). It is 0 if there are none on the way."""
        name = self._world.ids[row]
        if self._traci.getParameter(name, "has.rerouting.device") != "true":
            return 0.0
        return float(self._traci.getParameter(name, "device.rerouting.period"))

    def time_headway(self, row: int) -> float:
        """The time gap that the driver keeps to a leader, which SUMO calls tau (s)."""
        return self._traci.getTau(self._world.ids[row])

    def imperfection(self, row: int) -> float:
        """How much the driver dawdles, from 0 to 1. It is negative under a model that has no such value."""
        return self._traci.getImperfection(self._world.ids[row])

    def type_id(self, row: int) -> str:
        """SUMO's name for the vehicle's type, which is type@vehicle once the vehicle has been edited."""
        return self._traci.getTypeID(self._world.ids[row])

    def duty(self, row: int) -> Duty:
        return read_duty(self._traci, self._world.ids[row])

    def vehicle_class(self, row: int) -> str:
        return self._traci.getVehicleClass(self._world.ids[row])

    def edges_ahead(self, row: int) -> tuple[str, ...]:
        """The rest of the vehicle's route, from the edge that it is on or has just left for a junction."""
        name = self._world.ids[row]
        return self._traci.getRoute(name)[self._traci.getRouteIndex(name) :]

    def edges_driven(self, row: int) -> tuple[str, ...]:
        """The vehicle's route so far, up to the edge that it is on or has just left for a junction."""
        name = self._world.ids[row]
        return self._traci.getRoute(name)[: self._traci.getRouteIndex(name) + 1]

    def lanes_ahead(self, row: int) -> list[str]:
        """The lane that the vehicle will enter after each junction, as far as it gets without a lane change."""
        return [target for target, *_ in self._traci.getNextLinks(self._world.ids[row])]

    def route(self, vehicle: str) -> tuple[str, ...]:
        """All its edges. A trip that still waits to enter may have only its first and its last."""
        return self._traci.getRoute(vehicle)

    def next_signal(self, vehicle: str) -> SignalAhead | None:
        """The first signal on the rest of a vehicle's route. The vehicle may still be waiting to enter."""
        listed = self._traci.getNextTLS(vehicle)
        return SignalAhead._make(listed[0]) if listed else None

    def best_lanes(self, row: int) -> list[BestLane]:
        """How well each lane of the vehicle's edge suits its route, from right to left."""
        return list(map(BestLane._make, self._traci.getBestLanes(self._world.ids[row])))


class RoadQueries:
    """Lanes are known by their number in the network, and junctions by their id."""

    def __init__(self, client: Client, network: Network) -> None:
        self._client = client
        self._network = network
        self._lanes = network.lanes

    def speed_limit(self, lane: int) -> float:
        """The limit as it is now, which a variable speed sign or a TraCI call may have changed (m/s)."""
        return self._client.lane.getMaxSpeed(self._lanes[lane].id)

    def street_name(self, edge: str) -> str:
        """It is empty unless the map has names."""
        return self._client.edge.getStreetName(edge)

    def lanes_with_speed_signs(self) -> set[int]:
        signs, index = self._client.variablespeedsign, self._network.index
        return {index[lane] for sign in signs.getIDList() for lane in signs.getLanes(sign)}

    def vehicles_on(self, lane: int) -> tuple[str, ...]:
        """The ids of the vehicles whose front is in the lane, from its start to its end."""
        return self._client.lane.getLastStepVehicleIDs(self._lanes[lane].id)

    def people_on(self, edge: str) -> tuple[str, ...]:
        """The ids of the persons on a walking area or a crossing."""
        return self._client.edge.getLastStepPersonIDs(edge)

    def next_edge_of(self, person: str) -> str:
        """The crossing or pavement that a person on a walking area heads for."""
        return self._client.person.getNextEdge(person)

    def time_stood(self, person: str) -> float:
        """The seconds since a person last moved."""
        return self._client.person.getWaitingTime(person)

    def allowed_classes(self, lane: int) -> tuple[str, ...]:
        return self._client.lane.getAllowed(self._lanes[lane].id)

    def lane_beside(self, lane: int, side: int) -> int:
        """The lane of the same edge on that side, or -1."""
        network = self._network
        return network.index.get(f"{network.edge_id[lane]}_{network.lane_index[lane] + side}", -1)

    def has_lane_beside(self, lane: int, side: int, vehicle_class: str) -> bool:
        """Whether there is a lane on that side, and the class may drive in it."""
        beside = self.lane_beside(lane, side)
        return beside >= 0 and vehicle_class not in self._client.lane.getDisallowed(self._lanes[beside].id)

    def may_cross_marking(self, lane: int, side: int, vehicle_class: str) -> bool:
        """Whether the line on that side of the lane lets the class change lane."""
        return vehicle_class in self._client.lane.getChangePermissions(self._lanes[lane].id, side)

    def lane_width(self, lane: int) -> float:
        return self._client.lane.getWidth(self._lanes[lane].id)

    def lane_shape(self, lane: int) -> Sequence[Point]:
        """The lane's centre line. A network that was not read in detail has only those inside junctions."""
        known = self._lanes[lane]
        return known.shape or self._client.lane.getShape(known.id)

    def junction_centre(self, junction: str) -> Point:
        return self._client.junction.getPosition(junction)

    def junction_outline(self, junction: str) -> Sequence[Point]:
        return self._client.junction.getShape(junction)

    def has_signal(self, signal: str) -> bool:
        """Whether SUMO knows the signal. The network lists only those that control a road."""
        return signal in self._client.trafficlight.getIDList()
