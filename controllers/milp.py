"""Rolling-horizon scheduling by mixed-integer programming (Yang, Yu and Bai 2021)."""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import combinations

from pydantic import Field

from cosim import Scene, Setup
from cosim.reservation import Claim, DriverAgent, IntersectionManager, Roadside, Verdicts

from .scheduling.program import Job, Pair, solve
from .scheduling.robustness import Served, delays_on_other_paths

_SLACK_S = 4.0
_WORTH_SOLVING_S = 0.1
_SLOWEST_STRETCH = 2.0
_LAST_MOMENT_S = 0.5


class Milp(Roadside):
    """A roadside unit chooses the order and the speeds with the least total delay, for a batch of CAVs at a time."""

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
        orders = super().run(scene, pilots, now)
        for agent in pilots if self.robustness else ():
            if agent.claim and agent.has_slot and agent.claim.committed:
                self._served.setdefault(scene.junction, {}).setdefault(agent, Served(agent.due, agent.claim))
        return orders

    def metrics(self) -> Mapping[str, float | None]:
        counts = {
            f"milp_{name}": self._counts[name] for name in ("batches", "solves", "improved", "unproven", "fallbacks")
        }
        served = [list(by_agent.values()) for by_agent in self._served.values()]
        return {
            **counts,
            **(delays_on_other_paths(served, self._terms.rules, self.min_speed) if self.robustness else {}),
        }

    def schedule(self, desk: IntersectionManager, queue: list[DriverAgent]) -> None:
        if not self._is_time(desk, queue):
            return
        desk.last_round, batch = queue[0].now, queue[: self.batch_size]
        self._counts["batches"] += 1
        slots = _place(desk, [(agent, -math.inf, math.inf) for agent in batch])
        free = {agent: agent.free_claim() for agent in slots}
        if len(slots) > 1 and _delay(slots, free) > _WORTH_SOLVING_S:
            self._counts["solves"] += 1
            best = self._optimise(desk, slots, free)
            self._counts["fallbacks"] += best is None
            # The program knows nothing of braking for a slot, so what it finds is judged as it would be driven.
            if best and len(best) == len(slots) and _delay(best, free) < _delay(slots, free):
                slots = best
                self._counts["improved"] += 1
        for agent, claim in slots.items():
            if desk.may_ask(agent):
                desk.grant(agent, claim)

    def _is_time(self, manager: IntersectionManager, queue: list[DriverAgent]) -> bool:
        """When the horizon is over or someone is about to brake for want of a slot, unless the backlog is long."""
        heads = [agent for agent in queue if agent.is_next(manager.board)]
        if queue[0].now < manager.last_round + self.horizon:
            heads = [agent for agent in heads if agent.must_brake_within(_LAST_MOMENT_S)]
        return any(agent.offer_if_due(manager.claims) for agent in heads[:4])

    def _optimise(
        self, manager: IntersectionManager, slots: dict[DriverAgent, Claim], free: dict[DriverAgent, Claim]
    ) -> dict[DriverAgent, Claim] | None:
        """`slots` is the schedule in order of arrival, which bounds the search."""
        agents, fixed = list(slots), list(manager.claims)
        last, total = max(claim.time for claim in slots.values()) + _SLACK_S, _delay(slots, free) + _SLACK_S
        jobs = [Job(c, min(last, c.time + total), _slowest(c, self.min_speed)) for c in free.values()]
        jobs += [Job(claim, claim.time) for claim in fixed]
        pairs = [
            Pair(i, j, agents[j].car.ahead == agents[i].car.id or _same_lane(jobs[i], jobs[j]))
            for i, j in combinations(range(len(agents)), 2)
        ]
        pairs += [
            Pair(i, j, jobs[i].claim.unplanned or _same_lane(jobs[i], jobs[j]))
            for i in range(len(agents), len(jobs))
            for j in range(len(agents))
        ]
        schedule = solve(jobs, pairs, self._terms.rules, self.node_limit) if self.node_limit else None
        if schedule is None:
            return None
        self._counts["unproven"] += not schedule.proven
        times: dict[str, float] = {}
        for agent, time in zip(agents, schedule.times, strict=False):
            times[agent.car.id] = max(time, times.get(agent.car.ahead or "", time))
        wishes = [(p, t, p.top / k) for p, t, k in zip(agents, schedule.times, schedule.stretches, strict=False)]
        return _place(manager, sorted(wishes, key=lambda wish: times[wish[0].car.id]))


def _place(manager: IntersectionManager, wishes: list[tuple[DriverAgent, float, float]]) -> dict[DriverAgent, Claim]:
    """Give each agent in turn the first slot that it can really reach, from a time on and up to a speed."""
    slots: dict[DriverAgent, Claim] = {}
    claims = dict(manager.board.claims)
    for agent, time, top in wishes:
        is_next = agent.car.ahead is None or agent.car.ahead in claims
        if is_next and (offer := agent.propose(claims.values(), time, top=top)):
            slots[agent] = claims[agent.car.id] = offer
    return slots


def _delay(slots: dict[DriverAgent, Claim], free: dict[DriverAgent, Claim]) -> float:
    return sum(
        claim.plan.time_at(claim.way.length) - free[agent].plan.time_at(claim.way.length)
        for agent, claim in slots.items()
    )


def _slowest(claim: Claim, min_speed: float) -> float:
    return min(max(claim.speed / min_speed, 1), _SLOWEST_STRETCH)


def _same_lane(one: Job, other: Job) -> bool:
    return one.claim.way.entry_lane == other.claim.way.entry_lane
