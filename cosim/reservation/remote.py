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
from .planner import ARRIVAL_SLACK_S, Terms, braking_room

_FORGETTING = 0.1
"""How fast the unit forgets a long delay, in seconds a second."""


class Request(NamedTuple):
    """What a CAV tells the unit at every decision."""

    time: float
    car: Arrival
    due: float
    claim: Claim | None
    asking_since: float
    """It takes no slot that answers an earlier request. Infinite while it wants none."""
    opened: float | None
    """Since when it has been under reservation, by the newest bulletin that it has heard."""


class Grant(NamedTuple):
    """A slot that the unit offers to one CAV."""

    claim: Claim
    asked: float
    """The time of the request that it answers."""


class Bulletin(NamedTuple):
    """What the unit tells all CAVs at every decision."""

    time: float = -math.inf
    opened: float | None = None
    """Since when the junction has been run by reservation. None while it is under its own rules."""
    claims: Mapping[str, Claim] = {}
    grants: Mapping[str, Grant] = {}
    """The offers that their CAVs have not yet been heard to take or decline."""
    admitted: Mapping[str, float] | None = None
    """Since when each CAV has been under reservation, if that differs between them."""
    revoked: Mapping[str, tuple[float, int]] = {}
    """The serial of each slot that its CAV is to give up."""

    def opened_for(self, name: str) -> float | None:
        """Since when one CAV has been under reservation. None while it keeps to the junction's own rules."""
        return self.opened if self.admitted is None else self.admitted.get(name)


class RadioAgent(DriverAgent):
    """A CAV that asks for its slot by radio. It obeys the junction's own rules until it hears otherwise."""

    def __init__(self, car: Arrival, terms: Terms, now: float) -> None:
        super().__init__(car, terms, now)
        self._heard = Bulletin()
        self._asking_since = math.inf

    @property
    def is_open(self) -> bool:
        return self._heard.opened_for(self.car.id) is not None

    def respond(self, bulletin: Bulletin | None, exit_room: Callable[[Way], float]) -> Request:
        """Make one decision on the bulletin that the radio holds, and return the request to send."""
        name = self.car.id
        board = self._read(bulletin)
        self.note_commitment(self.is_open)
        is_revoked = self.claim is not None and self.claim.serial == self._heard.revoked.get(name)
        self.review(board, exit_room, self.is_open and bulletin is not None and not is_revoked)

        grant = self._heard.grants.get(name)
        if self.claim or not self.is_open:
            self._asking_since = math.inf
        elif grant and grant.asked >= self._asking_since:
            self._consider(grant.claim, board, exit_room)
        else:
            self._asking_since = min(self._asking_since, self.now)
        return Request(
            time=self.now,
            car=self.car._replace(distance=self.distance),
            due=self.due,
            claim=self.claim,
            asking_since=self._asking_since,
            opened=self._heard.opened_for(name),
        )

    def _read(self, bulletin: Bulletin | None) -> ReservationTable:
        """The claims of the newest bulletin so far. A message can be overtaken by a later one."""
        known = self._heard.claims
        if bulletin and bulletin.time > self._heard.time:
            self._heard = bulletin
        claims = self._heard.claims
        # Only a vehicle past the point of no return can upset a slot.
        news = [claim for name, claim in claims.items() if claim.committed and known.get(name) is not claim]
        return ReservationTable(dict(claims), news)

    def _consider(self, claim: Claim, board: ReservationTable, exit_room: Callable[[Way], float]) -> None:
        """Take an offered slot if it is within reach, or ask anew. The unit had to guess where the CAV would be."""
        if self._may_keep(claim, board, exit_room) and self._replan(claim):
            self.claim = claim
            self._waits = False
            self._asking_since = math.inf
        else:
            self._asking_since = self.now

    def _move(self, claim: Claim, board: ReservationTable, hindered: bool) -> None:
        """Give the slot up, since only the unit may choose another."""
        self.claim = None


class AgentEstimate(DriverAgent):
    """The unit's picture of a CAV: where it will be when an answer reaches it, to judge by its last request."""

    def __init__(self, request: Request, terms: Terms) -> None:
        super().__init__(request.car, terms, request.time)
        self.request = request
        self.followers: Collection[str] = ()
        """The ids of the CAVs behind it."""
        self._asked = -math.inf
        """The time of the request that its slot answers, until the CAV is heard to take or decline that."""

    @property
    def grant(self) -> Grant | None:
        """The slot that the CAV has been offered, and has not been heard to take or decline."""
        return Grant(self.claim, self._asked) if self.claim and self._asked >= self.request.asking_since else None

    def hear(self, request: Request) -> None:
        """Take in a request. Unless an offer is open, the CAV's own word on its claim holds."""
        if request.time > self.request.time:
            self.request = request
        if not self.grant:
            self.claim = self.request.claim
            self._asked = -math.inf

    def foresee(self, time: float, leader: "AgentEstimate | None") -> None:
        """Move the picture on to `time`. At an all-way stop, only a CAV that has said so counts as having stopped."""
        self.car = self.request.car
        self.now = time
        self.due = self.request.due
        self._accel = self._planned_accel(self.car)
        if not self.terms.waits_at_line:
            self.car = self._expected_at(time, leader)
        self.distance = self.car.distance

    def _expected_at(self, time: float, leader: "AgentEstimate | None") -> Arrival:
        """Where the CAV will be if it drives up to wait: no further than its launch point or its leader's tail."""
        car = self.car
        position, speed = self._waiting().state(time - self.request.time)
        nearest = self._launch_point(self.claim) if self.claim else -math.inf
        if leader:
            tail = leader.distance + leader.car.size.length + car.min_gap
            if tail > max(nearest, -position):
                nearest = tail
                speed = min(speed, leader.car.speed)
        distance = max(-position, min(nearest, car.distance))
        if self.claim:
            distance = min(distance, self.claim.speed * (self.claim.time - time))
        return car._replace(distance=distance, speed=max(speed, 0))

    def take(self, claim: Claim, serial: int = 0) -> None:
        self.claim = claim._replace(serial=(0.0, serial))
        self._asked = self.request.time

    def propose(
        self, others: Collection[Claim], not_before: float = -math.inf, in_order: bool = False, top: float = math.inf
    ) -> Claim | None:
        """Propose a slot without regard to the CAVs behind, which cannot use theirs before this one has one."""
        ahead = [other for other in others if other.car.id not in self.followers]
        return super().propose(ahead, not_before, in_order, top)

    def _waiting(self) -> Motion:
        """How it drives without a slot, from time 0."""
        distance, speed = self.car.distance, self.car.speed
        room = distance - self.run_up
        limits = Limits(self._accel, self._decel, self.car.road_speed)
        if room > speed**2 / (2 * limits.decel):
            duration = shortest_time(room, speed, 0, limits) + ARRIVAL_SLACK_S
            if motion := approach(room, speed, duration, 0, limits):
                # That approach ends at time 0 and position 0, and this motion at the start of the run-up.
                rolling = [
                    (time + duration, position - self.run_up, its_speed, accel)
                    for time, position, its_speed, accel in motion.phases
                ]
                standing = (duration, -self.run_up, 0, 0)
                return Motion([*rolling, standing])
        decel = max(limits.decel, speed**2 / (2 * braking_room(distance, self.line_gap)))
        braking = (0, -distance, speed, -decel)
        standing = (speed / decel, speed**2 / (2 * decel) - distance, 0, 0)
        return Motion([braking, standing])


class AgentTracker:
    """What the unit knows of the CAVs, all of it from their requests."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self.delay = 0.0
        """How long messages have taken of late (s)."""
        self.known: dict[str, AgentEstimate] = {}
        self.heard: list[AgentEstimate] = []
        """The CAVs whose request it holds now, the nearest first."""

    def update(self, requests: Mapping[str, Request], board: ReservationTable, now: float) -> None:
        """Take in the requests, and picture each CAV as it will be when an answer reaches it."""
        self.heard = [self._file(request, board) for request in requests.values()]
        self.heard.sort(key=lambda cav: cav.request.car.distance)
        for name in self.known.keys() - requests.keys() - board.claims.keys():
            del self.known[name]
        # An answer is taken to need as long as the slowest request of late. One that comes sooner does no harm.
        ages = (now - cav.request.time for cav in self.heard)
        self.delay = max([self.delay - _FORGETTING * self._terms.period, *ages, 0])
        for cav in self.heard:
            cav.foresee(now + self.delay + self._terms.period, self.known.get(cav.request.car.ahead or ""))
        behind: dict[str | None, set[str]] = {}
        for cav in reversed(self.heard):
            cav.followers = behind.get(cav.car.id, set())
            behind.setdefault(cav.car.ahead, set()).update(cav.followers, [cav.car.id])

    def all_obey(self, opened: float) -> bool:
        """Whether nobody is left who drives, or may still drive, under the junction's own rules."""
        requests = (cav.request for cav in self.heard)
        return all(said.opened == opened and not (said.claim and said.claim.unplanned) for said in requests)

    def obeying(self, admitted: Mapping[str, float]) -> set[str]:
        """The CAVs that have been heard to know of their present admission."""
        return {cav.car.id for cav in self.heard if cav.request.opened == admitted.get(cav.car.id, math.nan)}

    def grants(self) -> dict[str, Grant]:
        return {name: grant for name, cav in self.known.items() if (grant := cav.grant)}

    def _file(self, request: Request, board: ReservationTable) -> AgentEstimate:
        """Hand a request to the picture of its CAV. A new trip gets a new picture."""
        name = request.car.id
        cav = self.known.get(name)
        if cav is None or cav.car.trip < request.car.trip:
            board.make_way_for(request.car)
            cav = self.known[name] = AgentEstimate(request, self._terms)
        cav.hear(request)
        return cav
