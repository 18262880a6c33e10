"""Follow each person through their walks, waits and rides."""

import numpy as np

from ...basics.arrays import Bools, Floats, Ints, Objects, rows_where
from ...engine.crowd import Crowd
from ...engine.fleet import Column
from ...engine.world import World
from ..area import Area
from ..ledger import Ledger
from .persons import Person, Ride, Walk


class Journeys:
    """A wait lasts until the walker moves. On a walking area it lasts until they leave it, since a crowd shuffles."""

    _person = Column[Objects](None, object)
    _walk = Column[Objects](None, object)
    """The walk that is under way, whose sums are in the next two."""
    _seconds = Column[Floats](0.0)
    _metres = Column[Floats](0.0)
    _whole_wait = Column[Floats](0.0)
    _wait = Column[Floats](0.0)
    """The seconds stood in the present wait, which is described by the next two."""
    _wait_lane = Column[Ints](-1)
    _waits_for = Column[Objects](None, object)
    """The signalled crossing, for a wait at its kerb."""
    _vehicle = Column[Objects]("", object)

    def __init__(self, world: World, crowd: Crowd, area: Area, ledger: Ledger) -> None:
        self._world = crowd  # The columns have a row for each person.
        self._traffic = world
        self._area = area
        self._ledger = ledger
        self._begin = world.time
        self.persons: list[Person] = []
        """Everyone who has set off, in that order."""
        self._not_departed: list[Ride] = []
        """The rides in vehicles that still wait to enter."""
        network = world.network
        self._signalled = {network.edge_id[crossing.lane] for crossing in network.crossings if crossing.links}
        self._is_walking_area: Bools = network.internal.copy()
        self._is_walking_area[[crossing.lane for crossing in network.crossings]] = False
        crowd.on_leaving(self._see_off)

    def record(self) -> None:
        crowd = self._world
        for row in crowd.entered.tolist():
            self._meet(row)
        for row in crowd.new_stage.tolist():
            self._end_walk(row)
            if crowd.walks[row]:
                self._walk[row] = Walk(self._traffic.time, crowd.own_speed(row))
                self._person[row].walks.append(self._walk[row])
        if self._traffic.time > self._begin:
            self._add_step()
        self._follow_rides()

    def finish(self) -> None:
        """Book what those who are still under way have done so far."""
        for row in range(len(self._world)):
            self._close(row)

    def _meet(self, row: int) -> None:
        crowd, world = self._world, self._traffic
        was_under_way = world.time == self._begin
        depart = round(world.time if was_under_way else world.time - world.step, 3)
        self._person[row] = Person(
            crowd.ids[row], crowd.type_id(row), depart, world.is_in_period(depart), was_under_way
        )
        self.persons.append(self._person[row])

    def _see_off(self, rows: Ints) -> None:
        for row in rows.tolist():
            self._person[row].arrival_s = round(self._traffic.time - self._traffic.step, 3)
            self._close(row)
            self._get_out(row)

    def _close(self, row: int) -> None:
        self._end_walk(row)
        self._person[row].whole_wait_s = self._whole_wait.item(row)

    def _add_step(self) -> None:
        crowd, step = self._world, self._traffic.step
        inside = self._area.walkways[crowd.lane]
        # Whoever neither moves nor waits has begun the walk only after SUMO moved the others.
        walked = inside & (crowd.stands | (crowd.speed > 0))
        self._seconds += step * walked
        self._metres += step * crowd.speed * walked
        self._whole_wait += step * crowd.stands

        goes_on = (crowd.lane == self._wait_lane) & (crowd.stands | self._is_walking_area[crowd.lane])
        for row in rows_where((self._wait > 0) & ~goes_on).tolist():
            self._end_wait(row)
        waits = crowd.stands & inside
        for row in rows_where(waits & (self._wait == 0)).tolist():
            self._begin_wait(row)
        self._wait += step * waits

    def _end_walk(self, row: int) -> None:
        walk: Walk | None = self._walk[row]
        if walk:
            walk.seconds, walk.metres = self._seconds.item(row), self._metres.item(row)
            self._seconds[row] = self._metres[row] = 0
            self._walk[row] = None
        if self._wait[row]:
            self._end_wait(row)

    def _begin_wait(self, row: int) -> None:
        crowd = self._world
        self._wait_lane[row] = crowd.lane[row]
        ahead = crowd.next_edge(row) if self._is_walking_area[crowd.lane[row]] else None
        self._waits_for[row] = ahead if ahead in self._signalled else None

    def _end_wait(self, row: int) -> None:
        person: Person = self._person[row]
        seconds, crossing = round(self._wait.item(row), 3), self._waits_for[row]
        self._wait[row] = 0
        person.wait_s += seconds
        if seconds > person.longest_wait_s:
            person.longest_wait_s = seconds
            person.longest_wait_at = self._traffic.network.edge_id[self._wait_lane[row]]
        if crossing:
            person.kerb_waits[crossing] = person.kerb_waits.get(crossing, 0.0) + seconds
            if seconds > person.longest_kerb_wait_s:
                person.longest_kerb_wait_s = seconds
                person.longest_kerb_wait_at = crossing

    def _follow_rides(self) -> None:
        crowd, world = self._world, self._traffic
        for row in rows_where(crowd.vehicle != self._vehicle).tolist():
            self._get_out(row)
            if crowd.vehicle[row]:
                self._get_in(row, crowd.vehicle[row])
        if self._not_departed and len(world.entered):
            for ride in self._not_departed:
                if ride.vehicle in world.row_of:
                    ride.serial = world.serial.item(world.row_of[ride.vehicle])
            self._not_departed = [ride for ride in self._not_departed if ride.serial is None]

    def _get_in(self, row: int, vehicle: str) -> None:
        world = self._traffic
        self._vehicle[row] = vehicle
        ride = Ride(vehicle)
        self._person[row].rides.append(ride)
        place = world.row_of.get(vehicle)
        if place is None or np.any(world.entered == place):
            self._not_departed.append(ride)
        else:
            ride.serial = world.serial.item(place)
            ride.lost_before = self._ledger.time_lost(place)

    def _get_out(self, row: int) -> None:
        if not self._vehicle[row]:
            return
        self._vehicle[row] = ""
        world, ride = self._traffic, self._person[row].rides[-1]
        place = world.row_of.get(ride.vehicle)
        if place is not None and world.serial[place] == ride.serial:
            ride.lost_after = self._ledger.time_lost(place)
