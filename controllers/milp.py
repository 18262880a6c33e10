"""Rolling-horizon scheduling by mixed-integer programming (Yang, Yu and Bai 2021)."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

from pydantic import Field

from cosim import Scene, Setup
from cosim.reservation import Claim, DriverAgent, IntersectionManager, Roadside, Verdicts

from .scheduling.program import Job, Pair, solve
from .scheduling.robustness import Served, delays_on_other_paths

_SLACK_S = 4.0
"""The program may place a slot this much later than the schedule in order of arrival would justify."""
_WORTH_SOLVING_S = 0.1
"""A batch with less total delay than this in order of arrival is left as it is."""
_SLOWEST_STRETCH = 2.0
"""No crossing takes more than this multiple of its shortest time."""
_LAST_MOMENT_S = 0.5
"""A batch begins early if a CAV would have to brake within this time."""
_HEADS_ASKED = 4
"""How many of the CAVs that are first in their lanes are asked whether their slots are due."""

_COUNTS = ("batches", "solves", "improved", "unproven", "fallbacks")

_Slots = dict[DriverAgent, Claim]


class _Wish(NamedTuple):
    """The slot that one agent should try for."""

    agent: DriverAgent
    not_before: float = -math.inf
    top_speed: float = math.inf


class Milp(Roadside):
    """A roadside computer plans the order and speeds in which automated cars cross a junction, for the least delay."""

    horizon: float = Field(5.0, gt=0, description="The longest time between two batches (s)")
    batch_size: int = Field(12, ge=1, le=30, description="The most vehicles in a batch")
    node_limit: int = Field(100, ge=0, description="Branch-and-bound nodes for a batch. With 0, always arrival order")
    min_speed: float = Field(3.0, gt=0, description="The least speed that it may choose for a crossing (m/s)")
    robustness: bool = Field(False, description="Re-time the run's passing order on each of the six left-turn paths")

    def start(self, setup: Setup) -> None:
        super().start(setup)
        self._counts: Counter[str] = Counter()
        self._served: dict[str, dict[DriverAgent, Served]] = {}

    def run(self, scene: Scene, pilots: list[DriverAgent], now: float) -> Verdicts:
        verdicts = super().run(scene, pilots, now)
        if self.robustness:
            for agent in pilots:
                if agent.claim and agent.has_slot and agent.claim.committed:
                    served = self._served.setdefault(scene.junction, {})
                    served.setdefault(agent, Served(agent.due, agent.claim))
        return verdicts

    def metrics(self) -> Mapping[str, float | None]:
        metrics: dict[str, float | None] = {f"milp_{name}": self._counts[name] for name in _COUNTS}
        if self.robustness:
            served = [list(by_agent.values()) for by_agent in self._served.values()]
            metrics |= delays_on_other_paths(served, self._terms.rules, self.min_speed)
        return metrics

    def schedule(self, desk: IntersectionManager, queue: list[DriverAgent]) -> None:
        if not self._is_time(desk, queue):
            return
        desk.last_round = queue[0].now
        self._counts["batches"] += 1
        slots = _place(desk, [_Wish(agent) for agent in queue[: self.batch_size]])
        free = {agent: agent.free_claim() for agent in slots}
        if len(slots) > 1 and _delay(slots, free) > _WORTH_SOLVING_S:
            self._counts["solves"] += 1
            best = self._optimise(desk, slots, free)
            if best is None:
                self._counts["fallbacks"] += 1
            # The program knows nothing of braking for a slot, so what it finds is judged as it would be driven.
            if best and len(best) == len(slots) and _delay(best, free) < _delay(slots, free):
                slots = best
                self._counts["improved"] += 1
        for agent, claim in slots.items():
            if desk.may_ask(agent):
                desk.grant(agent, claim)

    def _is_time(self, manager: IntersectionManager, queue: list[DriverAgent]) -> bool:
        """Whether to schedule a batch: once the horizon is over or someone is about to brake for want of a slot.

        While the backlog is so long that no slot is due yet, the batch waits.
        """
        heads = [agent for agent in queue if agent.is_next(manager.board)]
        if queue[0].now < manager.last_round + self.horizon:
            heads = [agent for agent in heads if agent.must_brake_within(_LAST_MOMENT_S)]
        return any(agent.offer_if_due(manager.claims) for agent in heads[:_HEADS_ASKED])

    def _optimise(self, manager: IntersectionManager, slots: _Slots, free: _Slots) -> _Slots | None:
        """The slots in the order that the program finds, or None if it finds none.

        `slots` is the schedule in order of arrival, which bounds the search. `free` has each agent's slot if alone.
        """
        if self.node_limit == 0:
            return None
        agents = list(slots)
        last_slot = max(claim.time for claim in slots.values()) + _SLACK_S
        most_delay = _delay(slots, free) + _SLACK_S
        batch = [
            Job(claim, latest=min(last_slot, claim.time + most_delay), slowest=_slowest(claim, self.min_speed))
            for claim in free.values()
        ]
        granted = [Job(claim, latest=claim.time) for claim in manager.claims]
        schedule = solve(batch + granted, _pairs(agents, batch, granted), self._terms.rules, self.node_limit)
        if schedule is None:
            return None
        if not schedule.proven:
            self._counts["unproven"] += 1

        wishes = []
        turns: dict[str, float] = {}  # No CAV is placed before the one ahead of it.
        for agent, time, stretch in zip(agents, schedule.times, schedule.stretches, strict=False):
            wishes.append(_Wish(agent, not_before=time, top_speed=agent.top / stretch))
            turns[agent.car.id] = max(time, turns.get(agent.car.ahead or "", time))
        return _place(manager, sorted(wishes, key=lambda wish: turns[wish.agent.car.id]))


def _pairs(agents: list[DriverAgent], batch: list[Job], granted: list[Job]) -> list[Pair]:
    """Each two jobs that must be kept apart. The jobs are numbered through `batch`, and then through `granted`."""
    pairs = []
    for one, other in combinations(range(len(batch)), 2):
        is_ahead = agents[other].car.ahead == agents[one].car.id
        pairs.append(Pair(one, other, in_order=is_ahead or _same_lane(batch[one], batch[other])))
    for one, fixed in enumerate(granted, start=len(batch)):
        for other, job in enumerate(batch):
            pairs.append(Pair(one, other, in_order=fixed.claim.unplanned or _same_lane(fixed, job)))
    return pairs


def _place(manager: IntersectionManager, wishes: list[_Wish]) -> _Slots:
    """Give each agent in turn the first slot that it can really reach and that meets its wish."""
    slots: _Slots = {}
    claims = dict(manager.board.claims)
    for agent, not_before, top_speed in wishes:
        is_next = agent.car.ahead is None or agent.car.ahead in claims
        if is_next and (offer := agent.propose(claims.values(), not_before, top=top_speed)):
            slots[agent] = offer
            claims[agent.car.id] = offer
    return slots


def _delay(slots: _Slots, free: _Slots) -> float:
    """The total time by which the vehicles leave the junction later than each would alone."""
    return sum(
        claim.plan.time_at(claim.way.length) - free[agent].plan.time_at(claim.way.length)
        for agent, claim in slots.items()
    )


def _slowest(claim: Claim, min_speed: float) -> float:
    """The largest multiple of its shortest time that a crossing may take."""
    return min(max(claim.speed / min_speed, 1), _SLOWEST_STRETCH)


def _same_lane(one: Job, other: Job) -> bool:
    return one.claim.way.entry_lane == other.claim.way.entry_lane
