"""Asking a roadside unit for a slot over a radio that delays or loses messages.

The unit blocks a slot from granting it until the CAV reports that it does not hold it, and a CAV never moves a slot
on its own. So whatever becomes of a message, every slot that a CAV holds is one that the unit keeps clear.
"""

import math
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from ..control.scene import Arrival
from ..road.ways import Way
from .agent import DriverAgent
from .claims import Claim, ReservationTable
from .motion import Limits, Motion, approach, shortest_time
from .planner import Terms

_FORGETTING = 0.1
"""How fast the unit forgets a long delay, in seconds a second."""


class Request(NamedTuple):
    """What a CAV tells the unit in every step."""

    time: float
    car: Arrival
    due: float
    claim: Claim | None
    asking_since: float
    """It takes no slot that answers an earlier request. Infinite while it wants none."""
    opened: float | None
    """As in the newest bulletin that it has heard."""


class Grant(NamedTuple):
    claim: Claim
    asked: float
    """The time of the request that it answers."""


class Bulletin(NamedTuple):
    """What the unit tells all CAVs in every step."""

    time: float = -math.inf
    opened: float | None = None
    """Since when the junction has been run by reservation. None while it is under its own rules."""
    claims: Mapping[str, Claim] = {}
    grants: Mapping[str, Grant] = {}
    """Those that their CAVs have not yet been heard to take or decline."""
    admitted: Mapping[str, float] | None = None
    """Since when each CAV has been under reservation, if that differs between them."""
    revoked: Mapping[str, tuple[float, int]] = {}
    """The serial of each slot that its CAV is to give up."""

    def opened_for(self, name: str) -> float | None:
        return self.opened if self.admitted is None else self.admitted.get(name)


class RadioAgent(DriverAgent):
    """The CAV's side. It obeys the junction's own rules until it hears otherwise."""

    def __init__(self, car: Arrival, terms: Terms, now: float) -> None:
        super().__init__(car, terms, now)
        self._heard = Bulletin()
        self._asking_since = math.inf

    @property
    def is_open(self) -> bool:
        return self._heard.opened_for(self.car.id) is not None

    def respond(self, bulletin: Bulletin | None, exit_room: Callable[[Way], float]) -> Request:
        """One step, on the bulletin that the radio holds."""
        board = self._read(bulletin)
        self.note_commitment(self.is_open)
        revoked = self.claim is not None and self.claim.serial == self._heard.revoked.get(self.car.id)
        self.review(board, exit_room, self.is_open and bulletin is not None and not revoked)
        if self.claim or not self.is_open:
            self._asking_since = math.inf
        elif (grant := self._heard.grants.get(self.car.id)) and grant.asked >= self._asking_since:
            self._consider(grant.claim, board, exit_room)
        else:
            self._asking_since = min(self._asking_since, self.now)
        car = self.car._replace(distance=self.distance)
        return Request(self.now, car, self.due, self.claim, self._asking_since, self._heard.opened_for(car.id))

    def _read(self, bulletin: Bulletin | None) -> ReservationTable:
        """A message can be overtaken by a later one. Only a vehicle past the point of no return can upset a slot."""
        known = self._heard.claims
        if bulletin and bulletin.time > self._heard.time:
            self._heard = bulletin
        claims = self._heard.claims
        return ReservationTable(
            dict(claims), [c for name, c in claims.items() if c.committed and known.get(name) is not c]
        )

    def _consider(self, claim: Claim, board: ReservationTable, exit_room: Callable[[Way], float]) -> None:
        """The unit had to guess where the vehicle would be by now."""
        if self._may_keep(claim, board, exit_room) and self._replan(claim):
            self.claim, self._waits, self._asking_since = claim, False, math.inf
        else:
            self._asking_since = self.now

    def _move(self, claim: Claim, board: ReservationTable, hindered: bool) -> None:
        self.claim = None


class AgentEstimate(DriverAgent):
    """The unit's picture of a CAV: where it will be when an answer reaches it, to judge by its last request."""

    def __init__(self, request: Request, terms: Terms) -> None:
        super().__init__(request.car, terms, request.time)
        self.request = request
        self.followers: Collection[str] = ()
        self._asked = -math.inf

    @property
    def grant(self) -> Grant | None:
        return Grant(self.claim, self._asked) if self.claim and self._asked >= self.request.asking_since else None

    def hear(self, request: Request) -> None:
        if request.time > self.request.time:
            self.request = request
        if not self.grant:
            self.claim, self._asked = self.request.claim, -math.inf

    def foresee(self, time: float, leader: "AgentEstimate | None") -> None:
        """At an all-way stop, only a CAV that has said so counts as having stopped."""
        self.car = car = self.request.car
        self.now, self.due, self._accel = time, self.request.due, self._planned_accel(car)
        if not self.terms.waits_at_line:
            position, speed = self._waiting().state(time - self.request.time)
            nearest = self._launch_point(self.claim) if self.claim else -math.inf
            if leader and (tail := leader.distance + leader.car.size.length + car.min_gap) > max(nearest, -position):
                nearest, speed = tail, min(speed, leader.car.speed)
            distance = max(-position, min(nearest, car.distance))
            if self.claim:
                distance = min(distance, self.claim.speed * (self.claim.time - time))
            self.car = car._replace(distance=distance, speed=max(speed, 0))
        self.distance = self.car.distance

    def take(self, claim: Claim, serial: int = 0) -> None:
        self.claim, self._asked = claim._replace(serial=(0.0, serial)), self.request.time

    def propose(
        self, others: Collection[Claim], not_before: float = -math.inf, in_order: bool = False, top: float = math.inf
    ) -> Claim | None:
        """Those behind it cannot use their slots before it has one, though they may not know that yet."""
        ahead = [other for other in others if other.car.id not in self.followers]
        return super().propose(ahead, not_before, in_order, top)

    def _waiting(self) -> Motion:
        """How it drives without a slot, from time 0."""
        distance, speed = self.car.distance, self.car.speed
        room, limits = distance - self.run_up, Limits(self._accel, self._decel, self.car.road_speed)
        if room > speed**2 / (2 * limits.decel):
            duration = shortest_time(room, speed, 0, limits) + 1e-3
            if motion := approach(room, speed, duration, 0, limits):
                phases = [(t + duration, x - self.run_up, v, a) for t, x, v, a in motion.phases]
                return Motion([*phases, (duration, -self.run_up, 0, 0)])
        decel = max(limits.decel, speed**2 / (2 * max(distance - self.line_gap, distance / 2, 0.01)))
        return Motion([(0, -distance, speed, -decel), (speed / decel, speed**2 / (2 * decel) - distance, 0, 0)])


class AgentTracker:
    """What the unit knows of the CAVs, all of it from their requests."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self.delay = 0.0
        self.known: dict[str, AgentEstimate] = {}
        self.heard: list[AgentEstimate] = []
        """Those whose request it holds now, the nearest first."""

    def update(self, requests: Mapping[str, Request], board: ReservationTable, now: float) -> None:
        self.heard = [self._file(request, board) for request in requests.values()]
        self.heard.sort(key=lambda cav: cav.request.car.distance)
        for name in self.known.keys() - requests.keys() - board.claims.keys():
            del self.known[name]
        # An answer is taken to need as long as the slowest request of late. One that comes sooner does no harm.
        ages = (now - cav.request.time for cav in self.heard)
        self.delay = max([self.delay - _FORGETTING * self._terms.step, *ages, 0])
        for cav in self.heard:
            cav.foresee(now + self.delay + self._terms.step, self.known.get(cav.request.car.ahead or ""))
        behind: dict[str | None, set[str]] = {}
        for cav in reversed(self.heard):
            cav.followers = behind.get(cav.car.id, set())
            behind.setdefault(cav.car.ahead, set()).update(cav.followers, [cav.car.id])

    def all_obey(self, opened: float) -> bool:
        """Whether nobody is left who drives, or may still drive, under the junction's own rules."""
        requests = (cav.request for cav in self.heard)
        return all(r.opened == opened and not (r.claim and r.claim.unplanned) for r in requests)

    def obeying(self, admitted: Mapping[str, float]) -> set[str]:
        return {cav.car.id for cav in self.heard if cav.request.opened == admitted.get(cav.car.id, math.nan)}

    def grants(self) -> dict[str, Grant]:
        return {name: grant for name, cav in self.known.items() if (grant := cav.grant)}

    def _file(self, request: Request, board: ReservationTable) -> AgentEstimate:
        name = request.car.id
        cav = self.known.get(name)
        if cav is None or cav.car.trip < request.car.trip:
            board.make_way_for(request.car)
            cav = self.known[name] = AgentEstimate(request, self._terms)
        cav.hear(request)
        return cav
