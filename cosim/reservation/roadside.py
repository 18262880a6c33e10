"""A roadside unit that hands out the slots. A protocol built on it only says in which order."""

import math
from collections.abc import Collection, Sequence
from typing import cast

from ..control.controller import Setup
from ..control.scene import Scene
from .agent import Pilot
from .claims import Board, Claim
from .protocol import Orders, Protocol
from .remote import Applicant, Bulletin, Register


class Desk:
    """One junction's roadside unit."""

    def __init__(self) -> None:
        self.board = Board()
        self.stranger_seen = -math.inf
        self.order: list[Pilot] = []
        """For the protocol: those whose turn is settled, and whose slot is not."""
        self.last_round = -math.inf
        """For the protocol: when it last scheduled."""
        self._granted = self._old_news = 0

    @property
    def claims(self) -> Collection[Claim]:
        return self.board.claims.values()

    def may_ask(self, pilot: Pilot) -> bool:
        """Whether the CAV ahead has its slot, and there is room at the exit."""
        return pilot.is_next(self.board) and pilot.has_room(self.board, self.scene.exit_room)

    def grant(self, pilot: Pilot, claim: Claim) -> None:
        self._granted += 1
        pilot.take(claim, self._granted)
        self.post(pilot)

    def post(self, pilot: Pilot) -> None:
        claims, name, claim = self.board.claims, pilot.car.id, pilot.claim
        if claim is None:
            claims.pop(name, None)
        elif claim is not claims.get(name):
            claims[name] = claim
            self.board.news.append(claim)

    def next_step(self, scene: Scene) -> None:
        """News is kept for a second step, for those who were reviewed before it came."""
        self.scene = scene
        del self.board.news[: self._old_news]
        self._old_news = len(self.board.news)


class Roadside(Protocol):
    def schedule(self, desk: Desk, queue: list[Pilot]) -> None:
        """Grant slots to any of `queue`, which is in order of arrival. Nobody in it comes before the CAV ahead."""
        raise NotImplementedError

    def start(self, setup: Setup) -> None:
        super().start(setup)
        self._desks: dict[str, Desk] = {}
        self._registers: dict[str, Register] = {}

    def pilot_kind(self, scene: Scene) -> type[Pilot]:
        return Pilot if _is_instant(scene) else Applicant

    def run(self, scene: Scene, pilots: list[Pilot], now: float) -> Orders:
        desks = self._desks
        desk = desks.get(scene.junction) or desks.setdefault(scene.junction, Desk())
        if scene.stranger_near():
            desk.stranger_seen = now
        is_open = now - desk.stranger_seen > self.timeout
        desk.next_step(scene)
        if _is_instant(scene):
            return self._run_as_one(desk, pilots, is_open, now)
        return self._run_by_radio(desk, cast(list[Applicant], pilots), is_open, now)

    def _run_as_one(self, desk: Desk, pilots: list[Pilot], is_open: bool, now: float) -> Orders:
        """With an instant radio the unit and the CAVs know the same, and can settle any change within a step."""
        self._forget(desk.board, pilots, now)
        for pilot in pilots:
            desk.board.make_way_for(pilot.car)
            pilot.note_commitment(is_open)
            desk.post(pilot)
        holders = [(pilot.claim.rank, pilot) for pilot in pilots if pilot.claim]
        for _, pilot in sorted(holders):
            pilot.review(desk.board, desk.scene.exit_room, is_open and pilot.car.in_contact)
            desk.post(pilot)
        self._serve(desk, _queue(desk, pilots) if is_open and len(holders) < len(pilots) else [])
        return [(pilot, is_open) for pilot in pilots]

    def _run_by_radio(self, desk: Desk, pilots: list[Applicant], is_open: bool, now: float) -> Orders:
        scene = desk.scene
        for pilot in pilots:
            scene.request(pilot.car, pilot.respond(scene.announcement(pilot.car), scene.exit_room))
        scene.announce(self._answer(desk, desk.stranger_seen + self.timeout if is_open else None, now))
        return [(pilot, pilot.is_open) for pilot in pilots]

    def _answer(self, desk: Desk, opened: float | None, now: float) -> Bulletin:
        """The unit's step, on the requests that have reached it."""
        junction, board, requests = desk.scene.junction, desk.board, desk.scene.requests()
        register = self._registers.get(junction) or self._registers.setdefault(junction, Register(self._terms))
        for name in board.claims.keys() - requests.keys():
            if self._terms.rules.has_lapsed(board.claims[name], now):
                del board.claims[name]
        register.update(requests, board, now)
        for cav in register.heard:
            desk.post(cav)
        self._serve(desk, _queue(desk, register.heard) if opened is not None and register.all_obey(opened) else [])
        return Bulletin(now, opened, dict(board.claims), register.grants())

    def _serve(self, desk: Desk, queue: list[Pilot]) -> None:
        desk.order = list(filter(set(queue).__contains__, desk.order))
        if queue:
            self.schedule(desk, queue)

    def _forget(self, board: Board, pilots: list[Pilot], now: float) -> None:
        for name in board.claims.keys() - {pilot.car.id for pilot in pilots}:
            claim = board.claims[name]
            if not claim.committed or self._terms.rules.has_lapsed(claim, now):
                del board.claims[name]


def _is_instant(scene: Scene) -> bool:
    """A scene that was made by hand, to test a schedule, need not have a radio."""
    return getattr(scene, "instant_radio", True)


def _queue(desk: Desk, pilots: Sequence[Pilot]) -> list[Pilot]:
    turns: dict[str, float] = {}
    queue = []
    for pilot in pilots:
        car = pilot.car
        if pilot.claim or not (car.ready and car.in_contact):
            continue
        if car.ahead in turns:
            turns[car.id] = max(pilot.due, turns[car.ahead])
        elif desk.may_ask(pilot):
            turns[car.id] = pilot.due
        else:
            continue
        queue.append(pilot)
    return sorted(queue, key=lambda pilot: turns[pilot.car.id])
