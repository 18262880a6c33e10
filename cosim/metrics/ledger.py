"""Every trip, from when it is due until it ends. An id can come back, so a trip is a row of the world and not an id."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Bools, Floats, Ints, rows_where
from ..engine.accounts import Account, LiveAccounts
from ..engine.fleet import Column
from ..engine.vehicles import Energy
from ..engine.waiting import Waiter, WaitingList
from ..engine.world import World
from .area import Area
from .driving import Driving, DrivingRecorder
from .safety.incidents import IncidentRecorder
from .stretches import Stretch, StretchRecorder
from .trips import Trip

_ROUNDING_M = 0.02


@dataclass(slots=True)
class _Entry:
    """A trip that has ended, with what is needed to settle it against SUMO's account."""

    trip: Trip
    account: Account | None = None
    driving: Driving | None = None
    odometer: float = 0.0
    """What SUMO's route length should read at the last step on the road. NaN where SUMO's own is known to be wrong."""
    stride: float = 0.0
    """The metres of that step."""
    reach: float | None = None
    """How far it can have driven after it. None if it was teleported away."""
    is_parked: bool = False
    fuel_share: float = 0.0
    electric_share: float = 0.0
    last_step: float = 0.0
    stretch: Stretch | None = None


class Ledger:
    _odometer = Column[Floats](0.0)
    _odometer_error = Column[Floats](0.0)
    """It runs backwards on an oncoming lane, and is put right when the vehicle is back in its own."""
    _speed = Column[Floats](0.0)
    """When it was last on the road."""
    _in_transit = Column[Bools](True)
    """Whether what the odometer has gained by its next reading was not driven, or not seen to be."""
    _driven = Column[Floats](0.0)
    _on_fuel = Column[Floats](0.0)
    _on_electricity = Column[Floats](0.0)

    def __init__(
        self,
        world: World,
        live: LiveAccounts,
        waiting: WaitingList,
        driving: DrivingRecorder,
        incidents: IncidentRecorder,
        area: Area,
    ) -> None:
        self._world = world
        self._live = live
        self._waiting = waiting
        self._driving = driving
        self._incidents = incidents
        self._area = area
        self._stretches = StretchRecorder(world, area) if area.edges else None
        self._entries: list[_Entry] = []
        self.unexplained_m = 0.0
        """Distance in SUMO's books that the vehicles' speeds do not add up to."""
        self.unbooked = 0
        """Trips that SUMO has no account of."""
        self._begin = world.time
        world.on_leaving(self._close)

    def record(self) -> None:
        world = self._world
        self._live.record()
        self._in_transit |= world.displaced
        gained = np.where(world.on_road & ~self._in_transit, world.odometer - self._odometer, 0.0)
        most = np.maximum(world.speed, world.last_speed) * world.step + _ROUNDING_M
        if len(rows := rows_where(world.drove & ((gained < -_ROUNDING_M) | (gained > most)))):
            by_speed = world.speed[rows] * world.step
            self._odometer_error[rows] += gained[rows] - by_speed
            gained[rows] = by_speed
        self._driven += gained
        if self._stretches:
            self._stretches.record(gained)
        self._on_fuel += gained * (world.traits.energy == Energy.FUEL.value)
        self._on_electricity += gained * (world.traits.energy == Energy.ELECTRICITY.value)
        np.copyto(self._speed, world.speed, where=world.on_road)
        np.copyto(self._odometer, world.odometer, where=world.on_road)
        self._odometer_error[self._in_transit] = 0
        self._in_transit &= ~world.on_road
        self._entries += map(self._fleeting, world.fleeting)

    def trips(self, accounts: Mapping[str, Sequence[Account]]) -> list[Trip]:
        """Close the books. `accounts` are those of SUMO's tripinfo output."""
        self._close(np.arange(len(self._world)), left=False)
        used: Counter[str] = Counter()
        for entry in self._entries:
            name = entry.trip.id
            if entry.account is None and used[name] < len(accounts.get(name, ())):
                entry.account = accounts[name][used[name]]
                used[name] += 1
            self._settle(entry)
        trips = [*(entry.trip for entry in self._entries), *(trip for _, trip in self._never_departed())]
        return sorted(trips, key=lambda trip: trip.id)

    def trips_in_area(self) -> list[Trip]:
        """Their parts on the edges of `metrics.edges`, once the books are closed."""
        cut = [e.stretch.cut(e.trip, e.driving, e.last_step) for e in self._entries if e.stretch and e.driving]
        waiting = [trip for waiter, trip in self._never_departed() if waiter.edge in self._area.edges]
        return sorted([*cut, *waiting], key=lambda trip: trip.id)

    def _close(self, rows: Ints, left: bool = True) -> None:
        world = self._world
        for row in rows.tolist():
            delay = round(float(world.depart[row] - world.due[row]), 3)
            name, depart, is_cav = world.ids[row], float(world.depart[row]), bool(world.is_cav[row])
            trip = Trip(
                name, is_cav, world.traits.type[row], "removed", depart, None, delay, delay, float(self._driven[row])
            )
            trip.teleports = int(self._incidents.teleports[row]) + (left and name in world.teleported)
            trip.collided = bool(self._incidents.collided[row]) or (left and self._is_colliding(name))
            trip.measured, trip.vehicle_class = bool(world.measured[row]), world.traits.vehicle_class[row]
            entry = _Entry(trip, None, self._driving.of(row), self._route_length(row))
            if not (self._in_transit[row] or (left and name in world.leapt)):
                entry.stride = float(self._speed[row]) * world.step * left
                entry.reach = float(self._speed[row] + 2 * world.traits.accel[row] * world.step) * world.step
            entry.is_parked = bool(world.at_stop[row] and not world.on_road[row])
            entry.fuel_share = self._share(row, self._on_fuel, Energy.FUEL)
            entry.electric_share = self._share(row, self._on_electricity, Energy.ELECTRICITY)
            entry.stretch = self._stretches.of(row, left) if self._stretches else None
            if self._live.kept[row]:
                entry.account = self._live.on_leaving(row) if left else self._live.so_far(row)
            self._entries.append(entry)

    def _route_length(self, row: int) -> float:
        """SUMO loses count in a saved state, and for a vehicle that ends its trip on an oncoming lane."""
        was_loaded = self._world.depart[row] < self._begin and not self._live.kept[row]
        if was_loaded or abs(self._odometer_error[row]) > 1:
            return math.nan
        return float(self._odometer[row] - self._odometer_error[row])

    def _share(self, row: int, distance: Floats, energy: Energy) -> float:
        """Of its way, on one kind of energy. That changes with its type."""
        return float(
            distance[row] / self._driven[row] if self._driven[row] > 0 else self._world.traits.energy[row] == energy
        )

    def _is_colliding(self, name: str) -> bool:
        world = self._world
        hits = [hit for hit in world.collisions if name in hit.vehicles and self._area.has_lane(hit.lane)]
        return bool(hits) and world.is_past_warm_up

    def _fleeting(self, name: str) -> _Entry:
        """SUMO can no longer be asked about it."""
        world, depart = self._world, self._world.time - self._world.step
        waiter = self._waiting.last_departed.get(name)
        is_cav = waiter.is_cav if waiter else world.selection.chooses(name, "", "passenger", False)
        delay = depart - waiter.due if waiter else 0.0
        trip = Trip(name, is_cav, waiter.type if waiter else "", "removed", depart, None, delay, delay)
        trip.collided, trip.measured = self._is_colliding(name), world.is_in_period(depart - delay)
        trip.vehicle_class = waiter.vehicle_class if waiter else trip.vehicle_class
        return _Entry(trip)

    def _settle(self, entry: _Entry) -> None:
        trip, account, driving = entry.trip, entry.account, entry.driving
        if account is None or driving is None:
            self.unbooked += driving is not None
            return
        trip.book(account, driving)
        trip.arrival_s = (trip.depart_s or 0) + account.duration if account.status == "arrived" else None
        entry.last_step = last_step = self._last_step(entry, account)
        trip.distance_m = round(trip.distance_m + last_step, 6)
        trip.electric_distance_m = entry.electric_share * trip.distance_m
        trip.burns = entry.fuel_share > 0
        if trip.burns and driving.is_road_motor:
            trip.fuel_distance_m = entry.fuel_share * trip.distance_m
            trip.vt_micro_ml, trip.akcelik_ml = driving.fuel_with(max(last_step, 0))

    def _last_step(self, entry: _Entry, account: Account) -> float:
        """The metres that SUMO saw a vehicle drive in the step in which it went."""
        if entry.reach is None:
            return 0.0
        if math.isnan(entry.odometer):
            return entry.stride / 2
        further = account.route_length - entry.odometer
        if entry.is_parked and further < -_ROUNDING_M:
            return 0.0  # It overshot its parking space, and SUMO has put it back there, odometer and all.
        possible = min(max(further, -min(_ROUNDING_M, entry.trip.distance_m)), entry.reach + _ROUNDING_M)
        self.unexplained_m += abs(further - possible)
        return possible

    def _never_departed(self) -> Iterator[tuple[Waiter, Trip]]:
        for waiter, status, wait in self._waiting:
            measured = self._world.is_in_period(waiter.due)
            trip = Trip(waiter.id, waiter.is_cav, waiter.type, status, None, None, wait, wait, measured=measured)
            trip.vehicle_class = waiter.vehicle_class
            yield waiter, trip
