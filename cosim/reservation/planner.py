"""Which slots a CAV can reach from where it is."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from ..control.scene import Arrival
from ..road.ways import Way
from .claims import ROUNDING, Claim, Hold, Rules
from .motion import Limits, Motion, approach, highest_entry_speed, passage, shortest_time, start_position, then_steady

LINE_GAP_M = 1.5
"""A vehicle without a slot waits at least this far before the junction's line."""
SPARE_M = 0.5
"""The distance that a vehicle keeps in hand when it judges where it can stop."""
LATE_S = 0.08
"""A vehicle that is no further than this from its plan is on time."""
CRAWL_M_S = 3.0
"""Rather than approach a slot more slowly than this, a vehicle drives up and waits."""
ASK_AGAIN_S = 1.0
"""A vehicle whose slot is still far off looks at it again after this long."""
HARD_BRAKING = 2
"""No plan brakes harder than this multiple of a vehicle's comfortable braking."""

_OWN_ACCEL = 0.85
_OWN_DECEL = 0.8
"""The shares of a vehicle's own limits that plans may use. The rest is for corrections."""
_ENTRY_ACCEL = 0.95
"""The share of its planned acceleration that a vehicle counts on to reach its speed at the line."""
_STANDING_M_S = 0.1
_FIX_SMOOTHING_S_M2 = 1.0
"""Position fixes are smoothed over this many seconds for each m² of their variance."""

_LAUNCH_LOSS_S = 2
"""The least time that a start from a standstill loses against driving the run-up at the road's speed."""
_READY_S = 1.5
"""A slot is fixed at least this long before its vehicle has to set off."""
_STOP_MARGIN_S = 0.5
_NEAREST_STOP_M = 0.2
"""A vehicle can stop if it has that time to spare, or else room to stop within this of where it should wait."""

_FASTER_THAN_LEADER_M_S = 1.5
"""Close behind another slot in its lane, a vehicle also tries entering only this much faster than that one."""
_OTHER_SPEED_M_S = 0.1
"""It does so only if that differs by this much from the speed that it has already tried."""
_ATTEMPTS = 4
"""How often a slot is fitted anew with a slower entry."""
_HOPEFUL_ATTEMPTS = 2
"""After this many, the entry is made so slow that it would do for a slot at any time."""
_ANY_TIME_S = 1e4
_SLOWER_ENTRY = 0.97
"""Each new attempt enters at this share of the speed that was possible in the last."""
_LEAST_TOLERANCE_M_S = 2
"""The tolerance in distance for a slow slot is that of one with this speed."""
_SLOWEST_HOLD = 0.5
"""A vehicle that cannot enter the synchronisation zone at this share of its crossing speed does without the zone."""
_STEADY_M_S = 0.5
"""Within that zone, a vehicle that is this near to its slot's speed still holds it."""

ARRIVAL_SLACK_S = 1e-3
"""Added to the shortest time to a place, so that rounding cannot put it out of reach."""


def braking_room(distance: float, gap: float) -> float:
    """The room for a stop that should end `gap` metres before the line. It is never nothing."""
    return max(distance - gap, distance / 2, 0.01)


@dataclass(frozen=True)
class Terms:
    """What is the same for every agent."""

    rules: Rules
    step: float
    """The simulation's step (s)."""
    accel: float
    """The most that plans speed up by (m/s²)."""
    decel: float
    """The most that plans brake by (m/s²)."""
    look_ahead: float
    """How long before its slot a vehicle must know it (s)."""
    position_error: float = 0.0
    """The standard deviation of a position fix (m)."""
    top_speed: float = math.inf
    """No vehicle crosses faster than this (m/s)."""
    waits_at_line: bool = False
    """Whether a vehicle without a slot drives up to the line, and leaves itself no run-up."""
    later_steps: int = 0
    """How many steps follow the coming one before the next decision."""
    sync_zone: float = 0.0
    """From this far before the line to the exit, a vehicle holds one speed if it can. It waits further back (m)."""

    @property
    def period(self) -> float:
        """The time between two decisions (s)."""
        return self.step * (1 + self.later_steps)


class SlotPlanner:
    """Knows where one CAV is, and finds the slots that it can reach."""

    def __init__(self, car: Arrival, terms: Terms, now: float) -> None:
        self.terms = terms
        self.car = car
        self.now = now
        self.distance = car.distance
        """How far from the line it takes itself to be, once its position fixes are smoothed."""
        self.claim: Claim | None = None
        self.due = math.inf
        """When it would have reached the line on a free road, as of when it first could ask."""
        self._moved_at = now
        self._asks_again = now
        self._accel = self._planned_accel(car)
        self._decel = min(terms.decel, _OWN_DECEL * car.comfort_decel)
        self._last_speed = car.speed
        self._offset = 0.0
        """The error that its fixes have shown, by putting it past a line that it can see ahead (m)."""

    def sense(self, car: Arrival, now: float) -> None:
        """Take in what the CAV knows of itself at this decision."""
        self.distance = self._smoothed_distance(car, now) if self.terms.position_error else car.distance
        if car.max_accel != self.car.max_accel:
            self._accel = self._planned_accel(car)
        self._last_speed = self.car.speed
        self.car = car
        self.now = now
        if car.speed > _STANDING_M_S:
            self._moved_at = now
        if self.due == math.inf and car.ready:
            self.due = now + self._shortest_time(self._fastest_entry(), self._limits())

    def _smoothed_distance(self, car: Arrival, now: float) -> float:
        """A CAV cannot chase noisy fixes, so it counts the distance driven. The worse they are, the less they count."""
        elapsed = now - self.now
        # A speed is the mean over the step before it, so the present one is exact if only one step has passed.
        share_of_earlier = self.terms.later_steps / (2 * (1 + self.terms.later_steps))
        mean_speed = car.speed + share_of_earlier * (self.car.speed - car.speed)
        reckoned = self.distance - mean_speed * elapsed
        fix = car.distance + self._offset
        weight = min(elapsed / (_FIX_SMOOTHING_S_M2 * self.terms.position_error**2), 1)
        distance = reckoned + (fix - reckoned) * weight
        # It can see that it has not passed the line, whatever its fixes say.
        if not car.inside and distance < SPARE_M and (car.speed < _STANDING_M_S or not self.has_slot):
            self._offset = self._offset + SPARE_M - distance
            return SPARE_M
        return distance

    @property
    def has_slot(self) -> bool:
        return self.claim is not None and not self.claim.unplanned

    @property
    def top(self) -> float:
        """The most that it may drive through the junction."""
        return min(self.car.crossing_speed, self.terms.top_speed)

    @property
    def line_gap(self) -> float:
        """The nearest to the junction that it may wait."""
        return LINE_GAP_M + self.car.set_back

    @property
    def run_up(self) -> float:
        """How far before the line it waits for a slot."""
        car = self.car
        if self.terms.sync_zone and self._can_wait_before_zone():
            return self._zone_run_up(self._top_in_zone)
        if car.ready and car.in_contact and not self.terms.waits_at_line:
            return max(car.run_up, self.line_gap)
        return self.line_gap

    def is_due(self, time: float) -> bool:
        """Whether a slot at `time` must be fixed now, or the vehicle would have to set off before it has it."""
        return time - self.now <= self.notice

    @property
    def notice(self) -> float:
        """How long before its slot it must know it, so as to set off in time from where it waits."""
        launch = max(math.sqrt(2 * self.run_up / self._accel), self.run_up / self.car.road_speed + _LAUNCH_LOSS_S)
        if self.claim and self.claim.hold:
            speed = self.claim.speed
            launch = max(self.run_up, self.claim.held) / speed + speed / (2 * self._accel)
        return max(self.terms.look_ahead, launch + _READY_S)

    def can_stop(self) -> bool:
        """Whether it can still stop before the line in comfort."""
        speed = self.car.speed
        braking = speed * speed / (2 * _OWN_DECEL * self.car.comfort_decel)
        margin = self.car.set_back + min(speed * _STOP_MARGIN_S, LINE_GAP_M - _NEAREST_STOP_M)
        return not self.car.inside and self.distance >= braking + speed * self.terms.step + margin

    def must_brake_within(self, time: float) -> bool:
        """Whether it has to begin braking within `time` seconds, unless it gets a slot."""
        speed = self.car.speed
        return self.distance - self.run_up <= speed * (speed / (2 * self._decel) + time) + SPARE_M

    def propose(
        self, others: Collection[Claim], not_before: float = -math.inf, in_order: bool = False, top: float = math.inf
    ) -> Claim | None:
        """The best slot that the vehicle can reach and that clashes with none of the `others`."""
        way, limits = self.car.way, self._limits()
        if way is None:
            return None
        top = min(top, self.top)
        if self.terms.sync_zone:
            steady = self._steady_offer(way, top, others, not_before, in_order)
            if steady or self._can_wait_before_zone():
                return steady
        fastest = min(self._fastest_entry(), top)
        offers = [self._fit(way, fastest, top, limits, others, not_before, in_order, leads=True)]
        in_lane = (other for other in others if other.way.entry_lane == way.entry_lane)
        leader = max(in_lane, key=lambda other: other.time, default=None)
        if leader and offers[0].time < leader.time + self.terms.look_ahead:
            speed = min(leader.speed + _FASTER_THAN_LEADER_M_S, fastest)
            if abs(speed - offers[0].speed) > _OTHER_SPEED_M_S:
                offers.append(self._fit(way, speed, top, limits, others, not_before, in_order, leads=False))
        # To enter slowly costs the time lost in regaining speed.
        offers.sort(key=lambda claim: claim.time + (top - claim.speed) ** 2 / (2 * limits.accel * top))
        return next((offer for offer in offers if self._way_to(offer, limits)), None)

    def offer_if_due(
        self, others: Collection[Claim], not_before: float = -math.inf, in_order: bool = True
    ) -> Claim | None:
        """The first free slot, once it has to be fixed. None until then."""
        if self.now < self._asks_again:
            return None
        offer = self.propose(others, not_before, in_order)
        if offer and not self.is_due(offer.time):
            self._asks_again = min(offer.time - self.notice, self.now + ASK_AGAIN_S)
            return None
        return offer

    def free_claim(self) -> Claim:
        """The slot that it would take if it were alone."""
        assert self.car.way
        if self.terms.sync_zone and (steady := self._steady_offer(self.car.way, self.top, (), -math.inf, False)):
            return steady
        speed = self._fastest_entry()
        return self._claim(self.car.way, self.now + self._shortest_time(speed, self._limits()), speed, self.top)

    @property
    def _top_in_zone(self) -> float:
        return min(self.top, self.car.road_speed)

    @property
    def _hold_length(self) -> float:
        """A speed is the mean over a step, so it must be reached a step before the synchronisation zone."""
        return self.terms.sync_zone + self._top_in_zone * self.terms.step

    def _zone_run_up(self, speed: float) -> float:
        """How far before the line to wait, so as to enter the synchronisation zone at `speed`."""
        return self._hold_length + speed**2 / (2 * _ENTRY_ACCEL * self._accel) + SPARE_M

    def _can_wait_at(self, place: float) -> bool:
        """Whether its planned braking stops it about `place` metres before the line, or sooner."""
        return self.distance - self.car.speed**2 / (2 * self._decel) >= place - SPARE_M

    def _can_wait_before_zone(self) -> bool:
        return self.car.ready and self._can_wait_at(self._zone_run_up(_SLOWEST_HOLD * self._top_in_zone))

    def _steady_offer(
        self, way: Way, top: float, others: Collection[Claim], time: float, in_order: bool
    ) -> Claim | None:
        """The first free slot from `time` on that it can drive at one speed from the synchronisation zone's entrance.

        That is its crossing speed, unless it is too near to the zone to be that fast by then.
        """
        zone, limits, now = self._hold_length, self._limits(), self.now
        distance = self.distance - zone
        if distance <= 0:
            return None
        top = min(top, self._top_in_zone)
        speed = min(top, math.sqrt(self.car.speed**2 + 2 * _ENTRY_ACCEL * self._accel * distance))
        for attempt in range(_ATTEMPTS):
            if speed < _SLOWEST_HOLD * _SLOWER_ENTRY * top:
                break
            in_zone = zone / speed
            earliest = now + shortest_time(distance, self.car.speed, speed, limits) + ARRIVAL_SLACK_S + in_zone
            claim = self._claim(way, max(time, earliest), speed, speed)._replace(hold=Hold(zone, self._decel))
            time = self.terms.rules.first_free(claim, others, in_order)
            duration = time - in_zone - now if attempt < _HOPEFUL_ATTEMPTS else _ANY_TIME_S
            possible = highest_entry_speed(distance, self.car.speed, duration, limits)
            if speed <= possible + ROUNDING:
                offer = claim.at(time)
                return offer if self._way_to(offer, limits) else None
            speed = _SLOWER_ENTRY * possible
        return None

    def _planned_accel(self, car: Arrival) -> float:
        return min(self.terms.accel, _OWN_ACCEL * car.max_accel)

    def _limits(self) -> Limits:
        """The limits of an approach. A vehicle that is too near to stop at its planned braking may brake harder."""
        car = self.car
        needed = car.speed**2 / (2 * braking_room(self.distance, SPARE_M))
        decel = max(self._decel, min(needed, HARD_BRAKING * car.comfort_decel))
        return Limits(self._accel, decel, car.road_speed)

    def _fastest_entry(self) -> float:
        reachable = math.sqrt(self.car.speed**2 + 2 * _ENTRY_ACCEL * self._accel * max(self.distance, 0))
        return min(reachable, self.top, self.car.road_speed)

    def _shortest_time(self, entry_speed: float, limits: Limits) -> float:
        return shortest_time(max(self.distance, 0), self.car.speed, entry_speed, limits) + ARRIVAL_SLACK_S

    def _passage(self, way: Way, time: float, position: float, speed: float, top: float, accel: float = 0) -> Motion:
        """Its motion through the junction from a given state, by default at its planned acceleration."""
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
        """The first free slot from `time` on, entered at up to `speed`. If it `leads`, it may wait at its run-up.

        A later slot may force a slower entry, which takes longer and may need a later slot again.
        """
        distance, now = max(self.distance, 0), self.now
        for attempt in range(_ATTEMPTS):
            claim = self._claim(way, max(time, now + self._shortest_time(speed, limits)), speed, top)
            time = self.terms.rules.first_free(claim, others, in_order)
            duration = time - now if attempt < _HOPEFUL_ATTEMPTS else _ANY_TIME_S
            possible = highest_entry_speed(distance, self.car.speed, duration, limits)
            will_wait = leads and not self.is_due(time) and distance < 2 * CRAWL_M_S * (time - now)
            if will_wait:
                possible = min(possible, math.sqrt(2 * limits.accel * self.run_up))
            if speed <= possible + ROUNDING:
                break
            speed = _SLOWER_ENTRY * possible
        return claim.at(time)

    def _way_to(self, claim: Claim, limits: Limits) -> Motion | None:
        """The approach to the slot, if one starts near enough to where the vehicle is."""
        if claim.hold:
            motion = self._steady_approach(claim, limits)
        else:
            motion = approach(self.distance, self.car.speed, claim.time - self.now, claim.speed, limits)
        if motion is None:
            return None
        tolerance = LATE_S * max(claim.speed, _LEAST_TOLERANCE_M_S) + self.terms.position_error / 2
        return motion if abs(start_position(motion) + self.distance) <= tolerance else None

    def _steady_approach(self, claim: Claim, limits: Limits) -> Motion | None:
        """The approach to a slot whose speed it has from the entrance of the synchronisation zone on."""
        duration = claim.time - self.now
        to_zone = duration - claim.held / claim.speed
        if to_zone > 0:
            motion = approach(self.distance - claim.held, self.car.speed, to_zone, claim.speed, limits)
            return then_steady(motion, claim.held, claim.speed) if motion else None
        if duration <= 0 or abs(self.car.speed - claim.speed) > _STEADY_M_S:
            return None
        return Motion([(-duration, -duration * claim.speed, claim.speed, 0.0)])
