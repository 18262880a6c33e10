"""The truth for this step, as NumPy columns over the fleet."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..basics import noise
from ..basics.arrays import Bools, Floats, Ints, Objects, rows_where
from ..road.network import Network, Path
from ..simulation.request import is_true, seconds
from .declarations import Declarations
from .fleet import Column, Fleet
from .identity import has_device, identify
from .session import Client
from .signals import SignalBoard
from .statistics import read_statistics
from .vehicles import Selection, energy_of, is_road_motor, own_type

_TRAITS = {
    "length": "getLength",
    "width": "getWidth",
    "min_gap": "getMinGap",
    "max_accel": "getAccel",
    "comfort_decel": "getDecel",
    "emergency_decel": "getEmergencyDecel",
    "speed_factor": "getSpeedFactor",
}
_WITH_A_PERSON = ("crossing", "walkingarea", "sharedLane", "junctionPedestrian")
_LEFT, _RIGHT = 1, -1
_WANTS_LEFT, _WANTS_RIGHT = 2, 4
_ASK_AGAIN_S = 2.0
"""The longest that a new route or a variable speed sign goes unnoticed."""


@dataclass(frozen=True)
class Collision:
    collider: str
    victim: str
    kind: str
    lane: str
    collider_speed: float
    victim_speed: float

    @property
    def vehicles(self) -> tuple[str, ...]:
        """A person's id may also be a vehicle's."""
        return (self.collider,) if self.kind in _WITH_A_PERSON else (self.collider, self.victim)


class World(Fleet):
    """Lane, speed and odometer are read at every step. Any other column is fetched when someone first uses it.

    Parked and teleporting vehicles keep their rows, with lane -1 and speed 0.
    """

    type = Column[Objects](None, object)
    """As the scenario names it."""
    quirk = Column[Objects](None, object)
    """The part of its driving that a command overrides even where it does not bind, if there is one."""
    energy = Column[Ints](0)
    is_emergency = Column[Bools](False)
    depart = Column[Floats](0.0)
    due = Column[Floats](0.0)
    """When it was to depart."""
    at_stop = Column[Bools](False)
    """Whether it is at a scheduled stop."""
    user_driven = Column[Bools](False)
    """The vehicles that hold a speed command from the user's own loop."""
    relocated = Column[Bools](False)
    """The vehicles that someone has put elsewhere since the last step."""
    _accel_profile = Column[Objects](None, object)
    _has_profile = Column[Bools](False)

    def __init__(
        self, client: Client, network: Network, selection: Selection, lookahead: float, period: tuple[float, float]
    ) -> None:
        """Only the trips that are due within `period` are measured."""
        super().__init__()
        self._client = client
        self.selection = selection
        self._period = period
        self._lookahead = lookahead
        self.network = network
        self.declared = Declarations(client)
        self.signals = SignalBoard(client, self.network)
        self.step = float(client.simulation.getDeltaT())
        self.time = float(client.simulation.getTime())
        self._keeps_arrived = seconds(client.simulation.getOption("keep-after-arrival"), "keep-after-arrival") > 0
        self._teleports_remove = is_true(client.simulation.getOption("time-to-teleport.remove"))
        self._teleports = read_statistics(client).teleports
        self._trips_begun = 0
        self._removed: set[str] = set()
        self.leapt: tuple[str, ...] = ()
        """The vehicles that began a teleport, or a jump that their route plans, in the last step."""
        self._getters: dict[str, Callable[..., Any]] = {}
        self._lane_limits = np.zeros(len(network.lanes) + 1)
        self._lane_limits_asked = np.full(len(network.lanes) + 1, -np.inf)
        self._fetched = [name for name, value in vars(World).items() if isinstance(value, cached_property)]

    def remove(self, row: int) -> None:
        """Take a vehicle out of the simulation. Its row goes with the next step."""
        self._client.vehicle.remove(self.ids[row])
        self._removed.add(self.ids[row])

    def note_removal(self, name: str) -> None:
        if name in self.row_of:
            self._removed.add(name)

    def was_removed(self, name: str) -> bool:
        """By a command, since the last step."""
        return name in self._removed

    def present_row(self, name: str) -> int | None:
        return None if name in self._removed else self.row_of.get(name)

    def present_rows(self, where: Bools) -> Ints:
        return np.array([row for row in rows_where(where).tolist() if self.ids[row] not in self._removed], np.int64)

    def is_in_period(self, due: float) -> bool:
        return self._period[0] <= round(due, 3) < self._period[1]

    def recount(self) -> None:
        """Match the rows to SUMO's own list, for when others may have changed the simulation."""
        vehicle, simulation = self._client.vehicle, self._client.simulation
        visible, hidden = set(vehicle.getIDList()), set(vehicle.getTeleportingIDList())
        departed = set(simulation.getDepartedIDList())
        if self._keeps_arrived:  # SUMO then lists them as teleporting.
            hidden &= (self.row_of.keys() | departed) - self._arrived
        present = visible | hidden
        went = (self.row_of.keys() - present) | self._removed | (present & departed & self._arrived)
        self.entered = self.change(present - (self.row_of.keys() - went), went)

    def refresh(self, recount: bool) -> None:
        """Catch up with the step that SUMO has just made. `recount` if others may have changed the simulation."""
        simulation = self._client.simulation
        for name in self._fetched:
            self.__dict__.pop(name, None)
        self.time = simulation.getTime()
        self.leapt, departed = simulation.getStartingTeleportIDList(), simulation.getDepartedIDList()
        self._arrived = set(simulation.getArrivedIDList())
        self.fleeting = [name for name in departed if name in self._arrived and name not in self.row_of]
        """The vehicles that were taken out in the very step in which they departed."""
        self._tell_teleports_from_jumps()
        if self._teleports_remove:
            self._find_removed_for_waiting()
        if recount:
            self.signals.programs.clear()
            self.recount()
        else:
            self.entered = self.change(set(departed).difference(self.fleeting), self._arrived | self._removed)
        self._removed.clear()
        if len(self.entered):
            self._meet(self.entered)
        for stops, names in enumerate(
            (simulation.getStopEndingVehiclesIDList(), simulation.getStopStartingVehiclesIDList())
        ):
            self.at_stop[[self.row_of[name] for name in names if name in self.row_of]] = stops

        lanes = map(self.network.index.__getitem__, map(self._getter("getLaneID"), self.ids))
        self.lane: Ints = np.fromiter(lanes, np.int64, len(self))
        self.on_road: Bools = self.lane >= 0
        self.speed: Floats = np.where(self.on_road, self.read("getSpeed"), 0.0)
        self.odometer: Floats = self.read("getDistance")

        self.last_lane: Ints = self._swap("lane", self.lane, -1)
        self.last_speed: Floats = self._swap("speed", self.speed, 0.0)
        self.last_odometer: Floats = self._swap("odometer", self.odometer, 0.0)
        self.drove: Bools = self.on_road & (self.last_lane >= 0)
        """Whether the vehicle got here by driving: not by departing, leaving a car park or teleporting."""
        self.displaced: Bools = self.relocated | (np.isin(self.ids, self.leapt) if self.leapt else False)
        """Whether it has just been taken off its way, by a teleport, a jump or the user."""
        self.drove &= ~self.displaced
        self.relocated[:] = False
        self.changed_lane: Ints = (self.drove & (self.lane != self.last_lane)).nonzero()[0]
        self.acceleration: Floats = np.where(self.drove, (self.speed - self.last_speed) / self.step, 0.0)
        self.retyped: Ints = self._find_retyped()

    def has_arrived(self, name: str) -> bool:
        """By SUMO's list for the last step, which also holds those that SUMO took out."""
        return name in self._arrived

    def _tell_teleports_from_jumps(self) -> None:
        """SUMO lists both alike. A jump begins where a stop ends."""
        self.teleported = self.leapt
        if self.leapt:
            jumped = set(self._client.simulation.getStopEndingVehiclesIDList())
            jumped -= {hit.collider for hit in self.collisions}
            self.teleported = tuple(name for name in self.leapt if name not in jumped)

    def _find_removed_for_waiting(self) -> None:
        """SUMO counts them as teleports and lists them as arrivals. They are the slowest of those."""
        before, self._teleports = self._teleports, read_statistics(self._client).teleports
        gone = [name for name in self.ids if name in self._arrived and name not in self.leapt]
        gone.sort(key=lambda name: self.speed[self.row_of[name]])
        removed = tuple(gone[: max(self._teleports - before - len(self.teleported), 0)])
        self.leapt, self.teleported = self.leapt + removed, self.teleported + removed

    def _find_retyped(self) -> Ints:
        """A calibrator changes a vehicle's type as it enters an edge, and a take-over device at any time."""
        rows = rows_where(self.on_road if self.declared.mentions("device.toc") else self.lane != self.last_lane)
        types = map(own_type, self.read_text("getTypeID", rows), self.names(rows))
        retyped: Ints = rows[np.fromiter(types, object, len(rows)) != self.type[rows]]
        if len(retyped):
            self.read_traits(retyped)
        return retyped

    def read_text(self, getter: str, rows: Ints) -> NDArray[np.object_]:
        return np.fromiter(map(self._getter(getter), self.names(rows)), object, len(rows))

    def read(self, getter: str, rows: Ints | None = None) -> Floats:
        """One of TraCI's numeric vehicle getters, over `rows` or the whole fleet."""
        names = self.ids if rows is None else self.names(rows)
        return np.fromiter(map(self._getter(getter), names), np.float64, len(names))

    @property
    def is_cav(self) -> Bools:
        return self.state("is_cav", False)

    @property
    def is_road_motor(self) -> Bools:
        return self.state("is_road_motor", False)

    @property
    def key(self) -> noise.Keys:
        """A number for each vehicle, from the seed and its id, that its random draws are made from."""
        return self.state("key", 0, np.uint64)

    @property
    def serial(self) -> Ints:
        """A number for each trip. An id can come back, and this never does."""
        return self.state("serial", 0)

    @property
    def measured(self) -> Bools:
        """The trips that count. An event counts if any of the vehicles in it does."""
        return self.state("measured", True)

    @property
    def driven(self) -> Bools:
        """The vehicles that a controller drives, as opposed to advises."""
        return self.state("driven", False)

    @property
    def reserved(self) -> Bools:
        """The vehicles that hold a slot at a managed junction."""
        return self.state("reserved", False)

    @property
    def has_glosa(self) -> Bools:
        """The vehicles that carry SUMO's own GLOSA device."""
        return self.state("has_glosa", False)

    @property
    def wrecked(self) -> Bools:
        return self.state("wrecked", False)

    def trait(self, name: str) -> Floats:
        """One of the `_TRAITS`, as it was when the vehicle departed or last changed its type."""
        return self.state(name)

    @cached_property
    def max_accel(self) -> Floats:
        """At the present speed."""
        accel = self.trait("max_accel").copy()
        for row in rows_where(self._has_profile).tolist():
            accel[row] = min(accel[row], np.interp(self.speed[row], *self._accel_profile[row]))
        return accel

    def least_accel(self, row: int, up_to_speed: float) -> float:
        """The acceleration that the vehicle can keep up from a standstill to that speed."""
        accel = float(self.trait("max_accel")[row])
        if not self._has_profile[row]:
            return accel
        speeds, accels = self._accel_profile[row]
        return min(accel, float(np.interp([0, up_to_speed, *speeds[speeds < up_to_speed]], speeds, accels).min()))

    @cached_property
    def idling(self) -> Bools:
        """The vehicles that are parked with the engine running, because they wait for a gap to pull out into."""
        idling: Bools = self.at_stop & ~self.on_road
        if len(rows := rows_where(idling)):
            idling[rows] = self.read("getNoiseEmission", rows) > 0
        return idling

    @cached_property
    def collisions(self) -> list[Collision]:
        return [
            Collision(hit.collider, hit.victim, hit.type, hit.lane, hit.colliderSpeed, hit.victimSpeed)
            for hit in self._client.simulation.getCollisions()
        ]

    def positions(self, rows: Ints) -> Floats:
        return np.array(list(map(self._client.vehicle.getPosition, self.names(rows))), dtype=float).reshape(-1, 2)

    @cached_property
    def speed_limit(self) -> Floats:
        stale = self.lane[self.on_road & (self._lane_limits_asked[self.lane] <= self.time - _ASK_AGAIN_S)]
        for lane in set(stale.tolist()):
            self._lane_limits[lane] = self._client.lane.getMaxSpeed(self.network.lanes[lane].id)
        self._lane_limits_asked[stale] = self.time
        return self._lane_limits[self.lane]

    @cached_property
    def desired_speed(self) -> Floats:
        desired, rows = self.state("desired_speed"), self._stale("desired_speed")
        desired[rows] = self.read("getAllowedSpeed", rows)
        return desired

    def leaders(self, rows: Ints) -> tuple[Ints, Floats]:
        """The row of each vehicle's leader and the gap between bumpers; -1 and infinity where there is none."""
        ahead, gap = self._leaders
        if len(ask := rows[np.isnan(gap[rows])]):
            found = map(self._getter("getLeader"), self.names(ask), repeat(float(self._lookahead)))
            names, gaps = zip(*(pair or ("", 0.0) for pair in found), strict=True)
            row = np.fromiter(map(self.row_of.get, names, repeat(-1)), np.int64, len(ask))
            distance = np.array(gaps) + self.trait("min_gap")[ask]
            for place in rows_where((np.array(gaps) <= 0) & (row >= 0)).tolist():
                distance[place] = min(distance[place], self._gap_into_junction(ask[place], row[place]))
            seen = (row >= 0) & (distance <= self._lookahead)
            ahead[ask], gap[ask] = np.where(seen, row, -1), np.where(seen, distance, np.inf)
        return ahead[rows], gap[rows]

    def _gap_into_junction(self, follower: int, leader: int) -> float:
        """SUMO reports no less than minGap to a leader whose front is in a junction, however near its tail is."""
        network, rows = self.network, np.array([follower, leader])
        lanes = self.lane[rows].tolist()
        if lanes[1] not in network.within or network.origin[lanes[0]] != network.origin[lanes[1]]:
            return np.inf
        starts = [network.within[lane][1] if lane in network.within else -network.lanes[lane].length for lane in lanes]
        behind, ahead = starts + self.read("getLanePosition", rows)
        return float(ahead - self.trait("length")[leader] - behind)

    def wanted_lane_followers(self, rows: Ints) -> tuple[Floats, Floats]:
        """The gap to, and speed of, the vehicle behind in the lane that each driver wants to change to.

        The gap is NaN for a driver who wants to stay, and infinite if nobody is behind.
        """
        vehicle = self._client.vehicle
        gap, speed = np.full(len(rows), np.nan), np.zeros(len(rows))
        for place, name in enumerate(self.names(rows)):
            for side, wish in ((_LEFT, _WANTS_LEFT), (_RIGHT, _WANTS_RIGHT)):
                if vehicle.getLaneChangeState(name, side)[0] & wish:
                    behind = [(self.row_of[v], g) for v, g in vehicle.getNeighbors(name, int(side == _RIGHT))]
                    gaps = [(g + self.trait("min_gap")[row], self.speed[row]) for row, g in behind]
                    gap[place], speed[place] = min(gaps, default=(np.inf, 0.0))
        return gap, speed

    @cached_property
    def _leaders(self) -> tuple[Ints, Floats]:
        return np.full(len(self), -1), np.full(len(self), np.nan)

    @cached_property
    def next_signal(self) -> tuple[Ints, Floats, Ints]:
        """For each vehicle's next signal: its row on the board, the distance, and the lane at the stop line."""
        link, line, lane = self.state("signal_row", -1), self.state("stop_line", np.inf), self.state("stop_lane", -1)
        rows, route = self._stale("route"), self.state("route", None, object)
        routes = self.read_text("getRouteID", rows)
        ask = (self._swap("signal_lane", self.lane, -1) != self.lane) | (line < self.odometer)
        ask[rows] |= route[rows] != routes
        route[rows] = routes
        if len(rows := ask.nonzero()[0]):
            link[rows], distance, lane[rows] = zip(
                *map(self._ask_signal, rows.tolist(), self.lane[rows].tolist()), strict=True
            )
            line[rows] = self.odometer[rows] + distance
        return link, line - self.odometer, lane

    def _ask_signal(self, row: int, lane: int) -> tuple[int, float, int]:
        for signal, link, distance, _ in self._getter("getNextTLS")(self.ids[row])[:1] if lane >= 0 else ():
            if paths := self.network.at_signal.get(signal, {}).get(link):
                return self.signals.first_row[signal] + link, distance, self._stop_lane(row, lane, paths)
        return -1, np.inf, -1

    def _stop_lane(self, row: int, lane: int, paths: list[Path]) -> int:
        """One link index can serve several lanes, and a vehicle may not yet be in the lane that it needs."""
        lanes = self.network.lanes
        if lanes[lane].edge in [lanes[path.source].edge for path in paths]:
            return lane
        if len(paths) > 1:
            planned = {self.network.index[link[0]] for link in self._client.vehicle.getNextLinks(self.ids[row])}
            paths = [path for path in paths if path.source in planned] or paths
        return paths[0].source

    def read_traits(self, rows: Ints) -> None:
        for trait, getter in _TRAITS.items():
            self.state(trait)[rows] = self.read(getter, rows)
        for row, name in zip(rows.tolist(), self.names(rows), strict=True):
            self.type[row] = kind = own_type(self._client.vehicle.getTypeID(name), name)
            self.is_road_motor[row] = is_road_motor(self._client.vehicle.getVehicleClass(name))
            self.read_energy(row)
            has_friction = has_device(self._client, name, "friction")
            self.quirk[row] = self.declared.quirk(kind) or ("friction" if has_friction else None)
            self._accel_profile[row] = profile = self.declared.accel_profile(kind)
            self._has_profile[row] = profile is not None
        self.state("desired_speed_asked", -np.inf)[rows] = -np.inf

    def read_energy(self, row: int) -> None:
        self.energy[row] = energy_of(self._client.vehicle.getEmissionClass(self.ids[row]))

    def _meet(self, rows: Ints) -> None:
        self.read_traits(rows)
        self.serial[rows] = self._trips_begun + np.arange(len(rows))
        self._trips_begun += len(rows)
        self.depart[rows] = self.read("getDeparture", rows)
        self.due[rows] = np.round(self.depart[rows] - self.read("getDepartDelay", rows), 3)
        for row, name in zip(rows.tolist(), self.names(rows), strict=True):
            _, self.is_cav[row], self.is_emergency[row] = identify(self._client, name, self.selection)
            self.measured[row] = self.is_in_period(self.due[row])
            self.at_stop[row] = self._client.vehicle.isStopped(name)
            self.has_glosa[row] = has_device(self._client, name, "glosa")
            self.key[row] = noise.key_of(name, self.selection.seed)

    def _getter(self, name: str) -> Callable[..., Any]:
        """libsumo's Python wrappers only pass the call on, and add a third to its cost."""
        if name not in self._getters:
            direct = getattr(getattr(self._client, "_libsumo", None), f"vehicle_{name}", None)
            self._getters[name] = direct or getattr(self._client.vehicle, name)
        return self._getters[name]

    def command(self, setter: str, rows: Ints, values: Floats) -> None:
        deque(map(self._getter(setter), self.names(rows), values.tolist()), maxlen=0)

    def leader_of(self, row: int, reach: float) -> tuple[int, float]:
        """Like `leaders`, for one vehicle."""
        name, gap = self._getter("getLeader")(self.ids[row], reach) or ("", 0.0)
        return (self.row_of[name], gap + self.trait("min_gap")[row]) if name else (-1, np.inf)

    def _stale(self, name: str) -> Ints:
        """The rows for which to ask SUMO again about something that seldom changes within a lane."""
        asked = self.state(f"{name}_asked", -np.inf)
        moved = self._swap(f"{name}_lane", self.lane, -1) != self.lane
        rows = rows_where(self.on_road & (moved | (asked <= self.time - _ASK_AGAIN_S)))
        asked[rows] = self.time
        return rows

    def _swap(self, name: str, now: Any, initial: Any) -> Any:
        """Store this step's values, and return those stored before."""
        stored = self.state(f"last_{name}", initial, now.dtype)
        before = stored.copy()
        stored[:] = now
        return before
