"""A vehicle's claim on its way, and the rules that keep two claims apart."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ..control.scene import Arrival
from ..road.ways import Conflict, Way
from .motion import Motion

_LAPSE_M, _LAPSE_S = 5.0, 2.0
_ROOM_AGE_S = 1.0
"""The room at an exit may have been measured this long ago."""


class Claim(NamedTuple):
    """When one vehicle will be where on its way through the junction."""

    car: Arrival
    way: Way
    time: float
    """Its slot at the line."""
    speed: float
    top: float
    """The speed that it gains along its way."""
    plan: Motion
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
    conflict_gap: float | None = None
    """Like `same_lane_gap`, a least time between slots, whatever the geometry."""

    def conflict(self, first: Claim, second: Claim) -> Conflict | None:
        """Where their bodies could touch, if anywhere."""
        return first.way.conflict(second.way, first.car.size, second.car.size, self.cell)

    def terms(self, first: Claim, second: Claim) -> list[Term]:
        """What it takes for the second's plan to come after the first's forecast."""
        if not (conflict := self.conflict(first, second)):
            return []
        ahead, behind, gap = first.forecast, second.plan, self.clearance + self.buffer
        terms = [(ahead.time_at(leave), behind.time_at(enter), gap) for leave, enter in conflict.zones]
        car = second.car
        decel = max(first.car.comfort_decel, car.comfort_decel)
        for touching, position in conflict.following:
            # Krauss's safe gap, which SUMO would otherwise brake to restore.
            speed, nearest = behind.speed_at(position), touching + car.min_gap
            stop = nearest + speed * (car.reaction_time + speed / (2 * car.comfort_decel))
            if (place := max(nearest, ahead.outruns_at(stop, decel))) >= conflict.joins_at:
                terms.append((ahead.time_at(place), behind.time_at(position), self.buffer / 2))
        headway = self.same_lane_gap if conflict.joins_at == -math.inf else self.conflict_gap
        return terms if headway is None else [*terms, (first.time, second.time, headway)]

    def delay(self, first: Claim, second: Claim) -> float:
        """How much later the second would have to be to come after the first. Negative if it has time to spare."""
        return max((left + gap - entered for left, entered, gap in self.terms(first, second)), default=-math.inf)

    def has_lapsed(self, claim: Claim, time: float) -> bool:
        """Whether a vehicle that enters at `time` need keep no gap to it."""
        time -= max(self.clearance + self.buffer + _LAPSE_S, self.same_lane_gap or 0, self.conflict_gap or 0)
        return time > claim.time and time > claim.forecast.time_at(claim.way.length + claim.car.size.length + _LAPSE_M)

    def barred(self, own: Claim, other: Claim, in_order: bool = False) -> tuple[float, float]:
        """The shifts of `own` between which it clashes with `other`. With `in_order` it may not go first."""
        is_behind = other.foreseen and not other.car.inside and own.way.entry_lane == other.way.entry_lane
        after = -math.inf if is_behind or self.has_lapsed(other, own.time) else self.delay(other, own)
        if after <= 0 or in_order or other.unplanned or own.way.entry_lane == other.way.entry_lane:
            return -math.inf, after
        return -self.delay(own, other), after

    def clash(self, own: Claim, other: Claim) -> bool:
        """Small slips are left to the buffer."""
        before, after = self.barred(own, other)
        return min(-before, after) > self.buffer / 2 + 1e-6

    def first_free(self, own: Claim, others: Iterable[Claim], in_order: bool = False) -> float:
        """The earliest slot from that of `own` on. It fills a gap between the others unless `in_order`."""
        shift = 0.0
        if in_order:  # To come after the last on each way is to come after all.
            others = {other.way: other for other in sorted(others, key=lambda other: other.time)}.values()
        for before, after in sorted(self.barred(own, other, in_order) for other in others):
            if before + 1e-6 < shift < after:
                shift = after
        return own.time + shift


@dataclass
class ReservationTable:
    """The claims that someone knows of."""

    claims: dict[str, Claim] = field(default_factory=dict)
    news: list[Claim] = field(default_factory=list)
    """Those that have changed since the last step."""

    def make_way_for(self, car: Arrival) -> None:
        """An earlier trip with the same id may still have to be kept clear of. No id has a space in it."""
        if (claim := self.claims.get(car.id)) and claim.car.trip != car.trip:
            alias = f"{car.id} {claim.car.trip}"
            self.claims[alias] = self.claims.pop(car.id)._replace(car=claim.car._replace(id=alias))

    def room_needed(self, car: Arrival, way: Way, now: float, until: float = math.inf) -> float:
        """Beyond the exit, for `car` and for those that get there ahead of it."""
        needed = car.size.length + car.min_gap
        for claim in self.claims.values():
            if claim.way.exit_lane == way.exit_lane and claim.time < until and claim.car.id != car.id:
                inside = claim.time > now or claim.forecast.time_at(claim.way.length) > now - _ROOM_AGE_S
                needed += inside * (claim.car.size.length + claim.car.min_gap)
        return needed
