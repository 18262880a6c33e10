"""What keeps a vehicle that can no longer stop clear of those ahead of it in the schedule, when they are late."""

import math

from .claims import Claim, ReservationTable, Rules

_SHORT_OF_ZONE_M = 0.2


class Guard:
    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._has_looked = False
        self.threats: dict[str, list[tuple[float, float]]] = {}
        """For each other vehicle, the zones that the plan would enter too early, and when they open."""

    def watch(self, claim: Claim, board: ReservationTable, now: float, position: float, speed: float) -> None:
        for other in board.news if self._has_looked else board.claims.values():
            name = other.car.id
            if name != claim.car.id and other.committed and board.claims.get(name) is other:
                self.threats[name] = self._too_early(claim, other, now, position, speed)
        self._has_looked = True
        if self.threats:
            standing = ((name, board.claims.get(name)) for name, zones in self.threats.items() if zones)
            self.threats = {name: self.threats[name] for name, other in standing if other and other.committed}

    def acceleration(self, now: float, position: float, speed: float) -> float:
        """The highest steady one that reaches no zone before it opens."""
        accel = math.inf
        for enter, time in (zone for zones in self.threats.values() for zone in zones):
            if (wait := time - now) > 0 and (ahead := enter - position) > 0:
                ahead = max(ahead - _SHORT_OF_ZONE_M, ahead / 2)
                rolling = speed * wait <= 2 * ahead
                accel = min(accel, 2 * (ahead - speed * wait) / wait**2 if rolling else -(speed**2) / (2 * ahead))
        return accel

    def _too_early(
        self, claim: Claim, other: Claim, now: float, position: float, speed: float
    ) -> list[tuple[float, float]]:
        rules = self._rules
        if not (conflict := rules.conflict(other, claim)):
            return []
        opens = ((enter, other.forecast.time_at(leave) + rules.clearance) for leave, enter in conflict.zones)
        if not (early := [(enter, time) for enter, time in opens if claim.plan.time_at(enter) < time > now]):
            return []
        if other.unplanned:
            can_yield = speed**2 / (4 * claim.car.comfort_decel) < conflict.zones[0][1] - position
            behind = conflict.joins_at == -math.inf and other.time > claim.time
            return early if can_yield and not behind else []
        # The order is that of the plans. That of the forecasts could flip, and leave both waiting.
        own, its = claim._replace(forecast=claim.plan), other._replace(forecast=other.plan)
        return early if (rules.delay(its, own), other.rank) < (rules.delay(own, its), claim.rank) else []
