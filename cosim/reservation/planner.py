"""Which slots a CAV can reach from where it is."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from ..control.scene import Arrival
from ..road.ways import Way
from .claims import Claim, Rules
from .motion import Limits, Motion, approach, highest_entry_speed, passage, shortest_time

LINE_GAP_M = 1.5
LATE_S = 0.08
CRAWL_M_S = 3.0
ASK_AGAIN_S = 1.0
_OWN_ACCEL, _OWN_DECEL = 0.85, 0.8
"""The shares of a vehicle's own limits that plans may use. The rest is for corrections."""
_FASTER_THAN_LEADER_M_S = 1.5
_FIX_SMOOTHING_S_M2 = 1.0


@dataclass(frozen=True)
class Terms:
    """What is the same for every agent."""

    rules: Rules
    step: float
    accel: float
    decel: float
    look_ahead: float
    position_error: float = 0.0
    top_speed: float = math.inf
    waits_at_line: bool = False


class SlotPlanner:
    def __init__(self, car: Arrival, terms: Terms, now: float) -> None:
        self.terms = terms
        self.car = car
        self.now = self._moved_at = self._asks_again = now
        self.distance = car.distance
        self.claim: Claim | None = None
        self.due = math.inf
        """When it would have reached the line on a free road, as of when it first could ask."""
        self._accel = self._planned_accel(car)
        self._decel = min(terms.decel, _OWN_DECEL * car.comfort_decel)
        self._last_speed = car.speed
        self._offset = 0.0

    def sense(self, car: Arrival, now: float) -> None:
        """It cannot chase noisy fixes, so it counts the distance driven. The worse they are, the less it heeds them."""
        if error := self.terms.position_error:
            reckoned = self.distance - car.speed * (now - self.now)
            fix = car.distance + self._offset
            self.distance = reckoned + (fix - reckoned) * min((now - self.now) / (_FIX_SMOOTHING_S_M2 * error**2), 1)
            if not car.inside and self.distance < 0.5 and (car.speed < 0.1 or not self.has_slot):
                self._offset, self.distance = self._offset + 0.5 - self.distance, 0.5
        else:
            self.distance = car.distance
        if car.max_accel != self.car.max_accel:
            self._accel = self._planned_accel(car)
        self._last_speed, self.car, self.now = self.car.speed, car, now
        if car.speed > 0.1:
            self._moved_at = now
        if self.due == math.inf and car.ready:
            self.due = now + self._shortest_time(self._fastest_entry(), self._limits())

    @property
    def has_slot(self) -> bool:
        return self.claim is not None and not self.claim.unplanned

    @property
    def top(self) -> float:
        return min(self.car.crossing_speed, self.terms.top_speed)

    @property
    def line_gap(self) -> float:
        """The nearest to the junction that it may wait."""
        return LINE_GAP_M + self.car.set_back

    @property
    def run_up(self) -> float:
        car = self.car
        if car.ready and car.in_contact and not self.terms.waits_at_line:
            return max(car.run_up, self.line_gap)
        return self.line_gap

    def is_due(self, time: float) -> bool:
        """Whether a slot at `time` must be fixed now, or the vehicle would have to set off before it has it."""
        return time - self.now <= self.notice

    @property
    def notice(self) -> float:
        launch = max(math.sqrt(2 * self.run_up / self._accel), self.run_up / self.car.road_speed + 2)
        return max(self.terms.look_ahead, launch + 1.5)

    def can_stop(self) -> bool:
        speed = self.car.speed
        braking = speed * speed / (2 * _OWN_DECEL * self.car.comfort_decel)
        margin = self.car.set_back + min(speed / 2, LINE_GAP_M - 0.2)
        return not self.car.inside and self.distance >= braking + speed * self.terms.step + margin

    def must_brake_within(self, time: float) -> bool:
        """For want of a slot."""
        speed = self.car.speed
        return self.distance - self.run_up <= speed * (speed / (2 * self._decel) + time) + 0.5

    def propose(
        self, others: Collection[Claim], not_before: float = -math.inf, in_order: bool = False, top: float = math.inf
    ) -> Claim | None:
        """The best slot that the vehicle can reach and that clashes with none of the `others`."""
        way, limits = self.car.way, self._limits()
        if way is None:
            return None
        top = min(top, self.top)
        fastest = min(self._fastest_entry(), top)
        offers = [self._fit(way, fastest, top, limits, others, not_before, in_order, leads=True)]
        leader = max((c for c in others if c.way.entry_lane == way.entry_lane), key=lambda c: c.time, default=None)
        if leader and offers[0].time < leader.time + self.terms.look_ahead:
            speed = min(leader.speed + _FASTER_THAN_LEADER_M_S, fastest)
            if abs(speed - offers[0].speed) > 0.1:
                offers.append(self._fit(way, speed, top, limits, others, not_before, in_order, leads=False))
        # To enter slowly costs the time lost in regaining speed.
        offers.sort(key=lambda claim: claim.time + (top - claim.speed) ** 2 / (2 * limits.accel * top))
        return next((offer for offer in offers if self._way_to(offer, limits)), None)

    def offer_if_due(
        self, others: Collection[Claim], not_before: float = -math.inf, in_order: bool = True
    ) -> Claim | None:
        """The first free slot, once it has to be fixed."""
        offer = self.propose(others, not_before, in_order) if self.now >= self._asks_again else None
        if offer and not self.is_due(offer.time):
            self._asks_again = min(offer.time - self.notice, self.now + ASK_AGAIN_S)
            return None
        return offer

    def free_claim(self) -> Claim:
        """The slot that it would take if it were alone."""
        assert self.car.way
        speed = self._fastest_entry()
        return self._claim(self.car.way, self.now + self._shortest_time(speed, self._limits()), speed, self.top)

    def _planned_accel(self, car: Arrival) -> float:
        return min(self.terms.accel, _OWN_ACCEL * car.max_accel)

    def _limits(self) -> Limits:
        car = self.car
        needed = car.speed**2 / (2 * max(self.distance - 0.5, self.distance / 2, 0.01))
        return Limits(self._accel, max(self._decel, min(needed, 2 * car.comfort_decel)), car.road_speed)

    def _fastest_entry(self) -> float:
        reachable = math.sqrt(self.car.speed**2 + 1.9 * self._accel * max(self.distance, 0))
        return min(reachable, self.top, self.car.road_speed)

    def _shortest_time(self, entry_speed: float, limits: Limits) -> float:
        return shortest_time(max(self.distance, 0), self.car.speed, entry_speed, limits) + 1e-3

    def _passage(self, way: Way, time: float, position: float, speed: float, top: float, accel: float = 0) -> Motion:
        return passage((time, position, speed, accel or self._accel), top, way.length, self.car.exit_speed)

    def _claim(self, way: Way, time: float, speed: float, top: float) -> Claim:
        plan = self._passage(way, time, 0.0, speed, top)
        return Claim(self.car, way, time, speed, top, plan, plan)

    def _fit(
        self,
        way: Way,
        speed: float,
        top: float,
        limits: Limits,
        others: Collection[Claim],
        time: float,
        in_order: bool,
        leads: bool,
    ) -> Claim:
        """A later slot may force a slower entry, which takes longer and may need a later slot again."""
        distance, now = max(self.distance, 0), self.now
        for attempt in range(4):
            claim = self._claim(way, max(time, now + self._shortest_time(speed, limits)), speed, top)
            time = self.terms.rules.first_free(claim, others, in_order)
            possible = highest_entry_speed(distance, self.car.speed, time - now if attempt < 2 else 1e4, limits)
            if leads and not self.is_due(time) and distance < 2 * CRAWL_M_S * (time - now):
                possible = min(possible, math.sqrt(2 * limits.accel * self.run_up))
            if speed <= possible + 1e-6:
                break
            speed = 0.97 * possible
        return claim.at(time)

    def _way_to(self, claim: Claim, limits: Limits) -> Motion | None:
        """The approach to the slot, if the vehicle is near enough to one."""
        motion = approach(self.distance, self.car.speed, claim.time - self.now, claim.speed, limits)
        tolerance = LATE_S * max(claim.speed, 2) + self.terms.position_error / 2
        return motion if motion and abs(motion.phases[0][1] + self.distance) <= tolerance else None
