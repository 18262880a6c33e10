"""A roadside unit that hands out the slots. A protocol built on it only says in which order."""

import math
from collections.abc import Collection, Sequence
from typing import cast

from ..control.controller import Setup
from ..control.scene import Scene
from .agent import DriverAgent
from .claims import Claim, ReservationTable
from .protocol import Protocol, Verdicts
from .remote import AgentEstimate, AgentTracker, Bulletin, RadioAgent


class IntersectionManager:
    """One junction's roadside unit.

    The protocol writes `order`, `last_round`, `foreseen` and `admitted`.
    """

    def __init__(self) -> None:
        self.board = ReservationTable()
        self.stranger_seen = -math.inf
        """When the sensors last saw someone who cannot reserve."""
        self.order: list[DriverAgent] = []
        """The CAVs whose turn the protocol has settled, and whose slot it has not."""
        self.last_round = -math.inf
        """When the protocol last made a schedule."""
        self.foreseen: list[Claim] = []
        """What the protocol foresees that the vehicles without a slot may do."""
        self.admitted: dict[str, float] | None = None
        """Since when the protocol has had each CAV under reservation. The rest keep to the junction's own rules."""
        self.obeying: Collection[str] = ()
        """The admitted CAVs that are known to have heard of their admission."""
        self.delay = 0.0
        """How long messages have taken of late (s)."""
        self.revoked: dict[str, tuple[float, int]] = {}
        """The serial of each slot that has been taken back by radio, until its CAV has given it up."""
        self._granted = 0
        self._old_news = 0

    @property
    def claims(self) -> Collection[Claim]:
        """The claims that a new slot must keep clear of."""
        return [*self.board.claims.values(), *self.foreseen] if self.foreseen else self.board.claims.values()

    def may_ask(self, agent: DriverAgent) -> bool:
        """Whether the CAV ahead has its slot, and there is room at the exit."""
        return agent.is_next(self.board) and agent.has_room(self.board, self.scene.exit_room)

    def grant(self, agent: DriverAgent, claim: Claim) -> None:
        """Give `agent` a slot that it has proposed."""
        self._granted += 1
        agent.take(claim, self._granted)
        self.post(agent)

    def revoke(self, agent: DriverAgent) -> None:
        """Take back a slot. It stays on the board until its CAV has heard of that, and if it can no longer stop."""
        claim = agent.claim
        if claim and not claim.committed:
            if isinstance(agent, AgentEstimate):
                self.revoked[agent.car.id] = claim.serial
            else:
                agent.claim = None
                self.post(agent)

    def post(self, agent: DriverAgent) -> None:
        """Put an agent's claim on the board, or take it off if it has none."""
        claims = self.board.claims
        name, claim = agent.car.id, agent.claim
        if claim is None:
            claims.pop(name, None)
        elif claim is not claims.get(name):
            claims[name] = claim
            self.board.news.append(claim)

    def next_step(self, scene: Scene) -> None:
        """Begin a decision. News is kept for a second decision, for the CAVs that were reviewed before it came."""
        self.scene = scene
        del self.board.news[: self._old_news]
        self._old_news = len(self.board.news)


class Roadside(Protocol):
    """A protocol in which a roadside unit hands out the slots.

    Write `schedule`. The radio, the fallback for human drivers and late vehicles are taken care of.
    """

    def schedule(self, manager: IntersectionManager, queue: list[DriverAgent], /) -> None:
        """Grant slots to any of `queue`, which is in order of arrival. Nobody in it comes before the CAV ahead."""
        raise NotImplementedError

    def direct(self, manager: IntersectionManager, agents: Sequence[DriverAgent], now: float, /) -> None:
        """Runs at each decision before `schedule`. Set `manager.admitted` here to replace the fallback for all CAVs."""

    def start(self, setup: Setup) -> None:
        super().start(setup)
        self._managers: dict[str, IntersectionManager] = {}
        self._trackers: dict[str, AgentTracker] = {}

    def _agent_kind(self, scene: Scene) -> type[DriverAgent]:
        return DriverAgent if _is_instant(scene) else RadioAgent

    def run(self, scene: Scene, pilots: list[DriverAgent], now: float) -> Verdicts:
        managers = self._managers
        if scene.junction not in managers:
            managers[scene.junction] = IntersectionManager()
        manager = managers[scene.junction]
        if scene.stranger_near():
            manager.stranger_seen = now
        is_open = now - manager.stranger_seen > self.timeout
        manager.next_step(scene)
        if _is_instant(scene):
            return self._run_as_one(manager, pilots, is_open, now)
        return self._run_by_radio(manager, cast(list[RadioAgent], pilots), is_open, now)

    def _run_as_one(
        self, manager: IntersectionManager, agents: list[DriverAgent], is_open: bool, now: float
    ) -> Verdicts:
        """With an instant radio the unit and the CAVs know the same, and settle any change within one decision."""

        def admits(agent: DriverAgent) -> bool:
            return is_open if manager.admitted is None else agent.car.id in manager.admitted

        self._forget(manager.board, agents, now)
        for agent in agents:
            manager.board.make_way_for(agent.car)
            agent.note_commitment(admits(agent))
            manager.post(agent)
        holders = [(agent.claim.rank, agent) for agent in agents if agent.claim]
        for _, agent in sorted(holders):
            agent.review(manager.board, manager.scene.exit_room, admits(agent) and agent.car.in_contact)
            manager.post(agent)
        manager.obeying = manager.admitted or ()
        self.direct(manager, agents, now)
        self._serve(manager, _queue(manager, [agent for agent in agents if not agent.claim and admits(agent)]))
        return [(agent, admits(agent)) for agent in agents]

    def _run_by_radio(
        self, manager: IntersectionManager, agents: list[RadioAgent], is_open: bool, now: float
    ) -> Verdicts:
        """The CAVs and the unit each act on the last message that has reached them."""
        scene = manager.scene
        for agent in agents:
            scene.request(agent.car, agent.respond(scene.announcement(agent.car), scene.exit_room))
        opened = manager.stranger_seen + self.timeout if is_open else None
        scene.announce(self._answer(manager, opened, now))
        return [(agent, agent.is_open) for agent in agents]

    def _answer(self, manager: IntersectionManager, opened: float | None, now: float) -> Bulletin:
        """Make one decision on the requests that have reached the unit, and return the bulletin to send."""
        junction, board = manager.scene.junction, manager.board
        requests = manager.scene.requests()
        trackers = self._trackers
        if junction not in trackers:
            trackers[junction] = AgentTracker(self._terms)
        tracker = trackers[junction]
        for name in board.claims.keys() - requests.keys():
            if self._terms.rules.has_lapsed(board.claims[name], now):
                del board.claims[name]
        tracker.update(requests, board, now)
        for cav in tracker.heard:
            manager.post(cav)
        manager.delay = tracker.delay
        manager.obeying = tracker.obeying(manager.admitted or {})
        self.direct(manager, tracker.heard, now)
        if manager.admitted is None:
            served = tracker.heard if opened is not None and tracker.all_obey(opened) else []
        else:
            obeying = tracker.obeying(manager.admitted)
            served = [cav for cav in tracker.heard if cav.car.id in obeying]
        self._serve(manager, _queue(manager, served))
        manager.revoked = {name: serial for name, serial in manager.revoked.items() if name in board.claims}
        return Bulletin(
            time=now,
            opened=opened,
            claims=dict(board.claims),
            grants=tracker.grants(),
            admitted=None if manager.admitted is None else dict(manager.admitted),
            revoked=dict(manager.revoked),
        )

    def _serve(self, manager: IntersectionManager, queue: list[DriverAgent]) -> None:
        if manager.order:
            in_queue = set(queue)
            manager.order = [agent for agent in manager.order if agent in in_queue]
        if queue:
            self.schedule(manager, queue)

    def _forget(self, board: ReservationTable, agents: list[DriverAgent], now: float) -> None:
        """Drop the claims of the CAVs that have gone, once nobody has to keep clear of them."""
        for name in board.claims.keys() - {agent.car.id for agent in agents}:
            claim = board.claims[name]
            if not claim.committed or self._terms.rules.has_lapsed(claim, now):
                del board.claims[name]


def _is_instant(scene: Scene) -> bool:
    """A scene that was made by hand, to test a schedule, need not have a radio."""
    return getattr(scene, "instant_radio", True)


def _queue(manager: IntersectionManager, agents: Sequence[DriverAgent]) -> list[DriverAgent]:
    """The agents that want a slot and may ask, by when they are due. None comes before the CAV ahead of it."""
    turns: dict[str, float] = {}
    queue = []
    for agent in agents:
        car = agent.car
        if agent.claim or not (car.ready and car.in_contact):
            continue
        if car.ahead in turns:
            turns[car.id] = max(agent.due, turns[car.ahead])
        elif manager.may_ask(agent):
            turns[car.id] = agent.due
        else:
            continue
        queue.append(agent)
    return sorted(queue, key=lambda agent: turns[agent.car.id])
