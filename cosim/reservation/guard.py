"""What keeps a vehicle that can no longer stop clear of those ahead of it in the schedule, when they are late."""

import math
from typing import NamedTuple

from .claims import Claim, ReservationTable, Rules
from .planner import HARD_BRAKING

_SHORT_OF_ZONE_M = 0.2
"""A vehicle aims to stay this far short of a zone until it opens."""


class Zone(NamedTuple):
    """A place on a vehicle's way that another vehicle has yet to clear."""

    position: float
    opens_at: float


class Guard:
    """Watches the committed claims on behalf of one committed vehicle, and limits its acceleration."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._has_looked = False
        self.threats: dict[str, list[Zone]] = {}
        """For each other vehicle, the zones that the plan would enter too early."""

    def watch(self, claim: Claim, board: ReservationTable, now: float, position: float, speed: float) -> None:
        """Renew `threats`. After the first look, only the claims that have changed need another."""
        others = board.news if self._has_looked else board.claims.values()
        self._has_looked = True
        for other in others:
            name = other.car.id
            if name != claim.car.id and other.committed and board.claims.get(name) is other:
                self.threats[name] = self._too_early(claim, other, now, position, speed)
        if self.threats:
            self.threats = {name: zones for name, zones in self.threats.items() if zones and _is_committed(name, board)}

    def acceleration(self, now: float, position: float, speed: float) -> float:
        """The highest steady acceleration that reaches no zone before it opens."""
        accel = math.inf
        for zones in self.threats.values():
            for zone in zones:
                wait = zone.opens_at - now
                distance = zone.position - position
                if wait > 0 and distance > 0:
                    accel = min(accel, _to_arrive_after(wait, distance, speed))
        return accel

    def _too_early(self, claim: Claim, other: Claim, now: float, position: float, speed: float) -> list[Zone]:
        """The zones at which this vehicle has to wait for `other`."""
        rules = self._rules
        conflict = rules.conflict(other, claim)
        if conflict is None:
            return []
        early = []
        for leave, enter in conflict.zones:
            opens_at = other.forecast.time_at(leave) + rules.clearance
            if opens_at > now and claim.plan.time_at(enter) < opens_at:
                early.append(Zone(enter, opens_at))
        if not early:
            return []
        if other.unplanned:
            _, first_zone = conflict.zones[0]
            can_yield = speed**2 / (2 * HARD_BRAKING * claim.car.comfort_decel) < first_zone - position
            other_follows = conflict.joins_at == -math.inf and other.time > claim.time
            return early if can_yield and not other_follows else []
        # The order is that of the plans. That of the forecasts could flip, and leave both waiting.
        own = claim._replace(forecast=claim.plan)
        its = other._replace(forecast=other.plan)
        other_goes_first = (rules.delay(its, own), other.rank) < (rules.delay(own, its), claim.rank)
        return early if other_goes_first else []


def _is_committed(name: str, board: ReservationTable) -> bool:
    claim = board.claims.get(name)
    return claim is not None and claim.committed


def _to_arrive_after(wait: float, distance: float, speed: float) -> float:
    """The steady acceleration that gets just short of `distance` after `wait` seconds, or stops there sooner."""
    room = max(distance - _SHORT_OF_ZONE_M, distance / 2)
    still_rolls = speed * wait <= 2 * room
    if still_rolls:
        return 2 * (room - speed * wait) / wait**2
    return -(speed**2) / (2 * room)
