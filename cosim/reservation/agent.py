"""One CAV at one junction: it drives to keep its slot, and moves it or says so when it cannot."""

import math
from collections.abc import Callable, Iterable

from ..control.scene import Arrival
from ..road.ways import Way
from .claims import Claim, ReservationTable
from .guard import Guard
from .motion import Motion, cruising_speed, start_position, stopping_speed
from .planner import ASK_AGAIN_S, CRAWL_M_S, LATE_S, SPARE_M, SlotPlanner, Terms

# Following the track, which is the planned motion up to the slot and through the junction.
_GAIN_PER_S = 1.5
"""The speed that a vehicle adds for each metre that it is behind its track."""
_CATCHES_UP_M_S = 0.1
"""A vehicle that wants this much more than its planned speed is catching up."""
_MOST_EXCESS_M_S = 0.2
"""It may then exceed by this much the speed from which it can still slow to its crossing speed."""
_HELD_WITHIN_M_S = 0.2
"""While it holds its speed, it corrects its position with no more than this."""
_OFF_TRACK_M = 0.3
_OFF_TRACK_M_S = 1.0
"""A vehicle that is further from its track than either of these plans a new one."""

# Waiting without a slot.
_FAR_FROM_STOP_M_S = 1
_FAR_FROM_LINE_M = 2
"""With either of these to spare, a vehicle need not check that it will stop before the line."""

# Keeping a slot.
_PATIENCE_S = 3.0
"""A vehicle that has had to put off its slot by this much gives it up."""
_STALLED_S = 20.0
"""One that has stood this long in the junction is handed to SUMO, which can undo any tangle of holds."""
_ROOM_CHECK_S = 1.0
"""The room at the exit is checked again from this long before the point of no return, twice in this time."""
_SLOWER_M_S = 0.1
"""A speed limit that has fallen by more than this makes a slot impossible to keep."""

# Forecasting, for a vehicle that can no longer stop and is late or has no slot.
_LEAST_LATE_M = 0.15
"""A vehicle that is no further than this behind its forecast is never late."""
_EARLY_M = 0.5
"""One that is this far ahead of a forecast gets a new one."""
_FORECAST_HOLDS_S = 0.5
"""Unless the vehicle is late, a forecast holds for at least this long."""
_HINDERED_M_S2 = 0.5
"""A hindered vehicle is expected to speed up at this rate."""
_HINDERED_SHARE = 0.3
_BELOW_TOP_M_S = 0.5
"""It is hindered if it gains less than this share of that rate, while it is this far below its crossing speed."""
_STUCK_M_S = 0.3
_LEAST_WAIT_S = 2
_MOST_WAIT_S = 10
"""A hindered vehicle under that speed will stand for the least wait plus as long as it has stood, up to the most."""
_PAST_M = 0.25
"""The phases of an old forecast that began this far behind the vehicle are kept as its past."""

_FIRST_OF_ALL = (-math.inf, 0)
"""The serial of a claim without a slot, to which every other claim gives way."""


class DriverAgent(SlotPlanner):
    """Drives one CAV to its slot. `car` is what the CAV knows of itself, and `claim` its slot, or None.

    At each decision call `sense`, `note_commitment`, `review` and `speed`, in that order.
    """

    def __init__(self, car: Arrival, terms: Terms, now: float) -> None:
        super().__init__(car, terms, now)
        self._forecast_at = now
        self._planned_at = now
        self._room_seen_until = now
        self._waits = False
        """Whether it is being held short of the line for want of a slot."""
        self._track: Motion | None = None
        """Its planned motion. None while it has no slot, or waits for a distant one."""
        self._off_track = 0.0
        """How far it may stray from that (m)."""
        self._put_off = 0.0
        """By how much it has had to put off its slot in all (s)."""
        self._guard = Guard(terms.rules)

    def has_room(self, board: ReservationTable, exit_room: Callable[[Way], float], until: float = math.inf) -> bool:
        """Whether it will fit on the road beyond the junction, behind those with a slot before `until`."""
        way = self.car.way
        if way is None:
            return False
        if self.now >= self._room_seen_until:
            room = exit_room(way)
            if room < math.inf and room < board.room_needed(self.car, way, self.now, until):
                return False
            self._room_seen_until = self.now + _ROOM_CHECK_S / 2
        return True

    @property
    def holds_speed(self) -> bool:
        """Whether it is in the synchronisation zone or past it, with a slot for which it keeps one speed."""
        return self.claim is not None and self.claim.hold is not None and self.distance <= self.claim.held

    def is_next(self, board: ReservationTable) -> bool:
        """Whether the CAV ahead of it, if there is one, has a claim."""
        return self.car.ahead is None or self.car.ahead in board.claims

    def take(self, claim: Claim, serial: int = 0) -> None:
        """Make `claim` its own, and plan its drive to that slot."""
        self.claim = claim._replace(serial=(self.now, serial))
        self._track = None
        self._put_off = 0.0
        self._waits = False
        self._replan(self.claim)

    def note_commitment(self, is_open: bool) -> None:
        """Record in its claim whether the vehicle can still stop. One that cannot and has no slot warns the others.

        `is_open` says whether the junction is run by reservation. This needs nothing from the other vehicles.
        """
        claim, way = self.claim, self.car.way
        is_stalled = self.car.inside and self.now - self._moved_at > _STALLED_S
        if claim and not claim.unplanned and way and not is_stalled:
            if not self.can_stop():
                if not claim.committed or claim.way is not way:
                    claim = self._commit(claim, way)
                self.claim = self._forecast(claim)
            elif claim.committed:
                self.claim = claim._replace(committed=False)
                self._guard = Guard(self.terms.rules)
        elif is_open and way and (self.car.inside or not (self._waits or self.can_stop())):
            if not (claim and claim.unplanned and claim.way is way):
                claim = self._warning(way)
            self.claim = self._forecast(claim)
        else:
            self.claim = None

    def review(self, board: ReservationTable, exit_room: Callable[[Way], float], is_open: bool) -> None:
        """Keep the slot, move it, or give it up, in the light of the other claims on the `board`."""
        claim = self.claim
        if claim is None or claim.unplanned:
            return
        if claim.committed:
            self._guard.watch(claim, board, self.now, -self.distance, self.car.speed)
            return
        if not (is_open and self._may_keep(claim, board, exit_room)):
            self.claim = None
            return
        waits = self._track is None and self.now < min(self._planned_at + ASK_AGAIN_S, claim.time - self.notice)
        can_make_it = waits or self._is_on_track() or self._replan(claim)
        was_late = claim.forecast is not claim.plan
        if not can_make_it or was_late or (board.news and self._is_pushed(claim, board)):
            self._move(claim, board, hindered=not can_make_it)

    def speed(self, is_open: bool) -> float | None:
        """The speed for the coming step. Without a slot it is a ceiling, and None leaves the vehicle to SUMO."""
        claim = self.claim
        self._waits = is_open and claim is None and not self.car.inside
        if self._waits or self.has_slot:
            return self._speed_from(self.now, self.distance, self.car.speed)
        return None

    def later_speeds(self, first: float) -> list[float]:
        """The speeds for the steps that follow the coming one until the next decision. `first` is that of `speed`.

        They come from the same law, for a vehicle that nothing holds back. One that is held back is on the safe side.
        """
        terms, car = self.terms, self.car
        if self._waits and first - car.speed > (car.max_accel + self._decel) * terms.period:
            return [first] * terms.later_steps  # The ceiling is too high to be reached by then.
        now, distance, speed, wanted = self.now, self.distance, car.speed, first
        speeds = []
        for _ in range(terms.later_steps):
            speed = min(wanted, speed + car.max_accel * terms.step)
            now += terms.step
            distance -= speed * terms.step
            wanted = self._speed_from(now, distance, speed)
            speeds.append(wanted)
        return speeds

    def _speed_from(self, now: float, distance: float, speed: float) -> float:
        """The speed for the step that begins at `now`, with the vehicle at that `distance` and `speed`."""
        claim, step = self.claim, self.terms.step
        if claim is None:
            return self._stop_before(self.run_up, distance, speed)
        if self._track is None:
            return min(self._stop_before(self._launch_point(claim), distance, speed), self.car.road_speed)

        position, planned = self._track.state(now + step / 2)
        behind = position - planned * step / 2 + distance
        wanted = planned + _GAIN_PER_S * behind
        if wanted > planned + _CATCHES_UP_M_S:
            can_slow_from = math.sqrt(claim.top**2 + 2 * self._decel * max(distance - claim.held, 0))
            wanted = min(wanted, max(planned, can_slow_from) + _MOST_EXCESS_M_S)
        if claim.hold and -claim.way.length <= distance <= claim.held:
            wanted = min(max(wanted, claim.speed - _HELD_WITHIN_M_S), claim.speed + _HELD_WITHIN_M_S)
        if wanted < speed - self.car.comfort_decel * step:
            wanted = max(wanted, speed - self._hardest_braking(distance) * step)
        if self._guard.threats:
            wanted = min(wanted, speed + step * self._guard.acceleration(now, -distance, speed))
        return max(wanted, 0)

    def _hardest_braking(self, distance: float) -> float:
        """Only before the line may a vehicle brake harder than in comfort to keep to its track."""
        if distance > 0:
            return max(self.car.comfort_decel, self._limits().decel)
        return self.car.comfort_decel

    def _replan(self, claim: Claim) -> bool:
        """Plan a new track to the slot, and return whether it can be reached.

        Rather than crawl to a distant slot, the vehicle drives up and waits, and has no track until then.
        """
        limits = self._limits()
        self._planned_at = self.now
        motion = self._way_to(claim, limits) or self._way_to(claim, limits._replace(accel=self.car.max_accel))
        if motion is None:
            return False
        may_wait = claim.hold is None or self._can_wait_at(self._zone_run_up(claim.speed))
        crawls = may_wait and not self.is_due(claim.time) and cruising_speed(motion) < CRAWL_M_S and self.can_stop()
        self._track = None if crawls else Motion(motion.later_by(claim.time).phases + claim.plan.phases)
        self._off_track = abs(start_position(motion) + self.distance) + _OFF_TRACK_M + self.terms.position_error / 2
        return True

    def _is_on_track(self) -> bool:
        if self._track is None:
            return False
        position, speed = self._track.state(self.now)
        return abs(position + self.distance) <= self._off_track and abs(speed - self.car.speed) <= _OFF_TRACK_M_S

    def _launch_point(self, claim: Claim) -> float:
        """How far before the line to wait, so as to reach the slot's speed from a standstill."""
        if claim.hold:
            return max(self.run_up, self._zone_run_up(claim.speed))
        return max(self.run_up, claim.speed**2 / (2 * self._accel) + SPARE_M)

    def _stop_before(self, gap: float, distance: float, speed: float) -> float:
        """The speed for the coming step with which to stop `gap` metres before the line.

        A vehicle that is too near to stop there in comfort still brakes in comfort, and harder only for the line.
        """
        step = self.terms.step
        gentle = max(stopping_speed(distance - gap, self._decel, step), speed - self._decel * step)
        if gentle > speed + _FAR_FROM_STOP_M_S:
            return gentle
        if distance > speed * speed / self._decel + _FAR_FROM_LINE_M + self.car.set_back:
            return gentle
        return min(gentle, stopping_speed(distance - self.line_gap + SPARE_M, self.car.comfort_decel, step))

    def _may_keep(self, claim: Claim, board: ReservationTable, exit_room: Callable[[Way], float]) -> bool:
        """Whether all still holds that the slot was planned on: the way, the limits, the leader and the room."""
        car = self.car
        if not car.ready or car.way is not claim.way:
            return False
        if claim.top > car.crossing_speed + _SLOWER_M_S or claim.speed > car.road_speed + _SLOWER_M_S:
            return False
        if car.ahead is not None:
            leader = board.claims.get(car.ahead)
            if leader is None or leader.rank >= claim.rank:
                return False
        commits_in = claim.time - self.now - claim.speed / self._decel - self.terms.later_steps * self.terms.step
        behind_slots_until = claim.time
        if claim.hold and self._can_wait_before_zone():  # That is the better place to wait for room.
            commits_in -= self._zone_run_up(claim.speed) / claim.speed
        elif claim.hold:  # It found room behind the others then. Now it stops only if there is none for itself.
            behind_slots_until = -math.inf
        return commits_in > _ROOM_CHECK_S or self.has_room(board, exit_room, behind_slots_until)

    def _outranking(self, claim: Claim, others: Iterable[Claim]) -> list[Claim]:
        """The other vehicles' claims that `claim` has to give way to."""
        rank, name = claim.rank, claim.car.id
        return [other for other in others if other.rank < rank and other.car.id != name]

    def _is_pushed(self, claim: Claim, board: ReservationTable) -> bool:
        """Whether a claim that outranks this one has changed, and now clashes with it."""
        news = (other for other in self._outranking(claim, board.news) if board.claims.get(other.car.id) is other)
        return any(self.terms.rules.clash(claim, other) for other in news)

    def _move(self, claim: Claim, board: ReservationTable, hindered: bool) -> None:
        """Take a later slot with the same rank, or none if the vehicle has been `hindered` for too long."""
        top = claim.top if claim.top < claim.car.crossing_speed and not claim.hold else math.inf
        later = self.propose(self._outranking(claim, board.claims.values()), claim.time, top=top)
        if later and hindered:
            self._put_off += max(self.free_claim().time - claim.time, 0)
        if later and self._put_off <= _PATIENCE_S:
            self.claim = later._replace(serial=claim.serial)
            self._replan(self.claim)
        else:
            self.claim = None

    def _commit(self, claim: Claim, way: Way) -> Claim:
        """Mark a claim as past the point of no return, and see that the vehicle has a track."""
        if self._track is None and not self._replan(claim):
            standing = (self.now, -self.distance, 0.0, 0.0)
            self._track = Motion([standing, *claim.plan.phases])
        self._guard = Guard(self.terms.rules)
        return claim._replace(committed=True, way=way)

    def _warning(self, way: Way) -> Claim:
        """The claim of a vehicle that enters without a slot."""
        car = self.car
        motion = self._passage(way, self.now, -self.distance, car.speed, car.crossing_speed)
        return Claim(
            car,
            way,
            time=motion.time_at(0),
            speed=car.speed,
            top=car.crossing_speed,
            plan=motion,
            forecast=motion,
            serial=_FIRST_OF_ALL,
            committed=True,
            unplanned=True,
        )

    def _forecast(self, claim: Claim) -> Claim:
        """The claim with a new forecast, or the claim itself while the vehicle keeps to its present one."""
        car, now, position = self.car, self.now, -self.distance
        is_on_plan = claim.forecast is claim.plan and not claim.unplanned
        expected = self._track if is_on_plan and self._track else claim.forecast
        expected_position, _ = expected.state(now)
        behind = expected_position - position
        is_late = behind > max(_LEAST_LATE_M, LATE_S * car.speed) + self.terms.position_error / 3
        if not is_late and (is_on_plan or now < self._forecast_at + _FORECAST_HOLDS_S):
            return claim
        least_gain = _HINDERED_SHARE * _HINDERED_M_S2 * self.terms.period
        is_hindered = car.speed < min(self._last_speed + least_gain, claim.top - _BELOW_TOP_M_S)
        if not is_late and not is_hindered and behind > -_EARLY_M:
            return claim

        self._forecast_at = now
        accel = _HINDERED_M_S2 if is_hindered else self._accel
        if is_hindered and car.speed < _STUCK_M_S:
            wait = min(_LEAST_WAIT_S + now - self._moved_at, _MOST_WAIT_S)
            ahead = self._passage(claim.way, now + wait, position, 0, claim.top, accel)
        else:
            ahead = self._passage(claim.way, now, position, car.speed, claim.top, accel)
        past = [
            (time, place, speed, rate)
            for time, place, speed, rate in expected.phases
            if place < position - _PAST_M and time < now
        ]
        return claim._replace(forecast=Motion([*past, *ahead.phases]))
