"""The distributed synchronous intersection protocol, and its baseline STIP (Aoki and Rajkumar).

There is no roadside unit. Each CAV decides from its own sensors and from the messages that have reached it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from typing import NamedTuple

from pydantic import Field

from cosim import Arrival, Scene, Setup
from cosim.reservation import Claim, DriverAgent, Protocol, ReservationTable, Rules, Terms, Verdicts


class State(IntEnum):
    NOT_AROUND = auto()
    APPROACHING = auto()
    NEGOTIATING = auto()
    CONTROLLING = auto()
    SYNCHRONIZED = auto()
    TRAFFIC_LIGHT = auto()
    EMERGENCY = auto()


class Message(NamedTuple):
    state: State = State.NOT_AROUND
    car: Arrival | None = None
    """Its way and size give its list of cells."""
    due: float = math.inf
    """The original arrival time, which with the id is its priority."""
    claim: Claim | None = None
    human_seen: float = -math.inf
    """Relayed as it was heard. A relay that renewed it would keep the fallback going for ever."""
    incident_seen: float = -math.inf


class Hearsay:
    """What one inbox says."""

    def __init__(self, inbox: Mapping[str, Message], rules: Rules, now: float) -> None:
        self.inbox, messages = inbox, inbox.values()
        self.claims = {name: c for name, m in inbox.items() if (c := m.claim) and not rules.has_lapsed(c, now)}
        self._unchanged = ReservationTable(self.claims)
        self._boards: dict[int, ReservationTable] = {}
        self.rivals = [(m.due, m.car) for m in messages if m.state is State.NEGOTIATING and m.car]
        self.human_seen = max((m.human_seen for m in messages), default=-math.inf)
        self.incident_seen = max((m.incident_seen for m in messages), default=-math.inf)

    def since(self, before: "Hearsay | None") -> ReservationTable:
        """With the claims that have changed as its news."""
        if before is self:
            return self._unchanged
        if id(before) not in self._boards:
            known = before.claims if before else {}
            news = [claim for name, claim in self.claims.items() if known.get(name) is not claim]
            self._boards[id(before)] = ReservationTable(self.claims, news)
        return self._boards[id(before)]


@dataclass(slots=True)
class Mind:
    """What one CAV keeps from step to step."""

    said: Message = Message()  # noqa: RUF009
    heard: Hearsay | None = None
    negotiating_since: float = math.inf


class Dsip(Protocol):
    """CAVs agree on their slots among themselves, and cross without stopping."""

    cell: float = Field(3.5, ge=1, le=20, description="The side of a grid cell (m)")
    sync_speed: float | None = Field(None, ge=2, description="The speed to cross at (m/s). By default each way's limit")
    listen: float = Field(0.3, gt=0, le=5, description="How long a CAV announces itself before it decides (s)")

    def terms(self, setup: Setup) -> Terms:
        terms = super().terms(setup)
        return replace(terms, rules=replace(terms.rules, cell=self.cell), top_speed=self.sync_speed or math.inf)

    def start(self, setup: Setup) -> None:
        super().start(setup)
        self._minds: dict[str, dict[DriverAgent, Mind]] = {}
        self._steps = dict.fromkeys(State, 0)

    def run(self, scene: Scene, pilots: list[DriverAgent], now: float) -> Verdicts:
        by_junction, steps = self._minds, self._steps
        known = by_junction.get(scene.junction, {})
        minds = by_junction[scene.junction] = {agent: known.get(agent) or Mind() for agent in pilots}
        # Those who hold the very same messages come to the same summary of them, so it is made once.
        summaries: dict[int, Hearsay] = {}
        orders = []
        for agent, mind in minds.items():
            inbox = scene.inbox(agent.car)
            before = mind.heard
            if (heard := summaries.get(id(inbox))) is None:
                heard = before if before and before.inbox is inbox else Hearsay(inbox, agent.terms.rules, now)
                summaries[id(inbox)] = heard
            mind.heard = heard
            state = self._decide(scene, agent, mind, heard, heard.since(before))
            steps[state] += 1
            orders.append((agent, state is not State.TRAFFIC_LIGHT))
        return orders

    def metrics(self) -> Mapping[str, float | None]:
        total = sum(self._steps.values())
        states = (state for state in State if state is not State.NOT_AROUND)
        return {f"{state.name.lower()}_share": self._steps[state] / total if total else None for state in states}

    def choose(self, pilot: DriverAgent, claims: list[Claim]) -> Claim | None:
        """The slot to take, once no vehicle with priority is still to decide."""
        return pilot.propose(claims)

    def _decide(self, scene: Scene, agent: DriverAgent, mind: Mind, heard: Hearsay, board: ReservationTable) -> State:
        car, now, said = agent.car, agent.now, mind.said
        human_seen = now if scene.sees_stranger(car) else max(said.human_seen, heard.human_seen)
        incident_seen = now if scene.sees_incident(car) else max(said.incident_seen, heard.incident_seen)
        emergency, humans = incident_seen >= (recent := now - self.timeout), human_seen >= recent
        agent.note_commitment(emergency or not humans)
        agent.review(board, scene.exit_room, not (emergency or humans))
        negotiates = not (emergency or humans or agent.claim) and self._may_negotiate(scene, agent, board)
        mind.negotiating_since = min(mind.negotiating_since, now) if negotiates else math.inf
        if negotiates and now - mind.negotiating_since >= self.listen - 1e-6 and not self._must_wait(agent, heard):
            others = [claim for name, claim in board.claims.items() if name != car.id]
            if offer := self.choose(agent, others):
                agent.take(offer)

        if (claim := agent.claim) and not claim.unplanned:
            state = State.SYNCHRONIZED if claim.committed else State.CONTROLLING
        elif emergency or humans:
            state = State.EMERGENCY if emergency else State.TRAFFIC_LIGHT
        else:
            state = State.NEGOTIATING if negotiates else State.APPROACHING
        moved = negotiates and said.car and (said.car.way, said.car.ahead) != (car.way, car.ahead)
        seen = human_seen > said.human_seen or incident_seen > said.incident_seen
        if moved or seen or state is not said.state or claim is not said.claim:
            mind.said = Message(state, car, agent.due, claim, human_seen, incident_seen)
            scene.send(car, mind.said)
        return state

    def _may_negotiate(self, scene: Scene, agent: DriverAgent, board: ReservationTable) -> bool:
        return agent.car.ready and agent.is_next(board) and agent.has_room(board, scene.exit_room)

    def _must_wait(self, agent: DriverAgent, heard: Hearsay) -> bool:
        car = agent.car
        ahead = (
            other for due, other in heard.rivals if (due, other.id) < (agent.due, car.id) and other.ahead != car.id
        )
        return any(o.way and car.way and o.way.conflict(car.way, o.size, car.size, self.cell) for o in ahead)


class Stip(Dsip):
    """The same messages and priority, but nobody adjusts speed: a CAV goes if its way is free, and stops if not."""

    def terms(self, setup: Setup) -> Terms:
        return replace(super().terms(setup), waits_at_line=True)

    def choose(self, pilot: DriverAgent, claims: list[Claim]) -> Claim | None:
        lane = pilot.car.way and pilot.car.way.entry_lane
        unhindered = pilot.propose([claim for claim in claims if claim.way.entry_lane == lane])
        rules = pilot.terms.rules
        return unhindered if unhindered and rules.first_free(unhindered, claims, True) <= unhindered.time else None
