"""Every trip, from when it is due until it ends.

An id can come back, so a trip is a row of the world and not an id.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Ints, Objects
from ..engine.accounts import Account, LiveAccounts
from ..engine.fleet import Column
from ..engine.parts import Part
from ..engine.powertrains import is_car_of_bus_class
from ..engine.vehicles import Energy
from ..engine.waiting import Waiter, WaitingList
from ..engine.world import World
from .area import Area
from .distances import ROUNDING_M, DistanceMeter
from .driving import Driving, DrivingRecorder
from .safety.incidents import IncidentRecorder
from .stretches import Stretch, StretchRecorder
from .trips import Trip


@dataclass(slots=True)
class _Entry:
    """A trip that has ended, with what is needed to settle it against SUMO's account."""

    trip: Trip
    account: Account | None = None
    driving: Driving | None = None
    """None for a vehicle that came and went within one step."""
    odometer: float = 0.0
    """What SUMO's route length should read at the last step on the road. NaN where SUMO's own is known to be wrong."""
    stride: float = 0.0
    """The metres that it drove in that step."""
    reach: float | None = None
    """How far it can have driven after that step. None if it was teleported away."""
    is_parked: bool = False
    fuel_share: float = 0.0
    electric_share: float = 0.0
    """The shares of its way that it drove on fuel and on electricity."""
    last_step_m: float = 0.0
    """What it drove in the step in which it went, which only SUMO's account can tell."""
    stretch: Stretch | None = None


class Ledger(Part):
    _duty = Column[Objects](None, object)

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
        self._distances = DistanceMeter(world)
        self._stretches = StretchRecorder(world, area) if area.edges else None
        self._entries: list[_Entry] = []
        self.unexplained_m = 0.0
        """Distance in SUMO's books that the vehicles' speeds do not add up to."""
        self.unbooked = 0
        """The number of trips that SUMO has no account of."""
        self._begin = world.time
        world.on_leaving(self._close_those_leaving)

    def update(self) -> None:
        self._live.record()
        for row in self._world.entered.tolist():
            self._duty[row] = self._world.ask.duty(row)
        driven = self._distances.record()
        if self._stretches:
            self._stretches.record(driven)
        self._entries += map(self._fleeting, self._world.fleeting)

    def time_lost(self, row: int) -> float:
        """The time that a vehicle has lost in the area so far (s)."""
        hidden = self._driving.hidden_losses.of(row).time_loss
        if self._stretches is None:
            return float(self._world.ask.time_losses(np.array([row]))[0]) + hidden
        stretch = self._stretches.of(row, has_left=False)
        return stretch.account.time_loss + hidden if stretch else 0.0

    def trips(self, accounts: Mapping[str, Sequence[Account]]) -> list[Trip]:
        """Close the books, and return all trips. `accounts` are those of SUMO's tripinfo output."""
        self._driving.energy.finish()
        for row in range(len(self._world)):
            self._entries.append(self._entry(row, has_left=False))
        used: Counter[str] = Counter()
        for entry in self._entries:
            name = entry.trip.id
            if entry.account is None and used[name] < len(accounts.get(name, ())):
                entry.account = accounts[name][used[name]]
                used[name] += 1
            self._settle(entry)
        trips = [entry.trip for entry in self._entries]
        trips += [self._never_departed(waiter, status, wait) for waiter, status, wait in self._waiting]
        return _by_id(trips)

    def trips_in_area(self) -> list[Trip]:
        """The parts of the trips that lie on the edges of `metrics.edges`. Call it after `trips`."""
        trips = []
        for entry in self._entries:
            if entry.stretch and entry.driving:
                trips.append(entry.stretch.cut(entry.trip, entry.driving, self._driving.energy, entry.last_step_m))
        for waiter, status, wait in self._waiting:
            if waiter.edge in self._area.edges:
                trips.append(self._never_departed(waiter, status, wait))
        return _by_id(trips)

    def _close_those_leaving(self, rows: Ints) -> None:
        for row in rows.tolist():
            self._entries.append(self._entry(row, has_left=True))

    def _entry(self, row: int, has_left: bool) -> _Entry:
        """Note all that is known of a vehicle that has left, or that is still there at the end of the run."""
        world, distances = self._world, self._distances
        entry = _Entry(
            self._trip(row, has_left),
            driving=self._driving.of(row),
            odometer=self._route_length(row),
            is_parked=bool(world.at_stop[row] and not world.on_road[row]),
            fuel_share=distances.share_on(Energy.FUEL, row),
            electric_share=distances.share_on(Energy.ELECTRICITY, row),
        )
        has_leapt_away = has_left and world.ids[row] in world.leapt
        if not (distances.in_transit[row] or has_leapt_away):
            speed = distances.speed[row]
            entry.reach = float(speed + 2 * world.traits.accel[row] * world.step) * world.step
            if has_left:
                entry.stride = float(speed) * world.step
        if self._stretches:
            entry.stretch = self._stretches.of(row, has_left)
        if self._live.kept[row]:
            entry.account = self._live.on_leaving(row) if has_left else self._live.so_far(row)
        return entry

    def _trip(self, row: int, has_left: bool) -> Trip:
        """The trip without SUMO's account. It counts as removed until that says otherwise."""
        world = self._world
        name = world.ids[row]
        delay = round(float(world.depart[row] - world.due[row]), 3)
        trip = Trip(
            id=name,
            is_cav=bool(world.is_cav[row]),
            type=world.traits.type[row],
            status="removed",
            depart_s=float(world.depart[row]),
            arrival_s=None,
            depart_delay_s=delay,
            travel_time_s=delay,
            distance_m=float(self._distances.driven[row]),
            teleports=int(self._incidents.teleports[row]),
            collided=bool(self._incidents.collided[row]),
            vehicle_class=world.traits.vehicle_class[row],
            line=self._duty[row].line,
            person_number=self._duty[row].person_number,
            is_car_of_bus_class=is_car_of_bus_class(world.traits.vehicle_class[row], world.traits.length.item(row)),
            serial=world.serial.item(row),
            measured=bool(world.measured[row]),
        )
        # The recorder of incidents has not yet seen the step in which a vehicle leaves.
        if has_left and name in world.teleported:
            trip.teleports += 1
        if has_left and self._is_colliding(name):
            trip.collided = True
        return trip

    def _route_length(self, row: int) -> float:
        """What SUMO should give as the length of the route so far. It loses count in a saved state."""
        was_loaded = self._world.depart[row] < self._begin and not self._live.kept[row]
        return math.nan if was_loaded else self._distances.corrected_odometer(row)

    def _is_colliding(self, name: str) -> bool:
        world = self._world
        is_hit = any(name in hit.vehicles and self._area.has_lane(hit.lane) for hit in world.collisions)
        return is_hit and world.is_past_warm_up

    def _fleeting(self, name: str) -> _Entry:
        """The entry of a vehicle that came and went within the last step, so that SUMO cannot be asked about it."""
        world = self._world
        depart = world.time - world.step
        waiter = self._waiting.last_departed.get(name)
        delay = depart - waiter.due if waiter else 0.0
        trip = Trip(
            id=name,
            is_cav=waiter.is_cav if waiter else world.selection.chooses(name, "", "passenger", is_emergency=False),
            type=waiter.type if waiter else "",
            status="removed",
            depart_s=depart,
            arrival_s=None,
            depart_delay_s=delay,
            travel_time_s=delay,
            collided=self._is_colliding(name),
            measured=world.is_in_period(depart - delay),
        )
        if waiter:
            trip.vehicle_class = waiter.vehicle_class
            trip.line, trip.person_number = waiter.duty
        return _Entry(trip)

    def _never_departed(self, waiter: Waiter, status: str, wait: float) -> Trip:
        return Trip(
            id=waiter.id,
            is_cav=waiter.is_cav,
            type=waiter.type,
            status=status,
            depart_s=None,
            arrival_s=None,
            depart_delay_s=wait,
            travel_time_s=wait,
            vehicle_class=waiter.vehicle_class,
            line=waiter.duty.line,
            person_number=waiter.duty.person_number,
            measured=self._world.is_in_period(waiter.due),
        )

    def _settle(self, entry: _Entry) -> None:
        """Complete a trip from SUMO's account of it."""
        trip, account, driving = entry.trip, entry.account, entry.driving
        if driving is None:
            return
        if account is None:
            self.unbooked += 1
            return
        trip.book(account, driving)
        if account.status == "arrived":
            trip.arrival_s = (trip.depart_s or 0) + account.duration
        entry.last_step_m = self._last_step(entry, account)
        trip.distance_m = round(trip.distance_m + entry.last_step_m, 6)
        trip.book_energy(self._driving.energy.of(driving.ending, entry.last_step_m))
        trip.electric_distance_m = entry.electric_share * trip.distance_m
        trip.burns = entry.fuel_share > 0
        if trip.burns and driving.is_road_motor:
            trip.fuel_distance_m = entry.fuel_share * trip.distance_m
            trip.book_modelled_fuel(driving, entry.last_step_m)

    def _last_step(self, entry: _Entry, account: Account) -> float:
        """The metres that SUMO saw a vehicle drive in the step in which it went."""
        if entry.reach is None:
            return 0.0
        if math.isnan(entry.odometer):
            return entry.stride / 2
        further = account.route_length - entry.odometer
        if entry.is_parked and further < -ROUNDING_M:
            return 0.0  # It overshot its parking space, and SUMO has put it back there, odometer and all.
        least = -min(ROUNDING_M, entry.trip.distance_m)
        most = entry.reach + ROUNDING_M
        possible = min(max(further, least), most)
        if possible != further and account.status == "removed" and self._world.declared.allows_overtaking:
            return entry.stride / 2  # SUMO loses count if it takes a vehicle away as that pulls out to overtake.
        self.unexplained_m += abs(further - possible)
        return possible


def _by_id(trips: list[Trip]) -> list[Trip]:
    return sorted(trips, key=lambda trip: trip.id)
