"""A vehicle's claim on its way, and the rules that keep two claims apart."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..control.scene import Arrival
from ..road.ways import Conflict, Way
from .motion import Motion

ROUNDING = 1e-6
"""Two times or speeds that differ by less than this are equal."""
_LAPSE_M = 5.0
_LAPSE_S = 2.0
"""A claim lapses this long after its tail is this far beyond the exit, on top of the gap between slots."""
_ROOM_AGE_S = 1.0
"""The room at an exit may have been measured this long ago."""


class Hold(NamedTuple):
    """The stretch before the line over which a vehicle already drives at the one speed with which it crosses."""

    length: float
    decel: float
    """How hard it brakes to that speed beforehand (m/s²)."""


class Claim(NamedTuple):
    """When one vehicle will be where on its way through the junction."""

    car: Arrival
    way: Way
    time: float
    """Its slot at the line."""
    speed: float
    """Its speed at the line."""
    top: float
    """The speed that it gains along its way."""
    plan: Motion
    """Its planned motion from the line on."""
    forecast: Motion
    """The plan, unless the vehicle is late and can no longer stop."""
    serial: tuple[float, int] = (0.0, 0)
    """Who came by a slot first. A new time for the same request keeps it."""
    committed: bool = False
    """Whether it is past the point of no return."""
    unplanned: bool = False
    """Whether it has no slot, and only warns that it runs under the junction's own rules. It always goes first."""
    foreseen: bool = False
    """Whether it only bounds what a vehicle without a slot may do: `plan` at the earliest, `forecast` at the latest."""
    hold: Hold | None = None
    """If given, it keeps `speed` from there to the exit."""

    @property
    def held(self) -> float:
        """From how far before the line it keeps its speed (m)."""
        return self.hold.length if self.hold else 0.0

    @property
    def rank(self) -> tuple[bool, tuple[float, int], str]:
        """Of two claims that clash, the one with the higher value gives way."""
        return not self.committed, self.serial, self.car.id

    def at(self, time: float) -> "Claim":
        """The same drive, shifted so that its slot is at `time`."""
        plan = self.plan.later_by(time - self.time)
        return self._replace(time=time, plan=plan, forecast=plan)


Term = tuple[float, float, float]
"""When the first is at one place, when the second is at another, and the time that must lie between."""


@dataclass(frozen=True)
class Rules:
    """The gaps in time that keep two claims apart."""

    clearance: float
    """The least time from one vehicle leaving a place to the next reaching it (s)."""
    buffer: float = 0.0
    """Planned on top of that (s)."""
    cell: float | None = None
    """If given, a vehicle occupies whole grid cells of this side (m)."""
    same_lane_gap: float | None = None
    """If given, the least time between slots of one lane, whatever the geometry (s)."""
    conflict_gap: float | None = None
    """If given, the least time between slots of different lanes that conflict, whatever the geometry (s)."""

    def conflict(self, first: Claim, second: Claim) -> Conflict | None:
        """Where their bodies could touch, if anywhere."""
        return first.way.conflict(second.way, first.car.size, second.car.size, self.cell)

    def terms(self, first: Claim, second: Claim) -> list[Term]:
        """What it takes for the second's plan to come after the first's forecast."""
        conflict = self.conflict(first, second)
        if conflict is None:
            return []
        ahead, behind = first.forecast, second.plan
        gap = self.clearance + self.buffer
        terms = [(ahead.time_at(leave), behind.time_at(enter), gap) for leave, enter in conflict.zones]
        car = second.car
        decel = max(first.car.comfort_decel, car.comfort_decel)
        for touching, position in conflict.following:
            # Krauss's safe gap, which SUMO would otherwise brake to restore.
            speed = behind.speed_at(position)
            nearest = touching + car.min_gap
            stop = nearest + speed * (car.reaction_time + speed / (2 * car.comfort_decel))
            place = max(nearest, ahead.outruns_at(stop, decel))
            if place >= conflict.joins_at:
                terms.append((ahead.time_at(place), behind.time_at(position), self.buffer / 2))
        if second.hold and conflict.joins_at == -math.inf:
            terms.append(self._following_into(second.hold, first, second))
        headway = self.same_lane_gap if conflict.joins_at == -math.inf else self.conflict_gap
        if headway is not None:
            terms.append((first.time, second.time, headway))
        return terms

    def _following_into(self, hold: Hold, first: Claim, second: Claim) -> Term:
        """At best the second follows the first up to its `hold`, and brakes to its own speed just before."""
        car, entrance = second.car, -hold.length
        out_of_the_way = first.forecast.time_at(entrance + first.car.size.length + car.min_gap)
        lost_in_braking = 0.0
        if first.speed > second.speed:
            lost_in_braking = (first.speed - second.speed) ** 2 / (2 * hold.decel * first.speed)
        return out_of_the_way, second.plan.time_at(entrance), car.reaction_time + lost_in_braking + self.buffer / 2

    def delay(self, first: Claim, second: Claim) -> float:
        """How much later the second would have to be to come after the first. Negative if it has time to spare."""
        return max((left + gap - entered for left, entered, gap in self.terms(first, second)), default=-math.inf)

    def has_lapsed(self, claim: Claim, time: float) -> bool:
        """Whether a vehicle that enters at `time` need keep no gap to it."""
        time -= max(self.clearance + self.buffer + _LAPSE_S, self.same_lane_gap or 0, self.conflict_gap or 0)
        return time > claim.time and time > claim.forecast.time_at(claim.way.length + claim.car.size.length + _LAPSE_M)

    def barred(self, own: Claim, other: Claim, in_order: bool = False) -> tuple[float, float]:
        """The shifts of `own` between which it clashes with `other`. With `in_order` it may not go first."""
        same_lane = own.way.entry_lane == other.way.entry_lane
        # A foreseen vehicle that has yet to enter from the same lane is behind the holder of any slot.
        other_follows = same_lane and other.foreseen and not other.car.inside
        after = -math.inf if other_follows or self.has_lapsed(other, own.time) else self.delay(other, own)
        if after <= 0 or in_order or other.unplanned or same_lane:
            return -math.inf, after
        return -self.delay(own, other), after

    def clash(self, own: Claim, other: Claim) -> bool:
        """Whether two claims are too close in either order. Small slips are left to the buffer."""
        before, after = self.barred(own, other)
        return min(-before, after) > self.buffer / 2 + ROUNDING

    def first_free(self, own: Claim, others: Iterable[Claim], in_order: bool = False) -> float:
        """The earliest slot from that of `own` on. It fills a gap between the others unless `in_order`."""
        shift = 0.0
        if in_order:  # To come after the last on each way is to come after all.
            others = {other.way: other for other in sorted(others, key=lambda other: other.time)}.values()
        for before, after in sorted(self.barred(own, other, in_order) for other in others):
            if before + ROUNDING < shift < after:
                shift = after
        return own.time + shift


@dataclass
class ReservationTable:
    """The claims that someone knows of."""

    claims: dict[str, Claim] = field(default_factory=dict)
    news: list[Claim] = field(default_factory=list)
    """The claims that have changed since the last decision."""

    def make_way_for(self, car: Arrival) -> None:
        """Rename the claim of an earlier trip with the same id, which may still have to be kept clear of."""
        claim = self.claims.get(car.id)
        if claim and claim.car.trip != car.trip:
            alias = f"{car.id} {claim.car.trip}"  # No id has a space in it.
            self.claims[alias] = self.claims.pop(car.id)._replace(car=claim.car._replace(id=alias))

    def room_needed(self, car: Arrival, way: Way, now: float, until: float = math.inf) -> float:
        """The metres of road beyond the exit that `car` needs, with those whose slots towards it are before `until`."""
        needed = car.size.length + car.min_gap
        for claim in self.claims.values():
            if claim.way.exit_lane != way.exit_lane or claim.time >= until or claim.car.id == car.id:
                continue
            # One that left the junction before the room was measured is already counted in it.
            if claim.time > now or claim.forecast.time_at(claim.way.length) > now - _ROOM_AGE_S:
                needed += claim.car.size.length + claim.car.min_gap
        return needed
