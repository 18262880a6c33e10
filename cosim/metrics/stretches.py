"""Cut each trip down to what it did on the edges of `metrics.edges`."""

from dataclasses import dataclass, replace

from ..basics.arrays import Bools, Floats, Ints
from ..engine.accounts import Account, Meter
from ..engine.fleet import Column
from ..engine.vehicles import Energy
from ..engine.world import World
from .area import Area
from .driving import Driving
from .trips import Trip


@dataclass(frozen=True, slots=True)
class Stretch:
    """All of one trip's visits to the area, added up."""

    account: Account
    """Its route length is the distance driven."""
    entered_s: float
    left_s: float | None
    """None if the trip ended inside."""
    began_inside: bool
    on_fuel_m: float
    on_electricity_m: float
    teleports: int

    def cut(self, whole: Trip, driving: Driving, last_step_m: float) -> Trip:
        """`driving` covers the area alone. `last_step_m` is what the vehicle drove as its whole trip ended."""
        account, more = self.account, last_step_m if self.left_s is None else 0.0
        delay = whole.depart_delay_s if self.began_inside else 0.0
        trip = replace(whole, depart_s=self.entered_s, depart_delay_s=delay, teleports=self.teleports)
        trip.book(account, driving)
        if self.left_s is None:
            trip.status = whole.status
        else:
            trip.arrival_s = self.left_s if account.status == "arrived" else None
        trip.distance_m = round(account.route_length + more, 6)
        scale = trip.distance_m / account.route_length if account.route_length > 0 else 0.0
        trip.electric_distance_m = self.on_electricity_m * scale
        if whole.akcelik_ml is not None:
            trip.fuel_distance_m = self.on_fuel_m * scale
            trip.vt_micro_ml, trip.akcelik_ml = driving.fuel_with(max(more, 0))
        return trip


class StretchRecorder:
    """A step counts in full for the edge on which it ends, so the parts of a network add up to the whole."""

    _visited = Column[Bools](False)
    _was_inside = Column[Bools](False)
    _began_inside = Column[Bools](False)
    _entered = Column[Floats](0.0)
    _last_inside = Column[Floats](0.0)
    _drove_out = Column[Bools](False)
    _steps = Column[Ints](0)
    _driven = Column[Floats](0.0)
    _on_fuel = Column[Floats](0.0)
    _on_electricity = Column[Floats](0.0)
    _teleports = Column[Ints](0)

    def __init__(self, world: World, area: Area) -> None:
        self._world = world
        self._area = area
        self._meter = Meter(world)

    def record(self, driven: Floats) -> None:
        """`driven` has the metres of the last step."""
        world, inside, now = self._world, self._area.inside, self._world.time - self._world.step
        for name in world.teleported:
            if (row := world.row_of.get(name)) is not None:
                self._teleports[row] += self._was_inside[row]
        self._began_inside[world.entered] = inside[world.entered]
        counted = inside.copy()
        counted[world.entered] = False  # It is only put on the road in that step.
        first = inside & ~self._visited
        self._entered[first] = now - world.step * counted[first]
        self._last_inside[inside] = now
        left = self._was_inside & ~inside
        self._drove_out[left] = world.drove[left] | (self._teleports[left] == 0)  # A planned jump is no failure.
        self._visited |= inside
        self._was_inside[:] = inside

        self._steps += counted
        self._driven += driven * inside
        self._on_fuel += driven * (inside & (world.traits.energy == Energy.FUEL.value))
        self._on_electricity += driven * (inside & (world.traits.energy == Energy.ELECTRICITY.value))
        self._meter.record(world.drove | world.idling, inside)

    def of(self, row: int, left: bool) -> Stretch | None:
        """None for a trip that never came. `left` if it has ended, and not the run."""
        if not self._visited[row]:
            return None
        world, inside = self._world, bool(self._was_inside[row])
        unseen = int(left and inside and world.ids[row] not in world.leapt)
        status = "arrived" if self._drove_out[row] else "removed"
        duration = float(self._steps[row] + inside) * world.step  # SUMO also counts the step in which a trip ends.
        return Stretch(
            self._meter.account(row, status, duration, float(self._driven[row]), unseen),
            round(float(self._entered[row]), 3),
            None if inside else round(float(self._last_inside[row]), 3),
            bool(self._began_inside[row]),
            float(self._on_fuel[row]),
            float(self._on_electricity[row]),
            int(self._teleports[row]) + (left and inside and world.ids[row] in world.teleported),
        )
