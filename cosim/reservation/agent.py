"""One CAV at one junction: it drives to keep its slot, and moves it or says so when it cannot."""

import math
from collections.abc import Callable, Iterable

from ..control.scene import Arrival
from ..road.ways import Way
from .claims import Claim, ReservationTable
from .guard import Guard
from .motion import Motion, stopping_speed
from .planner import ASK_AGAIN_S, CRAWL_M_S, LATE_S, SlotPlanner, Terms

_GAIN_PER_S = 1.5
_OFF_TRACK_M, _OFF_TRACK_M_S = 0.3, 1.0
_PATIENCE_S = 3.0
"""A vehicle that has had to put off its slot by this much gives it up."""
_STALLED_S = 20.0
"""One that has stood this long in the junction is handed to SUMO, which can undo any tangle of holds."""
_HINDERED_M_S2 = 0.5
_ROOM_CHECK_S = 1.0
_SLOWER_M_S = 0.1
"""A speed limit that has fallen by more than this makes a slot impossible to keep."""


class DriverAgent(SlotPlanner):
    """`car` is what the CAV knows of itself, and `claim` its slot, or None."""

    def __init__(self, car: Arrival, terms: Terms, now: float) -> None:
        super().__init__(car, terms, now)
        self._forecast_at = self._planned_at = self._room_seen_until = now
        self._waits = False
        self._track: Motion | None = None
        self._off_track = self._put_off = 0.0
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

    def is_next(self, board: ReservationTable) -> bool:
        """Whether the CAV ahead of it, if there is one, has a claim."""
        return self.car.ahead is None or self.car.ahead in board.claims

    def take(self, claim: Claim, serial: int = 0) -> None:
        """Make `claim` its own, and plan its drive to that slot."""
        self.claim, self._track, self._put_off = claim._replace(serial=(self.now, serial)), None, 0.0
        self._waits = False
        self._replan(self.claim)

    def note_commitment(self, is_open: bool) -> None:
        """The first half of a step's review, which needs nothing from the others."""
        claim, way = self.claim, self.car.way
        stalled = self.car.inside and self.now - self._moved_at > _STALLED_S
        if claim and not claim.unplanned and way and not stalled:
            if not self.can_stop():
                self.claim = self._forecast(claim if claim.committed and claim.way is way else self._commit(claim, way))
            elif claim.committed:
                self.claim, self._guard = claim._replace(committed=False), Guard(self.terms.rules)
        elif is_open and way and (self.car.inside or not (self._waits or self.can_stop())):
            if not (claim and claim.unplanned and claim.way is way):
                start = self._passage(way, self.now, -self.distance, self.car.speed, self.car.crossing_speed)
                claim = Claim(self.car, way, start.time_at(0), self.car.speed, self.car.crossing_speed, start, start)
                claim = claim._replace(serial=(-math.inf, 0), committed=True, unplanned=True)
            self.claim = self._forecast(claim)
        else:
            self.claim = None

    def review(self, board: ReservationTable, exit_room: Callable[[Way], float], is_open: bool) -> None:
        """Keep the slot, move it, or give it up."""
        claim = self.claim
        if claim is None or claim.unplanned:
            return
        if claim.committed:
            self._guard.watch(claim, board, self.now, -self.distance, self.car.speed)
        elif not (is_open and self._may_keep(claim, board, exit_room)):
            self.claim = None
        else:
            waits = self._track is None and self.now < min(self._planned_at + ASK_AGAIN_S, claim.time - self.notice)
            hindered = not (waits or self._is_on_track() or self._replan(claim))
            if hindered or claim.forecast is not claim.plan or (board.news and self._is_pushed(claim, board)):
                self._move(claim, board, hindered)

    def speed(self, is_open: bool) -> float | None:
        """For the coming step: the speed with a slot, a ceiling without one, and None to leave the vehicle to SUMO."""
        claim = self.claim
        self._waits = is_open and claim is None and not self.car.inside
        if self._waits:
            return self._stop_before(self.run_up)
        if claim is None or claim.unplanned:
            return None
        if self._track is None:
            return min(self._stop_before(self._launch_point(claim)), self.car.road_speed)
        step, speed = self.terms.step, self.car.speed
        position, planned = self._track.state(self.now + step / 2)
        wanted = planned + _GAIN_PER_S * (position - planned * step / 2 + self.distance)
        if wanted > planned + 0.1:
            catching_up = math.sqrt(claim.top**2 + 2 * self._decel * max(self.distance, 0))
            wanted = min(wanted, max(planned, catching_up) + 0.2)
        if wanted < speed - self.car.comfort_decel * step:
            wanted = max(wanted, speed - max(self.car.comfort_decel, self._limits().decel * (self.distance > 0)) * step)
        if self._guard.threats:
            wanted = min(wanted, speed + step * self._guard.acceleration(self.now, -self.distance, speed))
        return max(wanted, 0)

    def _replan(self, claim: Claim) -> bool:
        """Rather than crawl to a distant slot, the vehicle drives up and waits, and has no track until then."""
        limits, self._planned_at = self._limits(), self.now
        motion = self._way_to(claim, limits) or self._way_to(claim, limits._replace(accel=self.car.max_accel))
        if motion is None:
            return False
        crawls = motion.phases[1][2] < CRAWL_M_S and not self.is_due(claim.time) and self.can_stop()
        self._track = None if crawls else Motion(motion.later_by(claim.time).phases + claim.plan.phases)
        self._off_track = abs(motion.phases[0][1] + self.distance) + _OFF_TRACK_M + self.terms.position_error / 2
        return True

    def _is_on_track(self) -> bool:
        if self._track is None:
            return False
        position, speed = self._track.state(self.now)
        return abs(position + self.distance) <= self._off_track and abs(speed - self.car.speed) <= _OFF_TRACK_M_S

    def _launch_point(self, claim: Claim) -> float:
        return max(self.run_up, claim.speed**2 / (2 * self._accel) + 0.5)

    def _stop_before(self, gap: float) -> float:
        """Too near to stop there in comfort, it still brakes in comfort, and harder only for the line."""
        step, distance, speed = self.terms.step, self.distance, self.car.speed
        gentle = max(stopping_speed(distance - gap, self._decel, step), speed - self._decel * step)
        if gentle > speed + 1 or distance > speed * speed / self._decel + 2 + self.car.set_back:
            return gentle
        return min(gentle, stopping_speed(distance - self.line_gap + 0.5, self.car.comfort_decel, step))

    def _may_keep(self, claim: Claim, board: ReservationTable, exit_room: Callable[[Way], float]) -> bool:
        car = self.car
        if not car.ready or car.way is not claim.way:
            return False
        if claim.top > car.crossing_speed + _SLOWER_M_S or claim.speed > car.road_speed + _SLOWER_M_S:
            return False
        if car.ahead is not None and not ((leader := board.claims.get(car.ahead)) and leader.rank < claim.rank):
            return False
        commits_in = claim.time - self.now - claim.speed / self._decel
        return commits_in > _ROOM_CHECK_S or self.has_room(board, exit_room, claim.time)

    def _outranking(self, claim: Claim, others: Iterable[Claim]) -> list[Claim]:
        rank, name = claim.rank, claim.car.id
        return [other for other in others if other.rank < rank and other.car.id != name]

    def _is_pushed(self, claim: Claim, board: ReservationTable) -> bool:
        news = (other for other in self._outranking(claim, board.news) if board.claims.get(other.car.id) is other)
        return any(self.terms.rules.clash(claim, other) for other in news)

    def _move(self, claim: Claim, board: ReservationTable, hindered: bool) -> None:
        top = claim.top if claim.top < claim.car.crossing_speed else math.inf
        new = self.propose(self._outranking(claim, board.claims.values()), claim.time, top=top)
        if new and hindered:
            self._put_off += max(self.free_claim().time - claim.time, 0)
        self.claim = new._replace(serial=claim.serial) if new and self._put_off <= _PATIENCE_S else None
        if self.claim:
            self._replan(self.claim)

    def _commit(self, claim: Claim, way: Way) -> Claim:
        if self._track is None and not self._replan(claim):
            self._track = Motion([(self.now, -self.distance, 0.0, 0.0), *claim.plan.phases])
        self._guard = Guard(self.terms.rules)
        return claim._replace(committed=True, way=way)

    def _forecast(self, claim: Claim) -> Claim:
        """The claim itself while the vehicle keeps to it."""
        car, now, position = self.car, self.now, -self.distance
        is_plan = claim.forecast is claim.plan and not claim.unplanned
        expected = self._track if is_plan and self._track else claim.forecast
        behind = expected.state(now)[0] - position
        late = behind > max(0.15, LATE_S * car.speed) + self.terms.position_error / 3
        hindered = car.speed < min(self._last_speed + 0.3 * _HINDERED_M_S2 * self.terms.step, claim.top - 0.5)
        if not late and (is_plan or now < self._forecast_at + 0.5 or (behind > -0.5 and not hindered)):
            return claim
        self._forecast_at = now
        wait = min(2 + now - self._moved_at, 10) if hindered and car.speed < 0.3 else 0
        accel = _HINDERED_M_S2 if hindered else self._accel
        rest = self._passage(claim.way, now + wait, position, 0 if wait else car.speed, claim.top, accel)
        past = [phase for phase in expected.phases if phase[1] < position - 0.25 and phase[0] < now]
        return claim._replace(forecast=Motion([*past, *rest.phases]))
